//! Prototypes whose needs are the same each time, made without looking those up again.
//!
//! Only a struct has a stamp. Nothing that it runs is handed a way back into the container, so it
//! needs no entry on the chain.

use std::any::{Any, TypeId};
use std::sync::{Arc, OnceLock};

use super::construct::failed;
use super::{Problems, Site, Wiring};
use crate::definition::Stamp;
use crate::plan::{Link, Port, PortId};
use crate::{BeanScope, BoxError};

/// By the slot of a prototype's port: its `Stamp`, once it has been used.
pub type Stamps = Box<[OnceLock<(PortId, Box<dyn Any + Send + Sync>)>]>;

type Stamped<T> = Option<Result<Arc<T>, Problems>>;

impl Site<'_> {
    /// A new `T`, if the prototype that serves that type has a stamp already.
    #[inline]
    pub fn stamp_again<T: ?Sized + 'static>(self) -> Stamped<T> {
        let slot = self.core.shortcuts.slot(const { TypeId::of::<T>() });
        self.press(slot.checked_sub(self.graph().slots.singleton)?)
    }

    /// A new `T`, if the bean at `port` has a stamp or can be given one.
    pub fn stamp<T: ?Sized + 'static>(self, port: PortId) -> Stamped<T> {
        self.press(self.prepare_stamp(port)?)
    }

    #[inline]
    fn press<T: ?Sized + 'static>(self, slot: usize) -> Stamped<T> {
        let (port, stamp) = self.core.stamps.get(slot)?.get()?;
        let Stamp(make) = (&**stamp as &dyn Any).downcast_ref()?;
        Some(make().map_err(|error| self.stamp_failed(*port, error)))
    }

    #[cold]
    fn stamp_failed(self, port: PortId, error: BoxError) -> Problems {
        failed(self.graph().definition_at(port), "constructor", error)
    }

    /// The slot of the port's stamp, if it may have one.
    fn prepare_stamp(self, port: PortId) -> Option<usize> {
        let graph = self.graph();
        let Port { node, slot, scope: BeanScope::Prototype, .. } = graph.ports[port] else {
            return None;
        };
        if self.core.stamps[slot].get().is_none() {
            let bean = &graph.definitions[node];
            let make = bean.views[port - graph.nodes[node].port].stamp?;
            // A `Lazy` or a `Provider` belongs to one holder, and to its request.
            let is_fixed = |link: &Link| !link.deferred && self.core.store.get(link.slot).is_some();
            let is_plain = bean.extras().on_start.is_none() && !graph.broken.contains_key(&node);
            if !is_plain || !graph.links_of(node).iter().all(is_fixed) {
                return None;
            }
            _ = self.core.stamps[slot].set((port, make(&mut Wiring::of_node(self, node, &[]))));
        }
        Some(slot)
    }
}
