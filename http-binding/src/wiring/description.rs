//! What the macro says of a client, as static data.

use beanpole_container::proxy::Method;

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
    /// Whether it has a `#[base_url]` argument.
    pub takes_base: bool,
    /// Whether it has the argument of a `per = ..`.
    pub has_tenants: bool,
}

impl Declared {
    pub(super) fn get(&self, key: &str) -> Option<&'static str> {
        self.settings.iter().find(|(name, _)| *name == key).map(|(_, text)| *text)
    }
}
