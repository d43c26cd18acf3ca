//! The plan's data: flat arrays that refer to each other by position.

use std::any::TypeId;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::OnceLock;
use std::time::Duration;

use beanpole_config::__private::Warning;
use index_vec::{Idx, IndexVec};

use super::bypass::Bypass;
use crate::definition::Role;
use crate::error::Problem;
use crate::left_out::{LeftOut, Scans};
use crate::method::Preparations;
use crate::type_key::TypeMap;
use crate::wiring::{CandidateId, Injection, Link, NodeId, Place, SlotId};
use crate::{BeanScope, Definition, Environment, Location};

/// A value for each node.
pub(crate) type ByNode<T> = IndexVec<NodeId, T>;

pub(crate) struct Graph {
    pub environment: Environment,
    pub definitions: ByNode<Definition>,
    pub nodes: ByNode<Node>,
    pub candidates: IndexVec<CandidateId, Candidate>,
    pub links: Vec<Link>,
    pub index: TypeMap<TypeEntry>,
    /// Every node, after those that it needs.
    pub order: Vec<NodeId>,
    pub singleton_slots: usize,
    pub request_slots: usize,
    /// The problems of nodes that nothing needs. Asking for such a node reports them.
    pub broken: BTreeMap<NodeId, Vec<Problem>>,
    /// The candidates through which a caller would get past a trait's advice.
    pub bypasses: BTreeMap<CandidateId, Bypass>,
    pub preparations: Preparations,
    pub left_out: Vec<LeftOut>,
    pub scans: Scans,
    pub warnings: Vec<Warning>,
    /// The same, as the plan lists them.
    pub warning_texts: Vec<String>,
    pub awaited: Vec<String>,
    /// For each node, one dependant and the need that leads from it. Only reports use this.
    pub dependants: OnceLock<ByNode<Option<(NodeId, usize)>>>,
    /// How long each singleton took to build. The container fills this in, for the plan's reports.
    pub build_times: ByNode<OnceLock<Duration>>,
}

pub(crate) struct Node {
    /// The candidate of its own type. Those of its traits follow.
    pub own: CandidateId,
    /// Where it is kept as its own type.
    pub place: Place,
    pub links: Range<usize>,
    /// What its first need is tied to: a decorator's bean, or an object's factory.
    pub pinned: Option<CandidateId>,
    /// Whether a root leads to it. Only then do its problems fail the plan.
    pub needed: bool,
    pub at_start: bool,
    /// Whether `build()` makes it too. That leaves a default which `only` names to its first use.
    pub at_build: bool,
    /// Whether it is a request bean, or a prototype that holds one.
    pub needs_request: bool,
    /// Whether its constructor or its `on_start` is async.
    pub is_async: bool,
}

/// A node as one of its types: what a link points at, and what a slot holds.
pub(crate) struct Candidate {
    pub type_id: TypeId,
    pub node: NodeId,
    pub place: Place,
    /// What is injected if this one is chosen: itself, or the outermost decorator around it.
    pub served_by: CandidateId,
    /// The next candidate of the same type.
    pub next: Option<CandidateId>,
}

/// The candidates of one type, as a list through [`Candidate::next`].
pub(crate) struct TypeEntry {
    pub first: CandidateId,
    pub last: CandidateId,
    /// How many follow the first.
    pub others: usize,
    pub by_name: OnceLock<Box<ByName>>,
    /// What a need without a qualifier gets, if the choice is clear.
    pub chosen: Option<CandidateId>,
}

pub(crate) type ByName = HashMap<String, Vec<CandidateId>>;

impl Graph {
    /// With no nodes yet.
    pub(crate) fn new(
        environment: Environment,
        definitions: Vec<Definition>,
        left_out: Vec<LeftOut>,
        scans: Scans,
    ) -> Self {
        let types = definitions.iter().map(|definition| definition.types.len()).sum();
        Self {
            environment,
            nodes: IndexVec::with_capacity(definitions.len()),
            candidates: IndexVec::with_capacity(types),
            links: Vec::new(),
            index: TypeMap::with_capacity_and_hasher(types, Default::default()),
            order: Vec::with_capacity(definitions.len()),
            build_times: IndexVec::with_capacity(definitions.len()),
            definitions: definitions.into(),
            singleton_slots: 0,
            request_slots: 0,
            broken: BTreeMap::new(),
            bypasses: BTreeMap::new(),
            preparations: Preparations::default(),
            left_out,
            scans,
            warnings: Vec::new(),
            warning_texts: Vec::new(),
            awaited: Vec::new(),
            dependants: OnceLock::new(),
        }
    }

    /// Adds a node and its candidates for the definition that is next in line.
    pub(crate) fn add_node(&mut self, pinned: Option<CandidateId>) -> NodeId {
        let node = self.nodes.next_idx();
        let own = self.candidates.next_idx();
        let bean = &self.definitions[node];
        let next = |count: &mut usize| SlotId::from_usize(std::mem::replace(count, *count + 1));
        for provided in bean.types.iter() {
            let place = match bean.scope {
                BeanScope::Singleton => Place::Container(next(&mut self.singleton_slots)),
                BeanScope::Request => Place::Request(next(&mut self.request_slots)),
                BeanScope::Prototype => Place::Nowhere,
            };
            let type_id = provided.key.id;
            let served_by = self.candidates.next_idx();
            self.candidates.push(Candidate { type_id, node, place, served_by, next: None });
        }
        self.build_times.push(OnceLock::new());
        self.nodes.push(Node {
            own,
            place: self.candidates[own].place,
            links: 0..0,
            pinned,
            needed: false,
            at_start: false,
            at_build: false,
            needs_request: false,
            is_async: bean.is_async(),
        })
    }

    /// The edge from need number `need` to what serves the `chosen` candidate.
    #[inline]
    pub(crate) fn link_via(&self, need: usize, chosen: CandidateId, injection: Injection) -> Link {
        let Candidate { node: bean, served_by, .. } = self.candidates[chosen];
        let deferred =
            matches!(injection, Injection::Lazy | Injection::Provider | Injection::EachLater);
        Link { bean, deferred, ..self.link_to(need, served_by) }
    }

    /// An edge to this very candidate, whatever decorates it.
    #[inline]
    pub(crate) fn link_to(&self, need: usize, candidate: CandidateId) -> Link {
        let Candidate { node, place, .. } = self.candidates[candidate];
        Link { need, candidate, node, place, bean: node, deferred: false }
    }

    #[inline]
    pub(crate) fn links_of(&self, node: NodeId) -> &[Link] {
        &self.links[self.nodes[node].links.clone()]
    }

    /// The bean that a node is, or that it decorates or advises.
    pub(crate) fn under_wrappers(&self, mut node: NodeId) -> NodeId {
        while let (Role::Decorator, Some(wrapped)) =
            (self.definitions[node].role, self.nodes[node].pinned)
        {
            node = self.candidates[wrapped].node;
        }
        node
    }

    pub(crate) fn definition_at(&self, candidate: CandidateId) -> &Definition {
        &self.definitions[self.candidates[candidate].node]
    }

    /// What reports call a need, and where it is.
    pub(crate) fn need_of(&self, node: NodeId, need: usize) -> (String, Location) {
        let definition = &self.definitions[node];
        definition.needs[need].describe(&definition.title(), definition.location)
    }

    /// The same value for each node.
    pub(crate) fn by_node<T: Clone>(&self, value: T) -> ByNode<T> {
        vec![value; self.nodes.len()].into()
    }

    /// For each node, whether it is one of `pending` or they lead to it.
    pub(crate) fn reach(&self, mut pending: Vec<NodeId>) -> ByNode<bool> {
        let mut reached = self.by_node(false);
        let mut is_new = |node: NodeId| !std::mem::replace(&mut reached[node], true);
        pending.retain(|&node| is_new(node));
        if pending.len() < self.nodes.len() {
            while let Some(node) = pending.pop() {
                let targets = self.links_of(node).iter().map(|link| link.node);
                pending.extend(targets.filter(|&target| is_new(target)));
            }
        }
        reached
    }
}
