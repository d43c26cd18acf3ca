//! HTTP/2. Read `connection`, which gives out room for requests, and then `stream`, which is one of
//! them. `upload` and `inflow` carry its bodies.

mod connection;
mod inflow;
mod stream;
mod upload;

#[cfg(feature = "reqwest")]
pub(super) use connection::CONNECTION_WINDOW;
pub(super) use connection::{Connection, StreamSlot};
pub(super) use stream::Download;
