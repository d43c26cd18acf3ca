//! The conditions of a definition.

use std::borrow::Cow;
use std::sync::Arc;

use beanpole_config::__private::Planning;

use crate::type_key::TypeKey;
use crate::{BoxError, Environment};

type Predicate = Arc<dyn Fn(&Environment) -> Result<bool, BoxError> + Send + Sync>;

#[derive(Clone)]
pub(crate) enum Condition {
    Profile(Cow<'static, str>),
    Property(Cow<'static, str>, Option<Cow<'static, str>>),
    Custom(Cow<'static, str>, Predicate),
    /// No other bean has this type, or with `None` any type of the bean's.
    Missing(Option<TypeKey>),
    Bean(TypeKey),
}

/// What a custom condition returns.
#[diagnostic::on_unimplemented(
    message = "a condition returns `bool` or `Result<bool, E>`, not `{Self}`",
    label = "expected `fn(&Environment) -> bool`"
)]
pub trait Verdict {
    fn into_result(self) -> Result<bool, BoxError>;
}

impl Verdict for bool {
    fn into_result(self) -> Result<bool, BoxError> {
        Ok(self)
    }
}

impl<E: Into<BoxError>> Verdict for Result<bool, E> {
    fn into_result(self) -> Result<bool, BoxError> {
        self.map_err(Into::into)
    }
}

impl Condition {
    /// Whether the environment allows the bean. Conditions on other beans are judged elsewhere.
    pub(crate) fn allows(&self, environment: &Environment) -> Result<bool, BoxError> {
        match self {
            Self::Profile(expression) => Ok(environment.accepts_profiles(expression)?),
            Self::Property(key, Some(wanted)) => {
                let value = environment.get::<Option<String>>(key)?;
                Ok(value.is_some_and(|value| value.trim().eq_ignore_ascii_case(wanted)))
            }
            Self::Property(key, None) => Ok(Planning(environment).is_switched_on(key)?),
            Self::Custom(_, holds) => holds(environment),
            Self::Missing(_) | Self::Bean(_) => Ok(true),
        }
    }

    /// A sentence saying that the condition holds, or that it does not.
    pub(crate) fn describe(&self, holds: bool, environment: &Environment) -> String {
        let either = |yes, no| if holds { yes } else { no };
        match self {
            Self::Profile(expression) => format!(
                "profile `{expression}` {} [{}]",
                either("matches", "does not match"),
                environment.profiles().join(", ")
            ),
            Self::Property(key, None) => {
                format!("property `{key}` is {}", either("on", "unset or off"))
            }
            Self::Property(key, Some(value)) => {
                format!("property `{key}` {} `{value}`", either("is", "is not"))
            }
            Self::Custom(name, _) => format!("condition `{name}` is {holds}"),
            Self::Missing(None) => {
                format!("if_missing: {} bean has its type", either("no other", "another"))
            }
            Self::Missing(Some(key)) => {
                format!("if_missing: {} bean provides `{key}`", either("no other", "another"))
            }
            Self::Bean(key) => format!("if_bean: {} provides `{key}`", either("a bean", "nothing")),
        }
    }
}
