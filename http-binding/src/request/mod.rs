//! From a method's arguments to a [`Request`](crate::Request).

mod draft;
pub(crate) mod escape;
mod flatten;
mod payload;
mod template;
mod values;

pub use draft::{Draft, Slot, Style};
use http::header::CONTENT_TYPE;
use http::{HeaderName, HeaderValue};
pub use template::Piece;
pub(crate) use template::{Template, http_url};

/// Checks a header. The messages never repeat the value, which may be a credential.
pub(crate) fn header(name: &str, value: &str) -> Result<(HeaderName, HeaderValue), String> {
    let Ok(name) = HeaderName::from_bytes(name.as_bytes()) else {
        return Err(format!("{name:?} is not a header name"));
    };
    let problem = if !value.is_ascii() {
        "is not ASCII"
    } else if value.starts_with([' ', '\t']) || value.ends_with([' ', '\t']) {
        "starts or ends with white space, which the server would drop"
    } else if name == CONTENT_TYPE {
        return Ok((name, content_type(value)?));
    } else {
        match HeaderValue::from_str(value) {
            Ok(value) => return Ok((name, value)),
            Err(_) => "holds a control character",
        }
    };
    Err(format!("the value of the header `{name}` {problem}"))
}

pub(crate) fn content_type(text: &str) -> Result<HeaderValue, String> {
    if text == "application/json" {
        return Ok(HeaderValue::from_static("application/json"));
    }
    let parses = text.parse::<mime::Mime>().is_ok_and(|mime| !mime.subtype().as_str().is_empty());
    let value = HeaderValue::from_str(text).ok().filter(|_| parses);
    value.ok_or_else(|| format!("the content type {text:?} does not parse"))
}
