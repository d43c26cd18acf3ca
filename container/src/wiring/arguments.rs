//! Handing a constructor its needs, one by one.

use std::any::Any;
use std::sync::Arc;

use super::{Dependency, Instance, KeptValue, Link, NodeId, Place, SlotId, Slots};
use crate::Environment;
use crate::method::Preparations;

/// The container or request scope in which a constructor runs. It is `Any`, so that the code above
/// the container can have the real thing back.
pub trait Host: Any {
    fn environment(&self) -> &Environment;

    fn preparations(&self) -> &Preparations;

    /// The name of the bean that is under this wrapper, and under any decorators.
    fn name_under(&self, wrapper: NodeId) -> &str;

    fn request_bean(&self, slot: SlotId) -> Option<&Instance>;
}

/// The needs of one constructor call. They are all built already, and are taken in order.
#[doc(hidden)]
pub struct Wiring<'a> {
    pub(crate) host: &'a dyn Host,
    pub(crate) singletons: &'a Slots,
    /// The bean that is being made, if it is one.
    pub(crate) holder: Option<NodeId>,
    pub(crate) needs: &'a [Dependency],
    /// How many of the needs have been taken.
    pub(crate) taken: usize,
    /// Those of the needs that are left.
    pub(crate) links: &'a [Link],
    /// The prototypes among them.
    pub(crate) fresh: &'a [Instance],
    /// One for each need, if the bean is made more than once.
    pub(crate) values: &'a [KeptValue],
    /// The caller's own `Option<Arc<T>>`, if nothing else needs the bean.
    pub(crate) taker: Option<&'a mut dyn Any>,
}

impl<'a> Wiring<'a> {
    /// Where a prototype can go straight to a caller who wants a `T`, which saves an allocation.
    /// The constructor then returns [`Instance::handed_over`].
    #[inline]
    pub fn taker<T: ?Sized + 'static>(&mut self) -> Option<&mut Option<Arc<T>>> {
        self.taker.as_mut()?.downcast_mut()
    }

    pub(crate) fn wrapped_name(&self) -> &'a str {
        self.holder.map_or("", |wrapper| self.host.name_under(wrapper))
    }

    /// The next need, and its links.
    pub(crate) fn next_need(&mut self) -> (&'a Dependency, &'a [Link]) {
        let need = self.needs.get(self.taken).unwrap_or_else(|| undeclared());
        let count = self.links.iter().take_while(|link| link.need == self.taken).count();
        let (links, rest) = self.links.split_at(count);
        (self.links, self.taken) = (rest, self.taken + 1);
        (need, links)
    }

    /// Takes the next need, which is a value, and gives the place where it may be kept.
    #[inline]
    pub(super) fn next_value(&mut self) -> Option<&'a KeptValue> {
        self.taken += 1;
        self.values.get(self.taken - 1)
    }

    /// The value that was just taken, and where it can be kept.
    pub(super) fn last_value(&self) -> (&'a Dependency, Option<&'a KeptValue>) {
        let at = self.taken - 1;
        (self.needs.get(at).unwrap_or_else(|| undeclared()), self.values.get(at))
    }

    /// The bean at the end of a link.
    pub(crate) fn bean<T: ?Sized + 'static>(&mut self, link: &Link) -> Arc<T> {
        self.instance(link).peek::<T>().unwrap_or_else(|| undeclared()).clone()
    }

    /// The `Arc` for the next need, which wants exactly one bean.
    #[inline]
    pub(super) fn next_bean(&mut self) -> &'a dyn Any {
        let Some(link) = self.links.split_off_first() else { undeclared() };
        self.taken += 1;
        self.instance(link).as_any()
    }

    #[inline]
    fn instance(&mut self, link: &Link) -> &'a Instance {
        match link.place {
            Place::Container(slot) => self.singletons[slot].get().unwrap_or_else(|| undeclared()),
            _ => self.short_lived(link),
        }
    }

    #[cold]
    fn short_lived(&mut self, link: &Link) -> &'a Instance {
        let found = match link.place {
            Place::Request(slot) => self.host.request_bean(slot),
            _ => self.fresh.split_off_first(),
        };
        found.unwrap_or_else(|| undeclared())
    }
}

/// A constructor and its list of needs are written together, by a macro or a `DefinitionBuilder`,
/// and nothing that a user can call parts them.
#[cold]
pub fn undeclared() -> ! {
    unreachable!("a constructor asked for something that it did not declare")
}
