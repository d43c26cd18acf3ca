//! The body of a request, as an argument.

use super::form;
use super::media::{Family, JSON, Media, shared_name};
use crate::api::{Attribute, Ty};
use crate::error::Result;
use crate::schemas::{Kind, Schemas};
use crate::source::Node;

/// One way to send the body.
pub(crate) struct Body {
    /// What tells its method from that of the first way.
    pub suffix: String,
    pub ty: Ty,
    pub attributes: Vec<Attribute>,
    /// If the argument's type does not give the right one.
    pub content_type: Option<String>,
}

/// The ways to send a body that get a method each, and the media types that get none, because they
/// are the same data in another format.
pub(crate) fn read(
    body: &Node,
    method: &str,
    schemas: &mut Schemas<'_>,
) -> Result<(Vec<Body>, Vec<String>)> {
    let all = Media::all(body, schemas)?;
    let mut bodies = Vec::<Body>::new();
    let mut unused = Vec::new();
    for media in &all {
        let subtype = media.name.split(['/', '+', ';']).nth(1).unwrap_or_default();
        let suffix = match media.family {
            _ if bodies.is_empty() => "",
            Family::Json if subtype.contains("patch") && !all.iter().any(|it| it.name == JSON) => {
                subtype
            }
            Family::Multipart if form::has_file(media, schemas)? => "multipart",
            Family::Text | Family::Bytes | Family::Lines if !is_same(media, &all[0], schemas)? => {
                "raw"
            }
            _ => "",
        };
        if bodies.iter().any(|body| body.suffix == suffix) {
            unused.push(media.name.clone());
        } else {
            let hint = shared_name(body)
                .map_or_else(|| format!("{method} {suffix} request"), str::to_owned);
            bodies.push(one(media, &hint, method, suffix, schemas)?);
        }
    }
    Ok((bodies, unused))
}

/// Whether two media types carry the same schema.
pub(crate) fn is_same(one: &Media, other: &Media, schemas: &Schemas<'_>) -> Result<bool> {
    Ok(match (&one.schema, &other.schema) {
        (Some(one), Some(other)) => schemas.files.follow(one)? == schemas.files.follow(other)?,
        _ => false,
    })
}

fn one(
    media: &Media,
    hint: &str,
    method: &str,
    suffix: &str,
    schemas: &mut Schemas<'_>,
) -> Result<Body> {
    let mut attributes = vec![Attribute::bare("body")];
    let (ty, implied) = match media.family {
        Family::Json => {
            if is_string(media, schemas)? {
                attributes.push(Attribute::new("converter", ["http::Json"]));
            }
            (json_type(media, hint, schemas)?, JSON)
        }
        Family::Form | Family::Multipart => {
            let ty;
            (ty, attributes[0]) = form::read(media, hint, method, schemas)?;
            (
                ty,
                if media.family == Family::Form {
                    super::media::FORM
                } else {
                    super::media::MULTIPART
                },
            )
        }
        Family::Text => (Ty::String, "text/plain"),
        Family::Foreign => {
            schemas
                .warn(&media.node, "no types are made for this media type, so the body is bytes");
            (Ty::Http("Body"), "")
        }
        Family::Bytes | Family::Events | Family::Lines => (Ty::Http("Body"), ""),
    };
    let content_type = media.exact_name().filter(|name| *name != implied).map(str::to_owned);
    Ok(Body { suffix: suffix.to_owned(), ty: ty.borrowed(), attributes, content_type })
}

/// The type of a JSON body, apart from null.
pub(crate) fn json_type(media: &Media, hint: &str, schemas: &mut Schemas<'_>) -> Result<Ty> {
    match &media.schema {
        Some(schema) => schemas.non_null(schema, hint),
        None => Ok(schemas.untyped(&media.node, "there is no schema, so the content")),
    }
}

/// Whether its type may be `String`, which a client would take for the text of the body.
pub(crate) fn is_string(media: &Media, schemas: &mut Schemas<'_>) -> Result<bool> {
    media.schema.as_ref().map_or(Ok(false), |schema| Ok(schemas.kinds(schema)? == [Kind::String]))
}
