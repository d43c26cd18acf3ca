//! Request scopes for code that has no request, such as a job that acts for each tenant in turn.

use std::fmt;
use std::sync::Arc;

use super::state::{Container, Scope};
use super::weak::WeakContainer;
use crate::Error;
use crate::error::{Problem, ProblemKind};
use crate::wiring::{Inject, Target, Wiring};

/// Opens request scopes. Inject it as `Scopes`, with no `Arc`.
///
/// It holds its container weakly, so any bean may keep it. For a test that calls a function itself,
/// make one with `Scopes::from(&container)`.
#[derive(Clone)]
pub struct Scopes(WeakContainer);

impl Scopes {
    /// A new scope, as from [`Container::scope`]. It shares no request bean with the current one.
    ///
    /// # Errors
    ///
    /// If the container has been shut down or dropped.
    pub fn open(&self) -> Result<Scope, Error> {
        let container = self.0.container().filter(|_| !self.0.is_closed());
        container.map(|container| container.scope()).ok_or_else(|| {
            let message = "the container has been shut down or dropped";
            Error::new("open a scope", vec![Problem::new(ProblemKind::Closed, message)])
        })
    }
}

impl From<&Container> for Scopes {
    fn from(container: &Container) -> Self {
        Self(container.into())
    }
}

#[diagnostic::do_not_recommend]
impl Inject for Scopes {
    const TARGET: Target = WeakContainer::TARGET;

    fn take(wiring: &mut Wiring<'_>) -> Self {
        Self(WeakContainer::take(wiring))
    }
}

impl fmt::Debug for Scopes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scopes").finish_non_exhaustive()
    }
}

/// Whether the two are clones of one scope.
pub fn is_same_scope(a: &Scope, b: &Scope) -> bool {
    Arc::ptr_eq(&a.0, &b.0)
}
