//! Handing a constructor its needs, one by one.

use std::any::Any;
use std::sync::Arc;

use super::{Dependency, Instance, KeptValue, Link, NodeId, Place};
// The one import that runs backwards: a container holds constructors, and they are handed parts of it.
use crate::run::Resolver;

/// The needs of one constructor call. They are all built already, and are taken in order.
#[doc(hidden)]
pub struct Wiring<'a> {
    /// The container and the request scope in which the constructor runs.
    pub(crate) resolver: Resolver<'a>,
    /// The bean that is being made, if it is one.
    pub(crate) holder: Option<NodeId>,
    needs: &'a [Dependency],
    /// How many of the needs have been taken.
    taken: usize,
    /// Those of the needs that are left.
    links: &'a [Link],
    /// The prototypes among them.
    prototypes: &'a [Instance],
}

impl<'a> Wiring<'a> {
    pub(crate) fn new(
        resolver: Resolver<'a>,
        holder: Option<NodeId>,
        needs: &'a [Dependency],
        links: &'a [Link],
        prototypes: &'a [Instance],
    ) -> Self {
        Self { resolver, holder, needs, taken: 0, links, prototypes }
    }

    /// The name of the bean that is under the wrapper that is being made, and under any decorators.
    pub(crate) fn wrapped_name(&self) -> &'a str {
        let graph = self.resolver.graph();
        self.holder.map_or("", |wrapper| graph.definitions[graph.under_wrappers(wrapper)].name())
    }

    /// That bean itself, as the wrapper's type, unless it is a prototype.
    pub(crate) fn wrapped_bean(&self) -> Option<&'a Instance> {
        let graph = self.resolver.graph();
        let mut wrapped = &graph.candidates[graph.nodes[self.holder?].pinned?];
        while graph.under_wrappers(wrapped.node) != wrapped.node {
            wrapped = &graph.candidates[graph.nodes[wrapped.node].pinned?];
        }
        self.resolver.kept(wrapped.place)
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
    pub(super) fn next_value(&mut self) -> (&'a Dependency, Option<&'a KeptValue>) {
        let need = self.needs.get(self.taken).unwrap_or_else(|| undeclared());
        let kept = self.holder.and_then(|holder| self.resolver.kept_value(holder, self.taken));
        self.taken += 1;
        (need, kept)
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
        let found = match link.place {
            Place::Nowhere => self.prototypes.split_off_first(),
            place => self.resolver.kept(place),
        };
        found.unwrap_or_else(|| undeclared())
    }
}

/// A constructor and its list of needs are written together, by a macro or a `DefinitionBuilder`,
/// and nothing that a user can call parts them.
#[cold]
pub(crate) fn undeclared() -> ! {
    unreachable!("a constructor asked for something that it did not declare")
}
