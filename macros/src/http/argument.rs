//! Reading an argument's role.

use proc_macro2::Ident;
use syn::parse::ParseStream;
use syn::{Attribute, Error, LitStr, Meta, Token};

use super::model::{Argument, Layout, PairTarget, Prefix, Role, Spelling};
use super::syntax::{each, is_token, name_of};
use crate::interface::Param;

pub(crate) fn parse(param: &Param) -> syn::Result<Argument<'_>> {
    let (converters, roles): (Vec<_>, Vec<_>) =
        param.attrs.iter().partition(|attr| attr.path().is_ident("converter"));
    if let Some(second) = roles.get(1) {
        return Err(second_role(second, &param.name));
    }
    let attr = roles.first().copied();
    let name = param.name.clone();
    let (role, spelling) = match attr {
        Some(attr) => read_role(attr, name)?,
        None => (Role::Path, Spelling { name, ..Spelling::default() }),
    };
    let mut argument = Argument { param, attr, role, spelling, converter: None, is_key: false };
    for attr in converters {
        if !matches!(argument.role, Role::Body | Role::Part) || argument.converter.is_some() {
            return Err(Error::new_spanned(
                attr,
                "only a `#[body]` or a `#[part]` takes a converter, and only one",
            ));
        }
        argument.converter = Some(attr.parse_args()?);
    }
    Ok(argument)
}

pub(crate) fn second_role(attr: &Attribute, name: &str) -> Error {
    Error::new_spanned(attr, format!("`{name}` has a role already"))
}

const NAME: &str = "\"name\"";

/// The role of the attribute `kind`, and the options that it takes. `None` for `#[param]`.
fn role(kind: &str) -> Option<(Role, &'static [&'static str])> {
    const PATH: &[&str] =
        &[NAME, "encoded", "slashes", "comma", "delimiter", "explode", "label", "matrix", "json"];
    const PAIR: &[&str] = &[NAME, "encoded", "comma", "delimiter", "deep", "json"];
    const PAIRS: &[&str] = &["encoded", "comma", "delimiter", "deep"];
    const HEADER: &[&str] = &[NAME, "comma", "delimiter", "explode", "json", "replace"];
    Some(match kind {
        "path" => (Role::Path, PATH),
        "query" => (Role::Pair(PairTarget::Query), PAIR),
        "field" => (Role::Pair(PairTarget::Field), PAIR),
        "header" => (Role::Pair(PairTarget::Header), HEADER),
        "cookie" => {
            (Role::Pair(PairTarget::Cookie), &[NAME, "encoded", "comma", "delimiter", "json"])
        }
        "query_map" => (Role::Pairs(PairTarget::Query), PAIRS),
        "field_map" => (Role::Pairs(PairTarget::Field), PAIRS),
        "header_map" => (Role::Pairs(PairTarget::Header), &["comma", "delimiter", "replace"]),
        "cookie_map" => (Role::Pairs(PairTarget::Cookie), &["encoded", "comma", "delimiter"]),
        "query_name" => (Role::QueryName, &["encoded"]),
        "part" => (Role::Part, &[NAME, "file"]),
        "json_field" => (Role::JsonField, &[NAME]),
        "part_map" => (Role::PartMap, &[]),
        "params" => (Role::Params, &[]),
        "body" => (Role::Body, &[]),
        "url" => (Role::Url, &[]),
        "base_url" => (Role::BaseUrl, &[]),
        "tag" => (Role::Tag, &[]),
        _ => return None,
    })
}

/// `name` is the one on the wire, unless the attribute gives another.
pub(crate) fn read_role(attr: &Attribute, name: String) -> syn::Result<(Role, Spelling)> {
    let kind = name_of(attr);
    let mut spelling = Spelling { name, ..Spelling::default() };
    let Some((role, takes)) = role(&kind) else {
        return Ok((Role::Param(attr.parse_args()?), spelling));
    };
    let mut name = None::<LitStr>;
    let option = |input: ParseStream| {
        let span = input.span();
        if takes.contains(&NAME) && name.is_none() && input.peek(LitStr) {
            name = Some(input.parse()?);
            return Ok(());
        }
        match input.parse::<Ident>() {
            Ok(word) if takes.iter().any(|taken| word == taken) => set(&mut spelling, &word, input),
            _ if takes.is_empty() => Err(Error::new(span, format!("`#[{kind}]` takes no options"))),
            _ => Err(Error::new(span, format!("`#[{kind}]` takes: {}", takes.join(", ")))),
        }
    };
    if !matches!(attr.meta, Meta::Path(_)) {
        attr.parse_args_with(|input: ParseStream| each(input, option))?;
    }
    let needs_token = kind == "header" || kind == "cookie";
    match name {
        Some(name) if needs_token && !is_token(&name.value()) => {
            return Err(Error::new(name.span(), format!("this is not a {kind} name")));
        }
        Some(name) if name.value().replace("\\${", "").contains("${") => {
            let message = "an argument's name takes no placeholder: pass a map instead";
            return Err(Error::new(name.span(), message));
        }
        Some(name) => spelling.name = name.value().replace("\\${", "${"),
        None if kind == "header" => {
            return Err(Error::new_spanned(attr, "name the header: `#[header(\"X-Name\")]`"));
        }
        None => {}
    }
    Ok((role, spelling))
}

/// Applies the option `word`, whose value comes next in `input` if it has one.
fn set(spelling: &mut Spelling, word: &Ident, input: ParseStream) -> syn::Result<()> {
    fn choose<T: PartialEq>(place: &mut Option<T>, choice: T) -> bool {
        place.replace(choice).is_none_or(|earlier| Some(&earlier) == place.as_ref())
    }
    let fits = match word.to_string().as_str() {
        "comma" => choose(&mut spelling.layout, Layout::Joined(",".to_owned())),
        "delimiter" => choose(&mut spelling.layout, Layout::Joined(delimiter(word, input)?)),
        "deep" => choose(&mut spelling.layout, Layout::Deep),
        "explode" => choose(&mut spelling.layout, Layout::Exploded),
        "json" => choose(&mut spelling.layout, Layout::Json),
        "label" => choose(&mut spelling.prefix, Prefix::Label),
        "matrix" => choose(&mut spelling.prefix, Prefix::Matrix),
        flag => {
            spelling.encoded |= flag == "encoded";
            spelling.slashes |= flag == "slashes";
            spelling.file |= flag == "file";
            spelling.replace |= flag == "replace";
            true
        }
    };
    if !fits || spelling.encoded && matches!(spelling.layout, Some(Layout::Deep | Layout::Json)) {
        let message = format!("`{word}` does not go with an option before it: keep one");
        return Err(Error::new(word.span(), message));
    }
    Ok(())
}

fn delimiter(word: &Ident, input: ParseStream) -> syn::Result<String> {
    let text = input.parse::<Token![=]>().and_then(|_| input.parse::<LitStr>()).ok();
    let is_allowed = |c: char| c == '\t' || (' '..='~').contains(&c);
    let text = text.map(|text| text.value());
    text.filter(|text| !text.is_empty() && text.chars().all(is_allowed)).ok_or_else(|| {
        Error::new(word.span(), "a delimiter is some ASCII text, as in `delimiter = \"|\"`")
    })
}
