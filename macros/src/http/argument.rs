//! Reading an argument's role.

use proc_macro2::Ident;
use syn::parse::ParseStream;
use syn::{Attribute, Error, LitStr, Meta};

use super::model::{Argument, Role, Slot};
use super::policy::{each, is_token, name_of};
use crate::interface::Param;

pub fn parse(param: &Param) -> syn::Result<Argument<'_>> {
    let (converters, roles): (Vec<_>, Vec<_>) =
        param.attrs.iter().partition(|attr| attr.path().is_ident("converter"));
    if let Some(second) = roles.get(1) {
        return Err(Error::new_spanned(second, format!("`{}` has a role already", param.name)));
    }
    let attr = roles.first().copied();
    let name = param.name.clone();
    let mut argument = Argument {
        param,
        attr,
        role: Role::Path,
        name,
        encoded: false,
        comma: false,
        converter: None,
    };
    if let Some(attr) = attr {
        read_role(&mut argument, attr)?;
    }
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

fn read_role(argument: &mut Argument<'_>, attr: &Attribute) -> syn::Result<()> {
    const NAME: &str = "\"name\"";
    let kind = name_of(attr);
    let takes: &[&str];
    (argument.role, takes) = match kind.as_str() {
        "path" => (Role::Path, &[NAME, "encoded"][..]),
        "query" => (Role::Pair(Slot::Query), &[NAME, "encoded", "comma"][..]),
        "field" => (Role::Pair(Slot::Field), &[NAME, "encoded", "comma"][..]),
        "header" => (Role::Pair(Slot::Header), &[NAME, "comma"][..]),
        "query_map" => (Role::Pairs(Slot::Query), &["encoded", "comma"][..]),
        "field_map" => (Role::Pairs(Slot::Field), &["encoded", "comma"][..]),
        "header_map" => (Role::Pairs(Slot::Header), &["comma"][..]),
        "query_name" => (Role::QueryName, &["encoded"][..]),
        "part" => (Role::Part, &[NAME][..]),
        "json_field" => (Role::JsonField, &[NAME][..]),
        "part_map" => (Role::PartMap, &[][..]),
        "body" => (Role::Body, &[][..]),
        "url" => (Role::Url, &[][..]),
        "tag" => (Role::Tag, &[][..]),
        _ => {
            argument.role = Role::Param(attr.parse_args()?);
            return Ok(());
        }
    };

    let mut name = None::<LitStr>;
    let option = |input: ParseStream| {
        let span = input.span();
        if takes.contains(&NAME) && name.is_none() && input.peek(LitStr) {
            name = Some(input.parse()?);
            return Ok(());
        }
        match input.parse::<Ident>().map(|word| word.to_string()).as_deref() {
            Ok("encoded") if takes.contains(&"encoded") => argument.encoded = true,
            Ok("comma") if takes.contains(&"comma") => argument.comma = true,
            _ if takes.is_empty() => {
                return Err(Error::new(span, format!("`#[{kind}]` takes no options")));
            }
            _ => return Err(Error::new(span, format!("`#[{kind}]` takes: {}", takes.join(", ")))),
        }
        Ok(())
    };
    if !matches!(attr.meta, Meta::Path(_)) {
        attr.parse_args_with(|input: ParseStream| each(input, option))?;
    }
    match name {
        Some(name) if kind == "header" && !is_token(&name.value()) => {
            Err(Error::new(name.span(), "this is not a header name"))
        }
        Some(name) if name.value().contains("${") => Err(Error::new(
            name.span(),
            "an argument's name takes no placeholder: pass a map instead",
        )),
        Some(name) => {
            argument.name = name.value();
            Ok(())
        }
        None if kind == "header" => {
            Err(Error::new_spanned(attr, "name the header: `#[header(\"X-Name\")]`"))
        }
        None => Ok(()),
    }
}
