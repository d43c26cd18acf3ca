//! Declarative HTTP clients.

pub use beanpole_macros::http_client;
