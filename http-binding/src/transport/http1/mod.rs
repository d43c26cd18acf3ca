//! HTTP/1. Read `connection`, which carries one request at a time, and then `outgoing` and
//! `download`, which are its bodies. `keep_alive` reads how long a server keeps a connection.

mod connection;
mod download;
mod keep_alive;
mod outgoing;

pub(super) use connection::{Connection, Idle, Spare, Unanswered};
pub(super) use download::Download;
