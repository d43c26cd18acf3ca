//! The plan's data: flat arrays that refer to each other by position.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;

use super::bypass::Bypass;
use super::explain::Scans;
use super::index::Index;
use super::view::LeftOut;
use crate::definition::{Dependency, How};
use crate::error::Problem;
use crate::proxy::Preparations;
use crate::{BeanScope, Definition, Environment, Location};

/// A bean, or one decorator on one bean.
pub type NodeId = usize;
/// One type of one node: what an edge points at, and what a slot holds.
pub type PortId = usize;

pub struct Graph {
    pub environment: Environment,
    /// By node.
    pub definitions: Vec<Definition>,
    pub nodes: Vec<Node>,
    pub ports: Vec<Port>,
    pub links: Vec<Link>,
    pub index: Index,
    /// Every node, after those that it needs.
    pub order: Vec<NodeId>,
    pub slots: Slots,
    /// The problems of nodes that nothing needs. Asking for such a node reports them.
    pub broken: BTreeMap<NodeId, Vec<Problem>>,
    /// The ports through which a caller would get past a trait's advice.
    pub bypasses: BTreeMap<PortId, Bypass>,
    pub preparations: Preparations,
    pub left_out: Vec<LeftOut>,
    pub scans: Scans,
    pub warnings: Vec<String>,
    pub awaited: Vec<String>,
    /// For each node, one dependant and the need that leads from it. Only reports use this.
    pub dependants: OnceLock<Vec<Option<(NodeId, usize)>>>,
}

/// How many ports each scope has.
#[derive(Default)]
pub struct Slots {
    pub singleton: usize,
    pub request: usize,
    pub prototype: usize,
}

#[derive(Default)]
pub struct Node {
    /// The port of its own type. Those of its traits follow.
    pub port: PortId,
    pub links: Range<usize>,
    /// What its first need is tied to: a decorator's bean, or an object's factory.
    pub pinned: Option<PortId>,
    /// Whether a root leads to it. Only then do its problems fail the plan.
    pub needed: bool,
    pub at_start: bool,
    /// Whether it is a request bean, or a prototype that holds one.
    pub needs_request: bool,
    /// How long its constructor and `on_start` took, in nanoseconds plus one; 0 before that.
    pub took: AtomicU64,
}

pub struct Port {
    pub node: NodeId,
    /// Its place among the slots of its scope.
    pub slot: usize,
    pub scope: BeanScope,
    /// What is injected for this port: itself, or the outermost decorator around it.
    pub served_by: PortId,
    /// The next port of the same type.
    pub next: Option<PortId>,
}

/// An edge from a need to a bean.
#[derive(Clone, Copy)]
pub struct Link {
    pub need: usize,
    /// What is injected.
    pub port: PortId,
    /// That port's slot if it is a singleton's, else a number past the last slot.
    pub slot: usize,
    /// The bean that was chosen, under any decorators.
    pub bean: NodeId,
    /// Whether the target is built only when it is asked for.
    pub deferred: bool,
}

impl Link {
    #[inline]
    pub fn new(graph: &Graph, need: usize, chosen: PortId, how: How) -> Self {
        let Port { node: bean, served_by: port, .. } = graph.ports[chosen];
        Self {
            bean,
            deferred: matches!(how, How::Lazy | How::Provider | How::EachLater),
            ..Self::to(graph, need, port)
        }
    }

    /// An edge to this very port, whatever decorates it.
    #[inline]
    pub fn to(graph: &Graph, need: usize, port: PortId) -> Self {
        let Port { node: bean, slot, scope, .. } = graph.ports[port];
        let slot = if scope == BeanScope::Singleton { slot } else { usize::MAX };
        Self { need, port, slot, bean, deferred: false }
    }
}

impl Graph {
    /// Adds a node and its ports for the definition that is next in line.
    pub fn add_node(&mut self, pinned: Option<PortId>) -> NodeId {
        let node = self.nodes.len();
        let Definition { scope, ref views, .. } = self.definitions[node];
        self.nodes.push(Node { port: self.ports.len(), pinned, ..Node::default() });
        for _ in views.iter() {
            let count = match scope {
                BeanScope::Singleton => &mut self.slots.singleton,
                BeanScope::Request => &mut self.slots.request,
                BeanScope::Prototype => &mut self.slots.prototype,
            };
            let (slot, served_by) = (*count, self.ports.len());
            *count += 1;
            self.ports.push(Port { node, slot, scope, served_by, next: None });
        }
        node
    }

    #[inline]
    pub fn links_of(&self, node: NodeId) -> &[Link] {
        &self.links[self.nodes[node].links.clone()]
    }

    #[inline]
    pub fn target(&self, link: &Link) -> NodeId {
        self.ports[link.port].node
    }

    pub fn definition_at(&self, port: PortId) -> &Definition {
        &self.definitions[self.ports[port].node]
    }

    /// What reports call a need, and where it is.
    pub fn need_of(&self, node: NodeId, need: usize) -> (String, Location) {
        let definition = &self.definitions[node];
        definition.needs[need].describe(&definition.title(), definition.location)
    }
}

impl Dependency {
    pub(crate) fn describe(&self, owner: &str, at: Location) -> (String, Location) {
        let dot = if self.label.is_empty() { "" } else { "." };
        let line = if self.line == 0 { at.line } else { self.line };
        (format!("{owner}{dot}{}", self.label), Location { line, ..at })
    }
}
