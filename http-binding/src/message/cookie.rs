//! The `Cookie` header, of which a request has one (RFC 6265 5.4).

use http::header::COOKIE;
use http::{HeaderMap, HeaderValue};

use crate::HttpError;

/// Makes one header of those that are there and `more`, which holds pairs as the header does.
pub(crate) fn add(headers: &mut HeaderMap, more: &str) -> Result<(), HttpError> {
    let present = headers.get_all(COOKIE).iter().map(HeaderValue::as_bytes);
    let lists =
        present.chain([more.as_bytes()]).map(|list| list.strip_suffix(b";").unwrap_or(list));
    let all = lists.filter(|list| !list.is_empty()).collect::<Vec<_>>().join(&b"; "[..]);
    let mut value = HeaderValue::from_bytes(&all).map_err(HttpError::invalid)?;
    value.set_sensitive(true);
    headers.try_insert(COOKIE, value).map(drop).map_err(HttpError::invalid)
}

/// Whether `headers` hold a cookie of this name.
#[cfg(feature = "cookies")]
pub(crate) fn has(headers: &HeaderMap, name: &str) -> bool {
    let lists = headers.get_all(COOKIE).iter();
    let mut pairs = lists.flat_map(|list| list.as_bytes().split(|&byte| byte == b';'));
    pairs.any(|pair| {
        let rest = pair.trim_ascii_start().strip_prefix(name.as_bytes());
        rest.is_some_and(|rest| rest.starts_with(b"="))
    })
}
