//! How a binding reaches its container at run time, without keeping it alive.

use std::any::Any;
use std::sync::{Arc, Weak};

use super::current::current;
use super::deferred::{Handle, Provider};
use super::ongoing::Ongoing;
use super::state::{Attachment, Container, ContainerState, Scope};
use crate::plan::PlannedBean;
use crate::type_key::TypeKey;
use crate::wiring::{Inject, Injection, Target, Wiring};

/// A container, held weakly. The default is none.
#[derive(Clone, Default)]
pub struct WeakContainer(Weak<ContainerState>);

impl WeakContainer {
    /// That of the bean that is being made.
    pub fn of(wiring: &Wiring<'_>) -> Self {
        wiring.resolver.container.into()
    }

    /// `None` once it has been dropped.
    pub fn container(&self) -> Option<Container> {
        self.0.upgrade().map(|state| Container { state })
    }

    /// Whether it has been shut down or dropped.
    pub fn is_closed(&self) -> bool {
        self.0.upgrade().is_none_or(|state| state.store.is_stopped())
    }

    /// The work that its stop waits for.
    pub fn ongoing(&self) -> Ongoing {
        self.container().as_ref().map(ongoing).unwrap_or_default()
    }

    /// Its scope that is current, if one is.
    pub fn current_scope(&self) -> Option<Scope> {
        current(&self.container()?)
    }
}

impl From<&Container> for WeakContainer {
    fn from(container: &Container) -> Self {
        Self(Arc::downgrade(&container.state))
    }
}

#[diagnostic::do_not_recommend]
impl Inject for WeakContainer {
    const TARGET: Target = Target::Environment;

    fn take(wiring: &mut Wiring<'_>) -> Self {
        wiring.next_need();
        Self::of(wiring)
    }
}

/// The container's `A`, which is made at the first call.
pub fn attached<A: Attachment + Default>(container: &Container) -> Arc<A> {
    let mut all = container.state.attachments.lock();
    let found =
        all.iter().find_map(|it| (it.clone() as Arc<dyn Any + Send + Sync>).downcast().ok());
    found.unwrap_or_else(|| {
        let new = Arc::<A>::default();
        all.push(new.clone());
        new
    })
}

/// The work that the container's stop waits for.
pub fn ongoing(container: &Container) -> Ongoing {
    container.state.ongoing.clone()
}

/// Whether closing the scope would wait for work after a commit.
pub fn is_kept_open(scope: &Scope) -> bool {
    scope.0.ongoing.get().is_some_and(|work| !work.is_empty())
}

/// The need for every bean of type `T`, each only when it is asked for.
pub const fn each_later<T: ?Sized + 'static>() -> Target {
    Target::Bean(TypeKey::of::<T>(), Injection::EachLater)
}

/// Every bean of type `T`, by `order` and then by name, with the means to get it.
pub fn providers<T: ?Sized + 'static>(
    container: &Container,
) -> impl Iterator<Item = (PlannedBean<'_>, Provider<T>)> {
    let resolver = container.resolver();
    let graph = container.resolver().graph();
    graph.several(TypeKey::of::<T>().id, None, Injection::All).into_iter().map(move |candidate| {
        let handle = Handle::new(resolver, graph.candidates[candidate].served_by, None);
        (PlannedBean::new(graph, graph.candidates[candidate].node), Provider::new(handle))
    })
}
