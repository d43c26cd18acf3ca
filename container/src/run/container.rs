//! What users call on a container.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::autowire::Autowire;
use super::shortcuts::Shortcut;
use super::state::{Container, Scope, ScopeState};
use super::stop::{StopTimer, Stopping, stop, stop_now, stop_within};
use super::store::Store;
use crate::error::Problems;
use crate::{Environment, Error, Plan};

/// The look-ups that a container and a scope share.
macro_rules! lookups {
    () => {
        /// The bean of type `T`: the only one, or else the only primary one.
        ///
        /// A lazy, prototype or request bean is built on this thread. If that takes an async
        /// constructor, use [`resolve`](Self::resolve).
        #[inline]
        pub fn get<T: ?Sized + 'static>(&self) -> Result<Arc<T>, Error> {
            match self.resolver().ready() {
                Ok(bean) => Ok(Arc::clone(bean)),
                Err(shortcut) => self.resolver().get_by(shortcut),
            }
        }

        /// As [`get`](Self::get), but borrowed, so no reference count is touched. It does not work
        /// for a prototype.
        #[inline]
        pub fn get_ref<T: ?Sized + 'static>(&self) -> Result<&T, Error> {
            match self.resolver().ready() {
                Ok(bean) => Ok(bean),
                Err(_) => self.resolver().get_ref(),
            }
        }

        /// The bean of type `T` with this name or qualifier.
        pub fn get_named<T: ?Sized + 'static>(&self, name: &str) -> Result<Arc<T>, Error> {
            self.resolver().get(Some(name))
        }

        /// Every bean of type `T`, by `order` and then by name.
        pub fn get_all<T: ?Sized + 'static>(&self) -> Result<Vec<Arc<T>>, Error> {
            self.resolver().get_all()
        }

        /// As [`get`](Self::get), waiting for async constructors.
        pub async fn resolve<T: ?Sized + 'static>(&self) -> Result<Arc<T>, Error> {
            match self.resolver().ready() {
                Ok(bean) => Ok(Arc::clone(bean)),
                Err(shortcut) => self.resolver().resolve(None, shortcut).await,
            }
        }

        /// As [`get_named`](Self::get_named), waiting for async constructors.
        pub async fn resolve_named<T: ?Sized + 'static>(
            &self,
            name: &str,
        ) -> Result<Arc<T>, Error> {
            self.resolver().resolve(Some(name), Shortcut::None).await
        }

        /// Makes a `#[derive(Autowire)]` struct, which is no bean itself, from beans and properties.
        pub fn autowire<T: Autowire>(&self) -> Result<T, Error> {
            T::FILLER.autowire(self.resolver())
        }

        /// The properties and profiles.
        pub fn environment(&self) -> &Environment {
            &self.resolver().graph().environment
        }
    };
}
pub(super) use lookups;

impl Container {
    lookups!();

    /// Opens a request scope. [Close](Scope::close) it when the request ends.
    pub fn scope(&self) -> Scope {
        let store = Store::new(self.state.plan.0.request_slots);
        Scope(Arc::new(ScopeState { store, container: self.clone(), ongoing: OnceLock::new() }))
    }

    /// The plan that the container was built from, with the time that each bean took.
    pub fn plan(&self) -> &Plan {
        &self.state.plan
    }

    /// Runs the `on_stop` hooks, dependants first. A second call waits for the first, and runs none.
    ///
    /// Before that, the runtime's background events are delivered, the work that follows a
    /// commit finishes, and so does the closing of the scopes of requests that have ended.
    ///
    /// While the hooks run, beans that exist can still be looked up. After that, look-ups fail, and
    /// beans that someone holds keep working. A lazy bean with an `on_stop` that is being built is
    /// waited for and stopped before the beans that it needs.
    ///
    /// If this future is dropped, the hook under way is cut off. The next call reports that, and
    /// runs the remaining hooks.
    ///
    /// # Errors
    ///
    /// With every hook that failed, panicked or was cut off. The others have run all the same.
    pub async fn shutdown(&self) -> Result<(), Error> {
        verdict(stop(self.resolver(), &self.state.store, Stopping::DependantsFirst).await)
    }

    pub(crate) async fn shutdown_watched(
        &self,
        timer: &StopTimer,
        advice: &str,
    ) -> Result<(), Error> {
        verdict(stop_within(self.resolver(), &self.state.store, timer, advice).await)
    }

    pub(crate) fn shutdown_now(&self, advice: &str) -> Result<(), Error> {
        let problems =
            stop_now(self.resolver(), &self.state.store, Stopping::DependantsFirst, advice);
        verdict(problems.unwrap_or_default())
    }
}

fn verdict(problems: Problems) -> Result<(), Error> {
    if problems.is_empty() { Ok(()) } else { Err(Error::new("shut down cleanly", problems)) }
}

impl fmt::Debug for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Container")
            .field("beans", &self.state.plan.0.nodes.len())
            .field("profiles", &self.environment().profiles())
            .finish_non_exhaustive()
    }
}
