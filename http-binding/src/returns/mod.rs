//! From a response to what a method returns.
//!
//! Read `binding`, which a generated method holds. `timing` tells a `Result` from a deferred
//! `call`, and `shapes` finds how to read the type inside. That is decoded by the converter, or
//! reads the `reply` itself, as `stream`, `events` and `json_lines` do, the last two through
//! `line_reader`. `response` is the wrapper that keeps the status and headers.

mod binding;
mod call;
mod events;
mod json_lines;
mod line_reader;
mod reply;
mod response;
mod shapes;
mod stream;
mod timing;

pub use binding::Slot;
pub(crate) use binding::{AnyEndpoint, CurrentEndpoint};
pub use call::Call;
pub use events::{Event, EventStream};
pub use json_lines::JsonLines;
pub use reply::{FromResponse, Reply};
pub use response::Response;
pub use stream::ByteStream;
