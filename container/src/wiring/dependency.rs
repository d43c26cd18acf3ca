//! What a constructor asks for.

use std::borrow::Cow;

use beanpole_config::__private::Reloader;
use serde::de::DeserializeOwned;

use crate::type_key::TypeKey;
use crate::{ConfigError, Environment, Live, Location};

#[derive(Clone)]
#[doc(hidden)]
pub struct Dependency {
    pub(crate) target: Target,
    /// The field or parameter.
    pub(crate) label: Cow<'static, str>,
    /// Its line in the definition's file, or 0 for the definition's own.
    pub(crate) line: u32,
    /// The qualifier of a bean, the text of a value, or the prefix of a `#[config]` struct.
    pub(crate) text: Option<Cow<'static, str>>,
}

#[derive(Clone, Copy)]
#[doc(hidden)]
pub enum Target {
    Bean(TypeKey, Injection),
    Value(ValueCheck),
    Config(ValueCheck),
    Environment,
    Container,
}

/// How many beans are wanted, and when.
#[derive(Clone, Copy, PartialEq)]
pub enum Injection {
    One,
    Optional,
    All,
    Routes,
    Lazy,
    Provider,
    /// All, each when it is asked for.
    EachLater,
    /// Not handed over, only built first.
    After,
}

/// Binds a value and drops it.
pub(crate) type ValueCheck = fn(&Environment, &Dependency) -> Result<(), ConfigError>;

impl Dependency {
    pub(crate) const fn new(
        target: Target,
        label: Cow<'static, str>,
        line: u32,
        text: Option<Cow<'static, str>>,
    ) -> Self {
        Self { target, label, line, text }
    }

    pub(crate) fn injection(&self) -> Option<Injection> {
        match self.target {
            Target::Bean(_, injection) => Some(injection),
            _ => None,
        }
    }

    /// What reports call this need of `owner`, which is declared at `at`, and where it is.
    pub(crate) fn describe(&self, owner: &str, at: Location) -> (String, Location) {
        let dot = if self.label.is_empty() { "" } else { "." };
        let line = if self.line == 0 { at.line } else { self.line };
        (format!("{owner}{dot}{}", self.label), Location { line, ..at })
    }

    pub(super) fn bind_live<T: DeserializeOwned + Send + Sync + 'static>(
        &self,
        environment: &Environment,
    ) -> Result<Live<T>, ConfigError> {
        Reloader(environment).value(self.text.as_deref().unwrap_or_default()).map(Live::new)
    }

    pub(super) fn bind<T: DeserializeOwned>(
        &self,
        environment: &Environment,
    ) -> Result<T, ConfigError> {
        let text = self.text.as_deref().unwrap_or_default();
        match self.target {
            Target::Config(_) => environment.get(text),
            _ => environment.value(text),
        }
    }
}
