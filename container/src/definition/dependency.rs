//! What a constructor asks for.

use std::borrow::Cow;

use serde::de::DeserializeOwned;

use crate::run::Wiring;
use crate::type_key::TypeKey;
use crate::{BoxError, ConfigError, Environment};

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
    Bean(TypeKey, How),
    Value(ValueCheck),
    Config(ValueCheck),
    Environment,
    Container,
}

/// How many beans are wanted, and when.
#[derive(Clone, Copy, PartialEq)]
pub enum How {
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
pub type ValueCheck = fn(&Environment, &Dependency) -> Result<(), ConfigError>;

impl Dependency {
    pub(crate) const fn new(
        target: Target,
        label: Cow<'static, str>,
        line: u32,
        text: Option<Cow<'static, str>>,
    ) -> Self {
        Self { target, label, line, text }
    }

    pub(crate) fn how(&self) -> Option<How> {
        match self.target {
            Target::Bean(_, how) => Some(how),
            _ => None,
        }
    }

    fn bind<T: DeserializeOwned>(&self, environment: &Environment) -> Result<T, ConfigError> {
        let text = self.text.as_deref().unwrap_or_default();
        match self.target {
            Target::Config(_) => environment.get(text),
            _ => environment.value(text),
        }
    }
}

/// A type that properties can be bound to.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be read from properties",
    label = "this type has to implement `serde::Deserialize`",
    note = "for a bean, use `#[inject]` and `Arc<{Self}>`"
)]
#[doc(hidden)]
pub trait Value: Sized {
    const CHECK: ValueCheck;
    fn take(wiring: &mut Wiring<'_>) -> Result<Self, BoxError>;
}

#[diagnostic::do_not_recommend]
impl<T: DeserializeOwned + 'static> Value for T {
    const CHECK: ValueCheck = |environment, need| need.bind::<T>(environment).map(drop);

    #[inline]
    fn take(wiring: &mut Wiring<'_>) -> Result<Self, BoxError> {
        let (mut copy, (need, known)) = (None, wiring.next_value());
        let Some(known) = known else { return Ok(need.bind(wiring.environment())?) };
        known.copy_into(&mut copy);
        if let Some(copy) = copy {
            return Ok(copy);
        }
        let value = need.bind(wiring.environment())?;
        known.keep(&value);
        Ok(value)
    }
}
