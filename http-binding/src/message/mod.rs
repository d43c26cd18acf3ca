//! Requests, responses and their bodies, as interceptors and converters see them.
//!
//! Read `body`, with `file` for the kind that is read from disk, and then `request` and `response`.
//! `part` is multipart, and `cookie` keeps the one `Cookie` header of a request.

mod body;
pub(crate) mod cookie;
mod file;
mod part;
mod request;
mod response;

pub use body::Body;
pub(crate) use file::Chunks;
pub(crate) use part::Multipart;
pub use part::Part;
pub use request::Request;
pub(crate) use request::RequestParts;
pub use response::{Buffered, RawResponse};
