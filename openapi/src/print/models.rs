//! Structs, enums and aliases.

use super::code::Code;
use crate::api::{Answer, Api, Field, Model, Property, Shape, Tag, Ty, UNLISTED, Variant};

const IMPORTS: &str = "\
use std::collections::BTreeMap;

use super::{json, model, shape};
";

pub fn file(api: &Api) -> Result<String, String> {
    let mut code = Code::new(api, IMPORTS);
    let mut models: Vec<_> =
        api.models.iter().filter(|it| it.is_kept && it.shape.is_json()).collect();
    models.sort_by_key(|model| &model.name);
    models.into_iter().for_each(|it| model(&mut code, it));
    code.finish()
}

pub fn model(code: &mut Code<'_>, Model { name, docs, shape, .. }: &Model) {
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
    let fixed = fixed.as_ref().map(|text| format!(" = {text:?}")).unwrap_or_default();
    format!("{} {} {key:?}{fixed},", field.name, need(*is_required))
}

fn variant(Variant { name, tag, .. }: &Variant) -> String {
    match tag {
        Some(Tag { values, .. }) if values.is_empty() => format!("{name} Otherwise,"),
        Some(Tag { key, values, is_required }) => {
            format!("{name} {} {key:?} = {values:?},", need(*is_required))
        }
        None => format!("{name},"),
    }
}

fn answer(Answer { name, status, body }: &Answer) -> String {
    match body {
        Some((_, reader)) => format!("{status} => {name} {reader},"),
        None => format!("{status} => {name},"),
    }
}
