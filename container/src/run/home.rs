//! How a binding reaches its container at run time, without keeping it alive.

use std::any::Any;
use std::sync::{Arc, Weak};

use futures_util::future::BoxFuture;

use super::current::current;
use super::deferred::Handle;
use super::{Container, Core, Inject, Provider, Scope, Wiring};
use crate::definition::{How, Target};
use crate::plan::PlannedBean;
use crate::type_key::TypeKey;

/// A container, held weakly. The default is none.
#[derive(Clone, Default)]
pub struct Home(Weak<Core>);

impl Home {
    /// That of the bean that is being made.
    pub fn of(wiring: &Wiring<'_>) -> Self {
        Self(Arc::downgrade(wiring.site.core))
    }

    /// `None` once it has been dropped.
    pub fn container(&self) -> Option<Container> {
        self.0.upgrade().map(|core| Container { core })
    }

    /// Whether it has been shut down or dropped.
    pub fn is_closed(&self) -> bool {
        self.0.upgrade().is_none_or(|core| core.store.is_stopped())
    }

    /// Its scope that is current, if one is.
    pub fn current_scope(&self) -> Option<Scope> {
        current(&self.0.upgrade()?).map(Scope)
    }
}

impl From<&Container> for Home {
    fn from(container: &Container) -> Self {
        Self(Arc::downgrade(&container.core))
    }
}

#[diagnostic::do_not_recommend]
impl Inject for Home {
    const TARGET: Target = Target::Environment;

    fn take(wiring: &mut Wiring<'_>) -> Self {
        wiring.next_need();
        Self::of(wiring)
    }
}

/// What another crate keeps once for each container.
pub trait Attachment: Any + Send + Sync {
    /// Awaited before any `on_stop` of a singleton, by each attempt to stop.
    fn before_stop(&self) -> BoxFuture<'_, ()>;
}

/// The container's `A`, which is made at the first call.
pub fn attached<A: Attachment + Default>(container: &Container) -> Arc<A> {
    let mut all = container.core.attachments.lock();
    let found =
        all.iter().find_map(|it| (it.clone() as Arc<dyn Any + Send + Sync>).downcast().ok());
    found.unwrap_or_else(|| {
        let new = Arc::<A>::default();
        all.push(new.clone());
        new
    })
}

/// The need for every bean of type `T`, each only when it is asked for.
pub const fn each_later<T: ?Sized + 'static>() -> Target {
    Target::Bean(TypeKey::of::<T>(), How::EachLater)
}

/// Every bean of type `T`, by `order` and then by name, with the means to get it.
pub fn providers<T: ?Sized + 'static>(
    container: &Container,
) -> impl Iterator<Item = (PlannedBean<'_>, Provider<T>)> {
    let (site, graph) = (container.site(), container.site().graph());
    graph.several(TypeKey::of::<T>().id, None, How::All).into_iter().map(move |port| {
        let handle = Handle::new(site, graph.ports[port].served_by, None);
        (PlannedBean::new(graph, graph.ports[port].node), Provider::new(handle))
    })
}
