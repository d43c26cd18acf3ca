//! Where a look-up happens, and what is there already.

use super::state::{Container, ContainerState, Scope};
use super::store::Store;
use crate::error::{Problem, ProblemKind, Problems};
use crate::plan::Graph;
use crate::wiring::{Instance, KeptValue, Link, NodeId, Place, SlotId};

/// A container, and perhaps one of its request scopes.
#[derive(Clone, Copy)]
pub(crate) struct Resolver<'a> {
    pub container: &'a Container,
    pub scope: Option<&'a Scope>,
}

impl Container {
    #[inline]
    pub(super) fn resolver(&self) -> Resolver<'_> {
        Resolver { container: self, scope: None }
    }
}

impl Scope {
    #[inline]
    pub(super) fn resolver(&self) -> Resolver<'_> {
        Resolver { container: &self.0.container, scope: Some(self) }
    }
}

impl<'a> Resolver<'a> {
    #[inline]
    pub(super) fn state(self) -> &'a ContainerState {
        &self.container.state
    }

    #[inline]
    pub(crate) fn graph(self) -> &'a Graph {
        &self.state().plan.0
    }

    /// The store and slot of a place, if it is one that this resolver has.
    #[inline]
    pub(super) fn slot(self, place: Place) -> Option<(&'a Store, SlotId)> {
        match place {
            Place::Container(slot) => Some((&self.state().store, slot)),
            Place::Request(slot) => Some((&self.scope?.0.store, slot)),
            Place::Nowhere => None,
        }
    }

    /// The bean in a place, if it has been built.
    #[inline]
    pub(crate) fn kept(self, place: Place) -> Option<&'a Instance> {
        self.slot(place).and_then(|(store, slot)| store.get(slot))
    }

    /// Where a value that is need number `need` of `holder` is kept, if the holder is made many times.
    #[inline]
    pub(crate) fn kept_value(self, holder: NodeId, need: usize) -> Option<&'a KeptValue> {
        self.state().values[holder].get(need)
    }

    /// Whether nothing has to be built for a link.
    #[inline]
    pub(super) fn has(self, link: &Link) -> bool {
        self.kept(link.place).is_some() || link.deferred
    }

    #[inline]
    pub(super) fn is_closed(self) -> bool {
        self.state().store.is_stopped() || self.scope.is_some_and(|it| it.0.store.is_stopped())
    }

    #[inline]
    pub(super) fn check_open(self) -> Result<(), Problems> {
        if self.state().store.is_stopped() {
            return Err(closed("the container has been shut down"));
        }
        if self.is_closed() {
            return Err(closed("the request scope has been closed"));
        }
        Ok(())
    }
}

#[cold]
pub(crate) fn closed(what: &str) -> Problems {
    vec![Problem::new(ProblemKind::Closed, format!("closed: {what}"))]
}
