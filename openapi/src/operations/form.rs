//! A body of fields: a form, or multipart.

use indexmap::IndexMap;

use super::media::{Family, JSON, Media};
use super::style;
use crate::api::{Attribute, Docs, Field, Shape, Ty};
use crate::error::Result;
use crate::names::Case;
use crate::schemas::{Kind, Schemas, docs};
use crate::source::Node;

const PART: Ty = Ty::Http("Part");

struct Member {
    key: String,
    schema: Node,
    is_required: bool,
}

/// The type of the argument, and its attribute.
pub(crate) fn read(
    media: &Media,
    hint: &str,
    method: &str,
    schemas: &mut Schemas<'_>,
) -> Result<(Ty, Attribute)> {
    let is_multipart = media.family == Family::Multipart;
    let members = members(media, schemas)?;
    let Some(schema) = media.schema.as_ref().filter(|_| !members.is_empty()) else {
        schemas.warn(&media.node, "the schema declares no fields, so the body is a map of any");
        let (value, attribute) = if is_multipart {
            (PART, Attribute::bare("part_map"))
        } else {
            (Ty::Any, any_fields())
        };
        return Ok((Ty::Map(Box::new(value)), attribute));
    };
    let encoding =
        |member: &Member| media.node.get("encoding").and_then(|all| all.get(&member.key));

    let mut attributes = Vec::new();
    for member in &members {
        attributes.push(match is_multipart {
            true => {
                let is_file = is_only_file(&member.schema, encoding(member), schemas)?;
                let file = is_file.then(|| "file".to_owned());
                Attribute::new("part", [style::literal(&member.key)].into_iter().chain(file))
            }
            false => field_attribute(member, encoding(member), schemas)?,
        });
    }
    // A model will do where no field needs a style of its own.
    if attributes.iter().all(|it| it.name == "field" && it.arguments.len() == 1) {
        return Ok((schemas.non_null(schema, hint)?, Attribute::bare("field_map")));
    }

    let mut scope = schemas.scope(Case::Field);
    let names = scope.names(&members.iter().map(|it| it.key.as_str()).collect::<Vec<_>>());
    let mut fields = Vec::new();
    for ((member, name), attribute) in members.iter().zip(names).zip(attributes) {
        let mut docs = docs(&member.schema);
        let attributes = vec![attribute];
        let file = if is_multipart { file_type(&member.schema, schemas)? } else { None };
        let mut ty = file.map_or_else(
            || schemas.parameter(&member.schema, &format!("{hint} {}", member.key)),
            Ok,
        )?;
        match encoding(member).and_then(|it| it.text("contentType")).filter(|_| is_multipart) {
            Some(media) if ty == PART || ty == PART.list() => {
                docs.paragraphs.push(format!("Its media type is `{media}`."))
            }
            // An object is sent as JSON anyway.
            Some(JSON) if schemas.kinds(&member.schema)? == [Kind::Object] => {}
            Some(media) if !media.starts_with("text/plain") => {
                docs.paragraphs.push(format!("Its media type is `{media}`."));
                // The media type of a list is that of each item, unless it can hold the list.
                let is_list = schemas.kinds(&member.schema)? == [Kind::Array];
                ty = if is_list && Family::of(media) != Family::Json { PART.list() } else { PART };
            }
            _ => {}
        }
        let styled = encoding(member).filter(|it| is_multipart && style::joins(it));
        if let Some(rules) = styled
            .filter(|_| matches!(&ty, Ty::Named(_) | Ty::List(_) | Ty::Map(_)) && ty != PART.list())
        {
            schemas.warn(rules, "a part has no style: an object is sent as JSON, and a list as a part for each item");
        }
        let headers = encoding(member).and_then(|it| it.get("headers"));
        if let Some(headers) = headers.filter(|it| is_multipart && it.height() > 0) {
            schemas.warn(headers, "the headers of a part get no fields, so they are left out");
        }
        fields.push(Field {
            name,
            ty: if member.is_required { ty } else { ty.option() },
            docs,
            attributes,
        });
    }
    if schemas
        .flat(schema)?
        .get("additionalProperties")
        .is_some_and(|it| it.scalar() != Some("false"))
    {
        let (value, attribute) = if is_multipart {
            (PART, Attribute::bare("part_map"))
        } else {
            (Ty::Any, any_fields())
        };
        let name = scope.name("additional_properties");
        let ty = Ty::Map(Box::new(value));
        fields.push(Field { name, ty, docs: Docs::default(), attributes: vec![attribute] });
    }
    let name = format!("{method} form");
    let summary = format!("The body of `{method}`.");
    Ok((schemas.define(&name, summary, Shape::Params(fields), schema)?, Attribute::bare("params")))
}

fn any_fields() -> Attribute {
    Attribute::new("field_map", ["deep"])
}

pub(crate) fn has_file(media: &Media, schemas: &mut Schemas<'_>) -> Result<bool> {
    let members = members(media, schemas)?;
    let types = members.iter().map(|member| file_type(&member.schema, schemas));
    Ok(types.collect::<Result<Vec<_>>>()?.iter().any(Option::is_some))
}

/// The properties of the schema, and as optional ones those of its choices.
fn members(media: &Media, schemas: &mut Schemas<'_>) -> Result<Vec<Member>> {
    let Some(schema) = &media.schema else { return Ok(Vec::new()) };
    let whole = schemas.flat(schema)?;
    let required = whole.required();
    let mut members = IndexMap::new();
    for flat in std::iter::once(whole.clone()).chain(schemas.leaves(&whole)?) {
        for (key, schema) in flat.members()? {
            schemas.files.spend(schema, 4)?;
            let own = schemas.flat(schema)?;
            let is_required = required.contains(key) && !own.is_nullable && !own.flag("readOnly");
            members.entry(key.to_owned()).or_insert(Member {
                key: key.to_owned(),
                schema: schema.clone(),
                is_required,
            });
        }
    }
    Ok(members.into_values().collect())
}

fn field_attribute(
    member: &Member,
    encoding: Option<&Node>,
    schemas: &mut Schemas<'_>,
) -> Result<Attribute> {
    let kinds = schemas.kinds(&member.schema)?;
    let items =
        schemas.flat(&member.schema)?.get("items").map(|items| schemas.kinds(items)).transpose()?;
    let is_nested = kinds.contains(&Kind::Object)
        || items.is_some_and(|it| it.contains(&Kind::Object) || it == [Kind::Array]);
    let has_style = encoding.is_some_and(|it| it.get("style").or(it.get("explode")).is_some());
    let is_json = encoding
        .and_then(|it| it.text("contentType"))
        .is_some_and(|it| Family::of(it) == Family::Json);
    // With no style, a field has the media type that suits its schema.
    if !has_style && (is_json || is_nested) {
        return Ok(Attribute::new("field", [style::literal(&member.key), "json".to_owned()]));
    }
    Ok(style::attribute("field", &member.key, &kinds, encoding, schemas))
}

/// `Part` or a list of them, if the schema allows a file.
fn file_type(schema: &Node, schemas: &mut Schemas<'_>) -> Result<Option<Ty>> {
    let flat = schemas.flat(schema)?;
    let mut ty = None;
    // OpenAPI 3.1 describes a file by a schema that says nothing.
    if schemas.kinds(schema)?.is_empty() {
        return Ok(Some(PART));
    }
    for leaf in schemas.leaves(&flat)? {
        if let Some(items) = leaf.get("items")
            && (schemas.flat(items)?.is_binary() || schemas.kinds(items)?.is_empty())
        {
            return Ok(Some(PART.list()));
        }
        ty = ty.or(leaf.is_binary().then_some(PART));
    }
    Ok(ty)
}

/// Whether the schema allows nothing but a file or a list of them, so that a server expects a file name.
fn is_only_file(schema: &Node, encoding: Option<&Node>, schemas: &mut Schemas<'_>) -> Result<bool> {
    // A schema that says nothing may also stand for text, unless it is given a media type.
    let media = encoding.and_then(|it| it.text("contentType")).map(Family::of);
    let flat = schemas.flat(schema)?;
    for mut leaf in schemas.leaves(&flat)? {
        if let Some(items) = leaf.get("items").cloned() {
            leaf = schemas.flat(&items)?;
        }
        let is_file = leaf.is_binary() || leaf.kinds().is_empty() && media == Some(Family::Bytes);
        if !is_file {
            return Ok(false);
        }
    }
    Ok(true)
}
