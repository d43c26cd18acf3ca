//! The limit on the head of a response, which is the same for both protocols.

use http::HeaderMap;

use crate::{ErrorKind, HttpError};

/// Of all names and values together.
pub(super) const MAX_HEAD_BYTES: usize = 512 << 10;
/// hyper allocates room for this many for each response.
pub(super) const MAX_HEADERS: usize = 1024;

/// Each protocol's library counts in its own way, so those are set to allow more, and this decides.
pub(super) fn check(headers: &HeaderMap) -> Result<(), HttpError> {
    let bytes: usize = headers.iter().map(|(name, value)| name.as_str().len() + value.len()).sum();
    if bytes > MAX_HEAD_BYTES || headers.len() > MAX_HEADERS {
        return Err(too_large());
    }
    Ok(())
}

pub(super) fn too_large() -> HttpError {
    HttpError::new(ErrorKind::TooLarge, format!("the response's head is larger than {}", limit()))
}

pub(super) fn limit() -> String {
    format!("the limit of {} KiB and {MAX_HEADERS} headers", MAX_HEAD_BYTES >> 10)
}
