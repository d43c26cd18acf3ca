//! The media types of a body.

use crate::error::Result;
use crate::limits::MAX_MEDIA_TYPES;
use crate::schemas::{Kind, Schemas};
use crate::source::Node;

pub(crate) const JSON: &str = "application/json";
pub(crate) const FORM: &str = "application/x-www-form-urlencoded";
pub(crate) const MULTIPART: &str = "multipart/form-data";

/// How a body is read or written, the most useful first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Family {
    Json,
    Form,
    Multipart,
    Text,
    Bytes,
    Events,
    Lines,
    /// A structure in a format for which no types are made, such as XML.
    Foreign,
}

impl Family {
    /// By the name alone.
    pub(crate) fn of(media: &str) -> Self {
        let essence = media.split(';').next().unwrap_or_default().trim().to_ascii_lowercase();
        let (main, sub) = essence.split_once('/').unwrap_or_default();
        match (main, sub.trim_start_matches("x-")) {
            (_, "ndjson" | "jsonl" | "jsonlines" | "stream+json") => Self::Lines,
            (_, sub) if sub == "json" || sub.ends_with("+json") || sub.starts_with("amz-json") => {
                Self::Json
            }
            _ if essence == FORM => Self::Form,
            ("multipart", _) => Self::Multipart,
            ("text", "event-stream") => Self::Events,
            ("text", _) => Self::Text,
            _ => Self::Bytes,
        }
    }
}

pub(crate) struct Media {
    /// Fit to be the value of a header.
    pub name: String,
    pub family: Family,
    pub schema: Option<Node>,
    pub node: Node,
}

impl Media {
    /// The `content` of a request body or a response, the most useful first.
    pub(crate) fn all(owner: &Node, schemas: &mut Schemas<'_>) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for (name, node) in owner.map("content")? {
            schemas.files.spend(node, 10)?;
            if all.len() == MAX_MEDIA_TYPES {
                let why = format!("this passes the limit of {MAX_MEDIA_TYPES} media types");
                return Err(node.error(why));
            }
            let node = schemas.files.follow(node)?;
            let name = if is_media_type(name.trim()) {
                name.trim()
            } else {
                schemas
                    .warn(&node, format_args!("`{name}` is no media type, and is read as `*/*`"));
                "*/*"
            };
            let schema = node.get("schema").cloned();
            let (kinds, is_binary) = match &schema {
                Some(schema) => (schemas.kinds(schema)?, schemas.flat(schema)?.is_binary()),
                None => (Vec::new(), false),
            };
            let is_structured = kinds.iter().any(|kind| matches!(kind, Kind::Object | Kind::Array));
            let family = match Family::of(name) {
                Family::Json | Family::Text if is_binary => Family::Bytes,
                Family::Bytes if matches!(name, "*/*" | "application/*") && !is_binary => {
                    match kinds[..] {
                        [] => Family::Bytes,
                        [Kind::String] => Family::Text,
                        _ => Family::Json,
                    }
                }
                Family::Text | Family::Bytes if is_structured => Family::Foreign,
                Family::Bytes if kinds == [Kind::String] && !is_binary && name.ends_with("xml") => {
                    Family::Text
                }
                family => family,
            };
            all.push(Self { name: name.to_owned(), family, schema, node });
        }
        all.sort_by_key(|media| {
            (media.family, media.schema.is_none(), media.name != JSON, media.name.contains('*'))
        });
        Ok(all)
    }

    /// The name, unless it stands for many.
    pub(crate) fn exact_name(&self) -> Option<&str> {
        (!self.name.contains('*')).then_some(&self.name)
    }
}

/// The name of a response or a body that stands among those that operations share.
pub(crate) fn shared_name(node: &Node) -> Option<&str> {
    match node.location().keys().collect::<Vec<_>>()[..] {
        [name, Some("responses" | "requestBodies" | "parameters")]
        | [name, Some("responses" | "requestBodies"), Some("components")] => name,
        _ => None,
    }
}

/// With no `{` and no `\`, so that it holds no placeholder.
fn is_media_type(text: &str) -> bool {
    let (essence, parameters) = text.split_once(';').unwrap_or((text, ""));
    text.len() <= 200
        && essence
            .trim_end()
            .split_once('/')
            .is_some_and(|(main, sub)| is_token(main) && is_token(sub))
        && parameters.chars().all(|c| (' '..='~').contains(&c) && !"{}\\".contains(c))
}

/// Whether `text` can name a header or a cookie.
pub(crate) fn is_token(text: &str) -> bool {
    !text.is_empty()
        && text
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(&byte))
}
