//! Whether a method's attributes make one request together. The first fault is the one reported.

use syn::Error;

use super::model::{Argument, Operation, Payload, Role};

pub(crate) fn operation(operation: &Operation<'_>) -> syn::Result<()> {
    target(operation)?;
    base(operation)?;
    variables(operation)?;
    body(operation)
}

fn target(operation: &Operation<'_>) -> syn::Result<()> {
    let mut urls = operation.arguments.iter().filter(|argument| matches!(argument.role, Role::Url));
    match (&operation.template, urls.next(), urls.next()) {
        (Some(_), Some(url), _) => {
            Err(url.error("a method has a template or a `#[url]` argument, not both"))
        }
        (None, None, _) => Err(Error::new_spanned(
            operation.verb_attr,
            "this method has no URL: give it a template, or a `#[url]` argument",
        )),
        (_, _, Some(second)) => Err(second.error("a method has one `#[url]`")),
        _ => Ok(()),
    }
}

fn base(operation: &Operation<'_>) -> syn::Result<()> {
    let mut bases = operation.arguments.iter().filter(|it| matches!(it.role, Role::BaseUrl));
    let Some(base) = bases.next() else { return Ok(()) };
    let Some(template) = &operation.template else {
        return Err(base.error("a method has a `#[url]` or a `#[base_url]` argument, not both"));
    };
    let text = template.literal.value().to_ascii_lowercase();
    if text.starts_with("http://") || text.starts_with("https://") {
        return Err(base.error("the template is a whole URL, so it has no use for a base"));
    }
    bases.next().map_or(Ok(()), |second| Err(second.error("a method has one `#[base_url]`")))
}

fn variables(operation: &Operation<'_>) -> syn::Result<()> {
    let declared: Vec<_> =
        operation.template.iter().flat_map(|template| template.variables()).collect();
    let mut filled = Vec::new();
    for argument in
        operation.arguments.iter().filter(|argument| matches!(argument.role, Role::Path))
    {
        let name = argument.spelling.name.as_str();
        if filled.contains(&name) {
            return Err(argument.error(format!("`{{{name}}}` has an argument already")));
        }
        if !declared.contains(&name) {
            return Err(argument.error(match argument.attr {
                Some(_) => format!("the template has no `{{{name}}}`"),
                None => format!(
                    "`{name}` has no role: the template has no `{{{name}}}`, so mark it \
                     `#[query]`, `#[header(..)]`, `#[body]` or the like"
                ),
            }));
        }
        filled.push(name);
    }
    match operation.template.as_ref().zip(declared.iter().find(|name| !filled.contains(name))) {
        Some((template, name)) => Err(Error::new(
            template.literal.span(),
            format!("`{{{name}}}` has no argument: name one so, or mark one `#[path(\"{name}\")]`"),
        )),
        None => Ok(()),
    }
}

fn body(operation: &Operation<'_>) -> syn::Result<()> {
    let mut earlier: Vec<&Argument<'_>> = Vec::new();
    for argument in &operation.arguments {
        let Some(payload) = argument.role.payload() else { continue };
        if operation.verb == "HEAD" {
            return Err(argument.error("a HEAD request has no body"));
        }
        if operation.verb_attr.path().is_ident("get") {
            return Err(argument.error(
                "a GET request has no body; for a server that wants one, write \
                 `#[http(method = \"GET\", path = \"..\")]`",
            ));
        }
        match earlier.first().and_then(|first| Some((first.role.payload()?, &first.param.name))) {
            Some((Payload::Whole, first)) if payload == Payload::Whole => {
                return Err(argument.error(format!("a request has one body, and `{first}` is it")));
            }
            Some((other, first)) if other != payload => {
                let kind = describe(payload);
                let other = describe(other);
                return Err(argument
                    .error(format!("this makes the body {kind}, but `{first}` makes it {other}")));
            }
            _ => {}
        }
        let name = &argument.spelling.name;
        if payload == Payload::Json && earlier.iter().any(|other| other.spelling.name == *name) {
            return Err(argument.error(format!("the JSON object has a field `{name}` already")));
        }
        earlier.push(argument);
    }
    Ok(())
}

fn describe(payload: Payload) -> &'static str {
    match payload {
        Payload::Whole => "one value",
        Payload::Form => "a form",
        Payload::Multipart => "multipart",
        Payload::Json => "a JSON object",
    }
}
