//! What is known about a call, from which its errors and logs are made.
//!
//! Read `call_info`, which describes the method, then `target`, which adds the URL of one request,
//! and then `head`, which adds the status and headers of its response.

mod call_info;
mod head;
mod target;

pub use call_info::CallInfo;
pub(crate) use call_info::Description;
pub(crate) use head::Head;
pub(crate) use target::{Secret, Target};
