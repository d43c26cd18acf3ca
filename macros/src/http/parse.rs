//! Reading the trait's options and each method's verb.

use proc_macro2::TokenStream;
use syn::ext::IdentExt;
use syn::{Attribute, Error, LitStr, Meta};

use super::model::{Client, Fallback, Operation, Policy, Role};
use super::syntax::{is_token, name_of, once};
use super::template::Template;
use super::{argument, policy, validate};
use crate::attrs::Errors;
use crate::interface::{Interface, Method};
use crate::options::BeanOptions;

const OPTIONS: &[&str] = &[
    "base_url",
    "service",
    "path",
    "pool",
    "client",
    "error_decoder",
    "fallback",
    "fallback_factory",
];
const VERBS: &[&str] = &["get", "post", "put", "patch", "delete", "head", "options", "http"];
/// Options of which a client takes one.
pub(super) const CONFLICTS: &[&[&str]] =
    &[&["base_url", "service"], &["pool", "client"], &["fallback", "fallback_factory"]];

pub(crate) fn client(args: TokenStream, interface: &Interface) -> syn::Result<Client<'_>> {
    let mut settings = Vec::new();
    let mut error_decoder = None;
    let mut fallback = None;
    let mut seen = Vec::new();
    let options = BeanOptions::parse(args, OPTIONS, |meta| {
        let Some(&word) = OPTIONS.iter().find(|word| meta.path.is_ident(word)) else {
            return Ok(false);
        };
        once(&mut seen, word, &meta.path)?;
        let clashes =
            |pair: &&[&str]| pair.iter().all(|option| seen.iter().any(|word| word == option));
        if let Some([one, other]) = CONFLICTS.iter().copied().find(clashes) {
            return Err(meta.error(format!("a client takes `{one}` or `{other}`, not both")));
        }
        let value = meta.value()?;
        match word {
            "error_decoder" => error_decoder = Some(value.parse()?),
            "fallback" | "fallback_factory" => {
                fallback = Some(Fallback { ty: value.parse()?, is_factory: word != "fallback" });
            }
            _ => settings.push((word.replace('_', "-"), value.parse::<LitStr>()?.value())),
        }
        Ok(true)
    })?;

    let mut errors = Errors::default();
    let mut policy = errors
        .keep(policy::parse(&policy::overridden(&interface.attrs, &interface.own_attrs)))
        .unwrap_or_default();
    policy.settings.extend(settings);
    let operations = interface
        .methods
        .iter()
        .filter_map(|method| errors.keep(interface.in_method(method, operation(method, &policy))))
        .collect();
    errors.finish()?;
    Ok(Client { options, policy, error_decoder, fallback, operations })
}

fn operation<'a>(method: &'a Method, on_trait: &Policy) -> syn::Result<Operation<'a>> {
    let mut verbs = method.attrs.iter().filter(|attr| VERBS.contains(&name_of(attr).as_str()));
    let Some(verb_attr) = verbs.next() else {
        let message = "this method has no verb: add one, such as `#[get(\"path\")]`";
        return Err(Error::new(method.sig.ident.span(), message));
    };
    if let Some(second) = verbs.next() {
        return Err(Error::new_spanned(second, "this method has a verb already"));
    }
    let (verb, path) = verb(verb_attr)?;
    let mut mappers = method.attrs.iter().filter(|attr| attr.path().is_ident("map_response"));
    let mapper = mappers.next().map(Attribute::parse_args).transpose()?;
    if let Some(second) = mappers.next() {
        return Err(Error::new_spanned(second, "`map_response` is given twice"));
    }
    let mut operation = Operation {
        method,
        verb,
        verb_attr,
        template: path.map(Template::parse).transpose()?,
        policy: policy::parse(&method.attrs)?,
        mapper,
        arguments: method.params.iter().map(argument::parse).collect::<Result<_, _>>()?,
    };
    mark_key(&mut operation, on_trait)?;
    validate::operation(&operation)?;
    Ok(operation)
}

/// Finds the argument that `per = ..` names, in the nearest `#[authenticated]`.
fn mark_key(operation: &mut Operation<'_>, on_trait: &Policy) -> syn::Result<()> {
    let own = operation.policy.authenticated.as_ref();
    let Some(per) = own.or(on_trait.authenticated.as_ref()).and_then(|it| it.per.as_ref()) else {
        return Ok(());
    };
    let name = per.unraw().to_string();
    let Some(argument) = operation.arguments.iter_mut().find(|it| it.param.name == name) else {
        return Err(match own {
            Some(_) => Error::new(per.span(), format!("this method has no argument `{name}`")),
            None => Error::new(
                operation.method.sig.ident.span(),
                format!(
                    "the trait keeps a token for each `{name}`: add that argument, or give this \
                     method an `#[authenticated]` of its own"
                ),
            ),
        });
    };
    argument.is_key = true;
    let mut variables = operation.template.iter().flat_map(Template::variables);
    if argument.attr.is_none() && !variables.any(|variable| variable == name) {
        argument.role = Role::Key;
    }
    Ok(())
}

fn verb(attr: &Attribute) -> syn::Result<(String, Option<LitStr>)> {
    let name = name_of(attr);
    if name != "http" {
        let path = if matches!(attr.meta, Meta::Path(_)) { None } else { Some(attr.parse_args()?) };
        return Ok((name.to_uppercase(), path));
    }
    let mut verb = None::<LitStr>;
    let mut path = None;
    let mut seen = Vec::new();
    attr.parse_nested_meta(|meta| {
        let (word, slot) = match meta.path.get_ident() {
            Some(word) if word == "method" => ("method", &mut verb),
            Some(word) if word == "path" => ("path", &mut path),
            _ => return Err(meta.error("expected `method` or `path`")),
        };
        once(&mut seen, word, &meta.path)?;
        *slot = Some(meta.value()?.parse()?);
        Ok(())
    })?;
    let verb =
        verb.ok_or_else(|| Error::new_spanned(attr, "name the verb: `method = \"REPORT\"`"))?;
    if !is_token(&verb.value()) {
        return Err(Error::new(verb.span(), "this is not an HTTP method"));
    }
    Ok((verb.value(), path))
}
