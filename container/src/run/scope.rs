use std::fmt;
use std::sync::Arc;

use super::container::lookups;
use super::current::within;
use super::stop::{Stopping, stop, stop_if_idle};
use super::store::{Store, Turn};
use super::{Autowire, Container, Core, Problems, ScopeCore, Site};
use crate::definition::Instance;
use crate::error::{Problem, ProblemKind};
use crate::type_key::TypeKey;
use crate::{BeanScope, Environment, Error};

/// One request: it has one instance of each request bean, and sees all the other beans too.
///
/// Cloning it is cheap, and every clone is the same scope. It keeps its container alive. Dropping it
/// runs no hooks. Look-ups fail as the [`Container`]'s do, and after [`close`](Self::close).
#[derive(Clone)]
pub struct Scope(pub(super) Arc<ScopeCore>);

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
        Container { core: self.0.core.clone() }
    }

    /// Runs the `on_stop` hooks of this request's beans, dependants first. It is safe to call twice.
    ///
    /// # Errors
    ///
    /// With every hook that failed or panicked. The others have run all the same.
    pub async fn close(&self) -> Result<(), Error> {
        let problems = stop(self.site(), &self.0.store, Stopping::DependantsFirst).await;
        if problems.is_empty() {
            Ok(())
        } else {
            Err(Error::new("close the scope cleanly", problems))
        }
    }

    pub(crate) fn close_if_idle(&self) -> bool {
        stop_if_idle(self.site(), &self.0.store)
    }

    pub(super) fn open(core: Arc<Core>) -> Self {
        Self(Arc::new(ScopeCore { store: Store::new(core.plan.0.slots.request), core }))
    }

    #[inline]
    pub(super) fn site(&self) -> Site<'_> {
        Site { core: &self.0.core, scope: Some(&self.0), is_shared: false }
    }

    fn fill(&self, key: TypeKey, bean: Instance) -> Result<(), Problems> {
        let refuse =
            |why: &str| vec![Problem::new(ProblemKind::Scope, format!("wrong scope: {why}"))];
        let (site, graph) = (self.site(), self.site().graph());
        let mut port = site.choose(key, None)?;
        while graph.definition_at(port).role == crate::definition::Role::Decorator {
            port = graph.nodes[graph.ports[port].node].pinned.unwrap_or(port);
        }
        let (definition, port) = (graph.definition_at(port), &graph.ports[port]);
        if port.scope != BeanScope::Request || definition.own_type().id != key.id {
            return Err(refuse("this is not the own type of a request bean"));
        }
        match self.0.store.try_turn(port.node, port.slot) {
            Some(Turn::Mine(claim)) => claim.commit(bean, definition).ok(),
            _ => None,
        }
        .ok_or_else(|| refuse("this request has the bean already, or is closing"))
    }
}

impl fmt::Debug for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scope").finish_non_exhaustive()
    }
}
