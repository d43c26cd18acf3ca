//! Generated code at work: `requests` checks it on the wire, and `models` in JSON.

mod harbour;
mod models;
mod released;
mod requests;
mod server;
