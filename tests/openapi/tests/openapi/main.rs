//! Generated code at work: `requests` checks it on the wire, and `models` in JSON.

mod models;
mod requests;
mod server;
