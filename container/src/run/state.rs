//! What a container and a request scope hold.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use futures_util::future::BoxFuture;
use parking_lot::Mutex;

use super::chain::Waits;
use super::ongoing::Ongoing;
use super::shortcuts::Shortcuts;
use super::store::Store;
use crate::method::Preparations;
use crate::wiring::{Host, Instance, NodeId, SlotId};
use crate::{Environment, Plan};

/// The running beans. Cloning it is cheap, and every clone is the same container.
///
/// Dropping the last clone frees the beans that nobody else holds, and runs no hooks.
///
/// A look-up fails if no single bean fits, if building the bean fails, or after
/// [`shutdown`](Self::shutdown).
#[derive(Clone)]
pub struct Container {
    pub(super) state: Arc<ContainerState>,
}

/// One request: it has one instance of each request bean, and sees all the other beans too.
///
/// Cloning it is cheap, and every clone is the same scope. It keeps its container alive. Dropping it
/// runs no hooks. Look-ups fail as the [`Container`]'s do, and after [`close`](Self::close).
#[derive(Clone)]
pub struct Scope(pub(super) Arc<ScopeState>);

/// A table of routes for each trait and qualifier, shared by all who inject it.
type RouteTables = HashMap<(TypeId, Option<String>), Box<dyn Any + Send + Sync>>;

/// What holds beans comes before the store, which has to be the last to let go of each.
pub(super) struct ContainerState {
    pub routes: Mutex<RouteTables>,
    pub attachments: Mutex<Vec<Arc<dyn Attachment>>>,
    pub ongoing: Ongoing,
    pub store: Store,
    pub shortcuts: Shortcuts,
    pub waits: Waits,
    pub plan: Plan,
}

pub(super) struct ScopeState {
    pub store: Store,
    pub container: Container,
    /// The work after a commit that the scope stays open for. Most never have any.
    pub ongoing: OnceLock<Ongoing>,
}

/// What another crate keeps once for each container.
pub trait Attachment: Any + Send + Sync {
    /// Awaited before any `on_stop` of a singleton, by each attempt to stop.
    fn before_stop<'a>(&'a self, _ongoing: &'a Ongoing) -> BoxFuture<'a, ()> {
        Box::pin(async {})
    }
}

impl Container {
    /// With nothing built yet.
    pub(super) fn empty(plan: Plan) -> Self {
        let (routes, attachments, waits) = Default::default();
        let (store, shortcuts) = (Store::new(plan.0.singleton_slots), Shortcuts::new(&plan.0));
        let ongoing = Ongoing::default();
        let state = ContainerState { routes, attachments, ongoing, store, shortcuts, waits, plan };
        Self { state: Arc::new(state) }
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.state, &other.state)
    }
}

impl Host for Container {
    fn environment(&self) -> &Environment {
        &self.state.plan.0.environment
    }

    fn preparations(&self) -> &Preparations {
        &self.state.plan.0.preparations
    }

    fn name_under(&self, wrapper: NodeId) -> &str {
        let graph = &self.state.plan.0;
        graph.definitions[graph.under_wrappers(wrapper)].name()
    }

    fn request_bean(&self, _: SlotId) -> Option<&Instance> {
        None
    }
}

impl Host for Scope {
    fn environment(&self) -> &Environment {
        Host::environment(&self.0.container)
    }

    fn preparations(&self) -> &Preparations {
        self.0.container.preparations()
    }

    fn name_under(&self, wrapper: NodeId) -> &str {
        self.0.container.name_under(wrapper)
    }

    fn request_bean(&self, slot: SlotId) -> Option<&Instance> {
        self.0.store.get(slot)
    }
}
