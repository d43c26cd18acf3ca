//! What happens to someone who asks for a bean in a way that gets past its advice.

use std::sync::atomic::{AtomicBool, Ordering};

use beanpole_config::__private::Warning;

use crate::Environment;
use crate::error::{Problem, ProblemKind};
use crate::type_key::TypeKey;

const CODE: &str = "advice-bypassed";

pub(crate) enum BypassKind {
    /// The bean's own type, and the advised trait that it has.
    OwnType(TypeKey, TypeKey),
    /// A pointer to this trait, which is a type of its own.
    Boxed(TypeKey, TypeKey),
    /// A route of this trait, which is advised at its router.
    Route(TypeKey),
    /// A trait object with advised methods that is not advised itself. This way is refused.
    UnadvisedSubtrait(TypeKey),
}

pub(crate) struct Bypass {
    way: BypassKind,
    bean: String,
    is_logged: AtomicBool,
}

impl Bypass {
    pub(crate) fn new(way: BypassKind, bean: String) -> Self {
        Self { way, bean, is_logged: AtomicBool::new(false) }
    }

    pub(crate) fn unadvised_subtrait(key: TypeKey) -> Problem {
        let message =
            format!("advice would be skipped: `{key}` has the methods of an advised trait");
        let help = if key.without_auto_traits() == key.full_name() {
            format!("put `#[advised]` on `{}`, which then keeps the advice", key.bare_name())
        } else {
            format!("write `dyn {}` alone: it is `Send` and `Sync` already", key.bare_name())
        };
        Problem::new(ProblemKind::Rejected, message).help(help)
    }

    pub(crate) fn unlisted(key: TypeKey) -> Problem {
        let name = key.bare_name();
        let message = format!("advice would be skipped: no `#[each]` of `{name}` lists `{key}`");
        Problem::new(ProblemKind::Rejected, message).help(format!(
            "add an `#[each(..)]` with these types below the `#[advised]` of `{name}`"
        ))
    }

    pub(crate) fn judge(&self, asker: &str) -> Result<Warning, Box<Problem>> {
        let message = match self.way {
            BypassKind::OwnType(own, advised) => format!(
                "{asker} asks for `{own}` by its own type, so its calls skip the advice on \
                 `{advised}`, which wraps that trait alone; ask for `{advised}`"
            ),
            BypassKind::Boxed(own, advised) => format!(
                "{asker} asks for `{own}`, so its calls skip the advice on `{advised}`; have {} \
                 give an `Arc<{advised}>`, and ask for `{advised}`",
                self.bean
            ),
            BypassKind::Route(advised) => format!(
                "{asker} gets the route {} directly, so its calls skip the advice on `{advised}`, \
                 which wraps the router; call the router",
                self.bean
            ),
            BypassKind::UnadvisedSubtrait(key) => {
                return Err(Box::new(Self::unadvised_subtrait(key)));
            }
        };
        Ok(Warning::new(CODE, message))
    }

    /// Judges a request that the plan has not seen. It warns only once.
    #[cold]
    pub(crate) fn admit(&self, environment: &Environment) -> Result<(), Vec<Problem>> {
        if !self.is_logged.load(Ordering::Relaxed) {
            let warning = self.judge("a caller of the container").map_err(|it| vec![*it])?;
            let is_first = !self.is_logged.swap(true, Ordering::Relaxed);
            if is_first && !environment.allows_warning(CODE) {
                tracing::warn!(target: "beanpole", "{warning}");
            }
        }
        Ok(())
    }
}
