//! Requests, responses and their bodies, as interceptors and converters see them.

mod body;
pub(crate) mod cookie;
pub(crate) mod escape;
mod header;
mod part;
mod request;
mod response;
mod target;

pub use body::Body;
pub(crate) use body::Chunks;
pub(crate) use header::{MediaType, basic, content_type, header};
pub(crate) use part::Multipart;
pub use part::Part;
pub(crate) use request::Parts;
pub use request::Request;
pub use response::{Buffered, RawResponse};
pub(crate) use response::{Head, too_large};
pub(crate) use target::{Secret, Target};
