//! The running container: frozen slots that are read without a lock, and what fills them.

mod chain;
mod construct;
mod container;
mod current;
mod deferred;
mod home;
mod inject;
mod lookup;
mod scope;
mod shortcuts;
mod start;
mod stop;
mod store;
mod summary;
mod values;
mod walk;
mod wiring;

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;

pub use container::Container;
pub use current::{InScope, in_this_request, outside_request};
pub use deferred::{Lazy, Provider};
pub use home::{Attachment, Home, attached, each_later, providers};
pub use inject::Inject;
pub use scope::Scope;
pub use stop::{Patience, panicked};
pub(crate) use summary::now;
pub use wiring::{Autowire, Form, Wiring};

use self::chain::Waits;
use self::shortcuts::Shortcuts;
use self::store::Store;
use self::values::Values;
use crate::definition::Instance;
use crate::error::{Problem, ProblemKind};
use crate::plan::{Graph, Link, PortId};
use crate::{BeanScope, Plan};

type Problems = Vec<Problem>;
/// A table of routes for each trait and qualifier, shared by all who inject it.
type RouteTables = HashMap<(TypeId, Option<String>), Box<dyn Any + Send + Sync>>;

/// What holds beans comes before the store, which has to be the last to let go of each.
struct Core {
    routes: Mutex<RouteTables>,
    attachments: Mutex<Vec<Arc<dyn Attachment>>>,
    store: Store,
    shortcuts: Shortcuts,
    values: Values,
    waits: Waits,
    plan: Plan,
}

struct ScopeCore {
    store: Store,
    core: Arc<Core>,
}

/// Where a look-up happens: a container, and perhaps one of its request scopes.
#[derive(Clone, Copy)]
struct Site<'a> {
    core: &'a Arc<Core>,
    scope: Option<&'a Arc<ScopeCore>>,
    /// Whether a singleton will hold what is built here.
    is_shared: bool,
}

impl<'a> Site<'a> {
    #[inline]
    fn graph(self) -> &'a Graph {
        &self.core.plan.0
    }

    /// Where the beans of a scope are kept, if they are, and if this site has the place.
    #[inline]
    fn store(self, scope: BeanScope) -> Option<&'a Store> {
        match scope {
            BeanScope::Singleton => Some(&self.core.store),
            BeanScope::Request => self.scope.map(|scope| &scope.store),
            BeanScope::Prototype => None,
        }
    }

    /// The bean at a port, if it is kept and has been built.
    #[inline]
    fn kept(self, port: PortId) -> Option<&'a Instance> {
        let port = &self.graph().ports[port];
        self.store(port.scope)?.get(port.slot)
    }

    /// Whether nothing has to be built for a link.
    #[inline]
    fn has(self, link: &Link) -> bool {
        self.core.store.get(link.slot).is_some() || link.deferred || self.kept(link.port).is_some()
    }

    #[inline]
    fn is_closed(self) -> bool {
        self.core.store.is_stopped() || self.scope.is_some_and(|scope| scope.store.is_stopped())
    }

    #[inline]
    fn check_open(self) -> Result<(), Problems> {
        if self.core.store.is_stopped() {
            return Err(closed("the container has been shut down"));
        }
        if self.scope.is_some_and(|scope| scope.store.is_stopped()) {
            return Err(closed("the request scope has been closed"));
        }
        Ok(())
    }
}

#[cold]
fn closed(what: &str) -> Problems {
    vec![Problem::new(ProblemKind::Closed, format!("closed: {what}"))]
}
