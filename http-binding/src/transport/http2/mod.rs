//! HTTP/2: a `connection` gives out room for requests, and each of them is a `stream`.

mod connection;
mod stream;

pub(super) use connection::{CONNECTION_WINDOW, Connection, Slot};
pub(super) use stream::Download;
