//! The plan as public data.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use beanpole_config::__private::Planning;
use index_vec::Idx;

use super::graph::Graph;
use crate::left_out::LeftOut;
use crate::wiring::{Link, NodeId};
use crate::{Definition, Environment, Setting};

/// The beans that a container has or would have, checked and in order. Cloning it is cheap.
///
/// It displays as a text report.
#[derive(Clone)]
pub struct Plan(pub(crate) Arc<Graph>);

impl Plan {
    /// The properties and profiles that the plan was made under.
    pub fn environment(&self) -> &Environment {
        &self.0.environment
    }

    /// The beans that are in, each after those that it needs.
    pub fn beans(&self) -> impl Iterator<Item = PlannedBean<'_>> {
        self.0.order.iter().map(|&id| PlannedBean::new(&self.0, id))
    }

    /// The registered beans that are out, with the reasons.
    pub fn left_out(&self) -> &[LeftOut] {
        &self.0.left_out
    }

    /// What looks like a mistake but stops nothing, such as a key that nothing reads. Each ends
    /// with its code in brackets, and is also logged through `tracing`. Those whose codes are in
    /// `beanpole.allow` are left out.
    pub fn warnings(&self) -> &[String] {
        &self.0.warning_texts
    }

    /// Every key that was read to make the plan, sorted, with its value and without any secret.
    /// A key that only a constructor or a later call reads from the [`Environment`] is not among them.
    pub fn settings(&self) -> Vec<Setting> {
        Planning(self.environment()).settings()
    }

    /// The unset keys that [`supplied_later`](crate::ContainerBuilder::supplied_later) excused.
    pub fn awaited_properties(&self) -> &[String] {
        &self.0.awaited
    }
}

/// A bean in a [`Plan`]. A decorator is one for each bean that it wraps.
#[derive(Clone, Copy)]
pub struct PlannedBean<'a> {
    graph: &'a Graph,
    node: NodeId,
}

impl<'a> PlannedBean<'a> {
    pub(crate) fn new(graph: &'a Graph, node: NodeId) -> Self {
        Self { graph, node }
    }

    /// A number that no other bean of the plan has.
    pub fn id(&self) -> usize {
        self.node.index()
    }

    /// The bean's name, types, scope and place in the source.
    pub fn definition(&self) -> &'a Definition {
        &self.graph.definitions[self.node]
    }

    /// Whether the program uses the bean. An unused default is not needed, nor is a bean that only
    /// a replaced one needed or that `only` left aside. Such a bean is built if it is asked for.
    pub fn is_needed(&self) -> bool {
        self.graph.nodes[self.node].needed
    }

    /// Whether the bean is built when the container starts.
    pub fn is_built_at_start(&self) -> bool {
        self.graph.nodes[self.node].at_start
    }

    /// Why the bean is in: a sentence for each of its conditions.
    pub fn reasons(&self) -> Vec<String> {
        let conditions = self.definition().extras().conditions.iter();
        let reasons = conditions.map(|condition| condition.describe(true, &self.graph.environment));
        let default = self.definition().auto.then(|| "a default that no bean overrides".to_owned());
        reasons.chain(default).collect()
    }

    /// An edge for each bean that this one is given.
    pub fn edges(&self) -> impl Iterator<Item = Edge<'a>> + use<'a> {
        let from = *self;
        self.graph.links_of(self.node).iter().map(move |link| Edge { from, link })
    }

    /// How long the constructor and `on_start` of a singleton took, once it is built.
    pub fn build_time(&self) -> Option<Duration> {
        self.graph.build_times[self.node].get().copied()
    }
}

impl fmt::Debug for PlannedBean<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.definition().fmt(f)
    }
}

/// One bean's need for another.
#[derive(Clone, Copy)]
pub struct Edge<'a> {
    from: PlannedBean<'a>,
    link: &'a Link,
}

impl<'a> Edge<'a> {
    /// The field or parameter.
    pub fn label(&self) -> &'a str {
        &self.from.definition().needs[self.link.need].label
    }

    /// The bean that is injected.
    pub fn target(&self) -> PlannedBean<'a> {
        PlannedBean::new(self.from.graph, self.link.node)
    }

    /// Whether it goes through a `Lazy` or a `Provider`.
    pub fn is_deferred(&self) -> bool {
        self.link.deferred
    }
}

impl fmt::Debug for Edge<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} -> {}", self.label(), self.target().definition().name())
    }
}
