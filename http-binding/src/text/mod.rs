//! The grammars that HTTP is written in. Nothing here knows of calls or of `HttpError`.
//!
//! Each file stands alone, but for `redact`, which reads URLs by `origin`, and `json`, which is
//! decoded by `charset` and has its errors masked by `redact`. `header` checks names, values and
//! media types, and `escape` is percent-encoding.

pub(crate) mod charset;
pub(crate) mod escape;
pub(crate) mod header;
pub(crate) mod json;
pub(crate) mod origin;
pub(crate) mod redact;
