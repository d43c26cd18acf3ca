//! Structs, enums and aliases.

use super::code::Code;
use crate::api::{Answer, Api, Field, Fixed, Model, Property, Shape, Tag, Ty, UNLISTED, Variant};

const IMPORTS: &str = "\
use std::collections::BTreeMap;

use super::{json, model, shape};
";

/// `formats` are the macros of the support file of that name that are to be called.
pub(crate) fn file(api: &Api, formats: &[&str]) -> Result<String, String> {
    let imports = if formats.is_empty() {
        IMPORTS.to_owned()
    } else {
        IMPORTS.replace("{json", "{formats, json") + "\n"
    };
    let mut code = Code::new(api, &imports);
    formats.iter().for_each(|name| code.free(&format!("formats::{name}!();")));
    let mut models: Vec<_> =
        api.models.iter().filter(|it| it.is_kept && it.shape.is_json()).collect();
    models.sort_by_key(|model| &model.name);
    models.into_iter().for_each(|it| model(&mut code, it));
    code.finish()
}

pub(crate) fn model(code: &mut Code<'_>, Model { name, docs, shape, .. }: &Model) {
    code.free("");
    code.item(docs, |code| match shape {
        Shape::Alias(ty) => code.pair(&format!("pub type {name} ="), &format!("{};", code.ty(ty))),
        Shape::Object(properties, rest) => {
            code.line("#[derive(Clone, Debug, PartialEq)]");
            structure(code, name, properties.iter().map(|it| &it.field).chain([rest]));
        }
        Shape::Params(fields) => {
            let is_part = |ty: &Ty| code.ty(ty).contains("http::Part");
            let equality =
                if fields.iter().any(|field| is_part(&field.ty)) { "" } else { "PartialEq, " };
            code.line(&format!("#[derive(Clone, Debug, Default, {equality}http::Params)]"));
            structure(code, name, fields.iter());
        }
        Shape::Strings(values) => {
            code.line("#[derive(Clone, Debug, PartialEq, Eq, Hash)]");
            enumeration(code, name, values.iter().map(|(name, _)| (name, None)), "String");
        }
        Shape::Numbers(values) => {
            code.line("#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]");
            enumeration(code, name, values.iter().map(|(name, _)| (name, None)), "i64");
        }
        Shape::Union(variants) => {
            code.line("#[derive(Clone, Debug, PartialEq)]");
            enumeration(
                code,
                name,
                variants.iter().map(|it| (&it.name, Some(&it.ty))),
                "serde_json::Value",
            );
        }
        Shape::Reply(answers) => {
            code.line("#[derive(Clone, Debug, PartialEq)]");
            let variants = answers.iter().map(|it| (&it.name, it.body.as_ref().map(|(ty, _)| ty)));
            enumeration(code, name, variants, "http::StatusCode, http::Bytes");
        }
    });
    let (call, items): (_, Vec<_>) = match shape {
        Shape::Alias(_) | Shape::Params(_) => return,
        Shape::Object(properties, rest) => (
            "model::object",
            properties.iter().map(property).chain([format!("..{}", rest.name)]).collect(),
        ),
        Shape::Strings(values) => (
            "model::strings",
            values.iter().map(|(name, text)| format!("{name} {text:?},")).collect(),
        ),
        Shape::Numbers(values) => (
            "model::numbers",
            values.iter().map(|(name, number)| format!("{name} {number},")).collect(),
        ),
        Shape::Union(variants) => ("model::union", variants.iter().map(variant).collect()),
        Shape::Reply(answers) => ("reply::by_status", answers.iter().map(answer).collect()),
    };
    code.invocation(call, name, &items);
}

fn structure<'f>(code: &mut Code<'_>, name: &str, fields: impl Iterator<Item = &'f Field>) {
    code.block(&format!("pub struct {name}"), |code| {
        for field in fields {
            code.docs(&field.docs);
            field.attributes.iter().for_each(|attribute| code.attribute(attribute));
            code.pair(&format!("pub {}:", field.name), &format!("{},", code.ty(&field.ty)));
        }
    });
}

fn enumeration<'v>(
    code: &mut Code<'_>,
    name: &str,
    variants: impl Iterator<Item = (&'v String, Option<&'v Ty>)>,
    unlisted: &str,
) {
    code.block(&format!("pub enum {name}"), |code| {
        for (name, ty) in variants {
            code.line(
                &ty.map_or_else(|| format!("{name},"), |ty| format!("{name}({}),", code.ty(ty))),
            );
        }
        code.line(&format!("{UNLISTED}({unlisted}),"));
    });
}

fn need(is_required: bool) -> &'static str {
    if is_required { "Required" } else { "Optional" }
}

fn property(Property { field, key, is_required, fixed }: &Property) -> String {
    let fixed = match fixed {
        Some(Fixed::Text(text)) => format!(" = {text:?}"),
        Some(Fixed::Other(expression)) => format!(" = [{expression}]"),
        None => String::new(),
    };
    format!("{} {} {key:?}{fixed},", field.name, need(*is_required))
}

fn variant(Variant { name, tag, constants, .. }: &Variant) -> String {
    let tag = match tag {
        Some(Tag { values, .. }) if values.is_empty() => " Otherwise".to_owned(),
        Some(Tag { key, values, is_required, is_declared }) => {
            let need = if *is_declared && !is_required { "Written" } else { need(*is_required) };
            format!(" {need} {key:?} = {values:?}")
        }
        None => String::new(),
    };
    let constants = constants.iter().map(|(key, values)| format!(" ({key:?} = {values:?})"));
    format!("{name}{tag}{},", constants.collect::<String>())
}

fn answer(Answer { name, status, body }: &Answer) -> String {
    match body {
        Some((_, reader)) => format!("{status} => {name} {reader},"),
        None => format!("{status} => {name},"),
    }
}
