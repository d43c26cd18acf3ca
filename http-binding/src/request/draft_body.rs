//! The body of a request while arguments are still added to it.

use http::HeaderMap;
use http::header::CONTENT_TYPE;

use crate::Body;
use crate::message::Multipart;
use crate::text::header::{MediaType, content_type};

pub(super) enum DraftBody {
    None,
    Whole(Body),
    Form(String),
    Multipart(Multipart),
    /// An object that is still open.
    Json(Vec<u8>),
}

impl DraftBody {
    /// Makes the body, and gives `headers` its type unless they have one.
    pub(super) fn finish(self, headers: &mut HeaderMap) -> Result<Option<Body>, String> {
        let declared = headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
        let mut is_declared = declared.is_some();
        let body = match self {
            Self::None => return Ok(None),
            Self::Whole(body) => body,
            Self::Form(form) => {
                Body::bytes(form).with_content_type("application/x-www-form-urlencoded")
            }
            Self::Json(mut object) => {
                object.push(b'}');
                Body::bytes(object).with_content_type("application/json")
            }
            Self::Multipart(parts) => {
                is_declared = false;
                multipart(parts, declared)?
            }
        };
        if !is_declared {
            let value = content_type(body.content_type().unwrap_or("application/octet-stream"))?;
            headers.try_insert(CONTENT_TYPE, value).map_err(|error| error.to_string())?;
        }
        Ok(Some(body))
    }
}

/// A declared type such as `multipart/related` gets the boundary. Any other was declared with the
/// client's other bodies in mind, and would make this one unreadable.
fn multipart(parts: Multipart, declared: Option<&str>) -> Result<Body, String> {
    let parsed = declared.and_then(MediaType::parse);
    match declared.zip(parsed) {
        Some((_, parsed)) if !parsed.essence.to_ascii_lowercase().contains("multipart") => {
            Ok(parts.finish())
        }
        Some((_, parsed)) if parsed.has_parameter("boundary") => {
            Err("the content type of a multipart body cannot choose its boundary".into())
        }
        Some((declared, _)) => {
            let declared = declared.trim_end_matches([';', ' ', '\t']);
            let full = format!("{declared}; boundary={}", parts.boundary());
            Ok(parts.finish().with_content_type(full))
        }
        None => Ok(parts.finish()),
    }
}
