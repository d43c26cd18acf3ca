//! What users call on a request scope.

use std::any::TypeId;
use std::fmt;
use std::sync::Arc;

use super::autowire::Autowire;
use super::container::lookups;
use super::current::within;
use super::shortcuts::Shortcut;
use super::state::{Container, Scope};
use super::stop::{Stopping, stop, stop_if_idle};
use super::store::ClaimOutcome;
use super::weak::is_kept_open;
use crate::error::{Problem, ProblemKind, Problems};
use crate::type_key::TypeKey;
use crate::wiring::{Instance, Place};
use crate::{Environment, Error};

impl Scope {
    lookups!();

    /// Makes `bean` this request's `T`, in place of what its constructor would make. Its `on_start`
    /// is not run; its `on_stop` is.
    ///
    /// # Errors
    ///
    /// If `T` is not the own type of a request bean, or this scope has one already.
    pub fn supply<T: ?Sized + Send + Sync + 'static>(&self, bean: Arc<T>) -> Result<(), Error> {
        let key = TypeKey::of::<T>();
        self.fill(key, Instance::new(bean)).map_err(|it| Error::new(format!("supply `{key}`"), it))
    }

    /// Makes this the current request for `future`: there, [`Provider::get`](crate::Provider::get)
    /// finds this scope's request beans. A task that `future` spawns has no current request.
    pub fn enter<F: Future>(&self, future: F) -> impl Future<Output = F::Output> + use<F> {
        within(Some(self.clone()), future)
    }

    /// The container that the scope belongs to.
    pub fn container(&self) -> Container {
        self.0.container.clone()
    }

    /// Runs the `on_stop` hooks of this request's beans, dependants first. It is safe to call twice.
    /// It first waits for any work that follows a commit of this request.
    ///
    /// # Errors
    ///
    /// With every hook that failed or panicked. The others have run all the same.
    pub async fn close(&self) -> Result<(), Error> {
        let problems = stop(self.resolver(), &self.0.store, Stopping::DependantsFirst).await;
        if problems.is_empty() {
            Ok(())
        } else {
            Err(Error::new("close the scope cleanly", problems))
        }
    }

    pub(crate) fn close_if_idle(&self) -> bool {
        !is_kept_open(self) && stop_if_idle(self.resolver(), &self.0.store)
    }

    pub(crate) fn supplied<T: ?Sized + 'static>(&self) -> Option<&T> {
        let graph = self.resolver().graph();
        let node = graph.under_wrappers(graph.candidates[graph.chosen(TypeId::of::<T>())?].node);
        let Place::Request(slot) = graph.nodes[node].place else { return None };
        Some(self.0.store.get(slot)?.peek::<T>()?)
    }

    fn fill(&self, key: TypeKey, bean: Instance) -> Result<(), Problems> {
        let refuse =
            |why: &str| vec![Problem::new(ProblemKind::Scope, format!("wrong scope: {why}"))];
        let graph = self.resolver().graph();
        let chosen = self.resolver().choose(key, None)?;
        let node = graph.under_wrappers(graph.candidates[chosen].node);
        let definition = &graph.definitions[node];
        match graph.nodes[node].place {
            Place::Request(slot) if definition.own_type().id == key.id => {
                match self.0.store.claim_if_free(node, slot) {
                    Some(ClaimOutcome::Mine(claim)) => claim.commit(bean, definition).ok(),
                    _ => None,
                }
                .ok_or_else(|| refuse("this request has the bean already, or is closing"))
            }
            _ => Err(refuse("this is not the own type of a request bean")),
        }
    }
}

impl fmt::Debug for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scope").finish_non_exhaustive()
    }
}
