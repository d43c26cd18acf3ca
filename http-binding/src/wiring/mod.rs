//! From the macro's description, and configuration, to a bean definition.
//!
//! `definition` collects the description, `needs` says which beans it takes, and `client` checks and
//! builds it. They read `settings` and the `chain` of interceptors through `layers`, under the name
//! that `naming` decides. `oauth2` describes one more client, which fetches tokens.

mod chain;
mod client;
mod credentials;
mod definition;
mod layers;
mod naming;
mod needs;
mod oauth2;
mod settings;
mod shared;

use beanpole_container::proxy::Method;
pub use chain::Use;
pub use client::Built;
pub use definition::Wiring;

use crate::request::Piece;

/// What the attributes of a trait or a method declare, in the keys of configuration.
#[doc(hidden)]
pub struct Declared {
    pub settings: &'static [(&'static str, &'static str)],
    pub headers: &'static [(&'static str, &'static str)],
}

/// A method, as the macro describes it.
#[doc(hidden)]
pub struct Operation {
    pub method: &'static Method,
    pub verb: &'static str,
    /// The text and its pieces. `None` for a method that takes a `#[url]`.
    pub template: Option<(&'static str, &'static [Piece])>,
    pub variables: &'static [&'static str],
    pub declared: Declared,
    pub is_async: bool,
}
