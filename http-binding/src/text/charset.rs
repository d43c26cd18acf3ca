//! From the bytes of a body to text.

use std::borrow::Cow;

use beanpole_container::BoxError;
use encoding_rs::{Encoding, UTF_8};
use http::HeaderMap;
use http::header::CONTENT_TYPE;

/// Goes by the byte order mark, else the declared charset, else the one that the content itself
/// names `inline`, else UTF-8.
pub(crate) fn decode<'b>(
    headers: &HeaderMap,
    body: &'b [u8],
    inline: Option<&str>,
) -> Result<Cow<'b, str>, BoxError> {
    let (encoding, mark) = match (Encoding::for_bom(body), declared(headers).or(inline)) {
        (Some(found), _) => found,
        (None, None) => (UTF_8, 0),
        (None, Some(label)) => match Encoding::for_label(label.as_bytes()) {
            Some(encoding) => (encoding, 0),
            None => return Err(format!("the charset {label:?} is unknown").into()),
        },
    };
    encoding
        .decode_without_bom_handling_and_without_replacement(&body[mark..])
        .ok_or_else(|| format!("it is not valid {}", encoding.name()).into())
}

/// The `charset` of `Content-Type`.
pub(super) fn declared(headers: &HeaderMap) -> Option<&str> {
    let content_type =
        headers.get(CONTENT_TYPE).filter(|value| value.as_bytes().contains(&b';'))?;
    let content_type = content_type.to_str().ok()?;
    content_type.split(';').skip(1).find_map(|parameter| {
        let (name, value) = parameter.split_once('=')?;
        name.trim().eq_ignore_ascii_case("charset").then(|| value.trim().trim_matches('"'))
    })
}
