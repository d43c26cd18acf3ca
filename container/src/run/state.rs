//! What a container and a request scope hold.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use beanpole_config::__private::Mutex;
use futures_util::future::BoxFuture;

use super::chain::Waits;
use super::ongoing::Ongoing;
use super::shortcuts::Shortcuts;
use super::store::Store;
use crate::plan::ByNode;
use crate::wiring::KeptValue;
use crate::{BeanScope, Definition, Plan};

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
    /// For each bean but a singleton, one for each of its needs.
    pub values: ByNode<Box<[KeptValue]>>,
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
    pub(crate) fn empty(plan: Plan) -> Self {
        let values = |bean: &Definition| match bean.scope {
            BeanScope::Singleton => Box::default(),
            _ => bean.needs.iter().map(|_| KeptValue::default()).collect(),
        };
        let state = ContainerState {
            routes: Mutex::default(),
            attachments: Mutex::default(),
            ongoing: Ongoing::default(),
            store: Store::new(plan.0.singleton_slots),
            values: plan.0.definitions.iter().map(values).collect(),
            shortcuts: Shortcuts::new(&plan.0),
            waits: Waits::default(),
            plan,
        };
        Self { state: Arc::new(state) }
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.state, &other.state)
    }
}
