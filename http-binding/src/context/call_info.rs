//! What converters, interceptors and providers may know about a call.

use std::fmt;
use std::sync::Arc;

use beanpole_container::proxy::Method;

use crate::text::redact::Redactor;

/// The description of the method being called. Cheap to clone.
#[derive(Clone)]
pub struct CallInfo(Arc<Description>);

pub(crate) struct Description {
    pub method: &'static Method,
    pub client: String,
    pub verb: http::Method,
    pub template: Option<&'static str>,
    pub redactor: Redactor,
    pub max_body: usize,
    pub max_error_body: usize,
}

impl CallInfo {
    pub(crate) fn new(description: Description) -> Self {
        Self(Arc::new(description))
    }

    /// The trait method: its name, trait, parameters and location.
    pub fn method(&self) -> &'static Method {
        self.0.method
    }

    /// The name of the client's bean.
    pub fn client(&self) -> &str {
        &self.0.client
    }

    /// The declared HTTP method.
    pub fn verb(&self) -> &http::Method {
        &self.0.verb
    }

    /// The template as declared, or `None` for a method that takes a `#[url]`.
    pub fn template(&self) -> Option<&'static str> {
        self.0.template
    }

    /// The `#[annotate]` value of type `A`: the method's, else the trait's.
    pub fn annotation<A: Send + Sync + 'static>(&self) -> Option<&'static A> {
        self.0.method.annotation()
    }

    pub(crate) fn redactor(&self) -> &Redactor {
        &self.0.redactor
    }

    pub(crate) fn max_body(&self) -> usize {
        self.0.max_body
    }

    pub(crate) fn max_error_body(&self) -> usize {
        self.0.max_error_body
    }
}

/// Prints `Trait::method`.
impl fmt::Display for CallInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.method.fmt(f)
    }
}

impl fmt::Debug for CallInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
