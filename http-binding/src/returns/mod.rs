//! From a response to what a method returns.

mod binding;
mod call;
mod events;
mod lines;
mod reply;
mod response;
mod shapes;
mod stream;
mod timing;

pub use binding::Binding;
pub use call::Call;
pub use events::{Event, EventStream};
pub use lines::JsonLines;
pub use reply::{FromResponse, Reply};
pub use response::Response;
pub use stream::ByteStream;
