//! HTTP/2. Read `connection`, which gives out room for requests, and then `stream`, which is one of
//! them.

mod connection;
mod stream;

pub(super) use connection::{CONNECTION_WINDOW, Connection, StreamSlot};
pub(super) use stream::Download;
