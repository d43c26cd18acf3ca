//! Finding beans by type, and choosing among them.

use std::any::TypeId;
use std::collections::HashMap;
use std::sync::OnceLock;

use super::graph::{Graph, NodeId, PortId};
use crate::Definition;
use crate::definition::{How, Role};
use crate::type_key::TypeMap;

/// The ports of each type, as a list through [`Port::next`](super::graph::Port::next).
pub type Index = TypeMap<Group>;

type ByName = HashMap<String, Vec<PortId>>;

/// Up to this many beans of one type, reading the list is faster than indexing their names.
const SHORT: usize = 16;

#[derive(Default)]
pub struct Group {
    first: PortId,
    last: PortId,
    /// How many follow the first.
    count: usize,
    by_name: OnceLock<Box<ByName>>,
    /// The port that a need without a qualifier gets, if the choice is clear.
    chosen: Option<PortId>,
}

/// Why no single bean could be chosen.
pub enum Miss<T> {
    None,
    Several(Vec<T>),
}

/// The only candidate, else the only primary one.
pub fn choose<'d, T>(
    candidates: impl Iterator<Item = T> + Clone,
    definition: impl Fn(&T) -> &'d Definition,
) -> Result<T, Miss<T>> {
    let mut all = candidates.clone();
    match (all.next(), all.next()) {
        (None, _) => return Err(Miss::None),
        (Some(only), None) => return Ok(only),
        _ => {}
    }
    let mut primaries: Vec<_> = candidates.clone().filter(|it| definition(it).primary).collect();
    match primaries.len() {
        0 => Err(Miss::Several(candidates.collect())),
        1 => Ok(primaries.remove(0)),
        _ => Err(Miss::Several(primaries)),
    }
}

impl Graph {
    /// Enters a node's ports. Nodes come in order of name, so a namesake is the last of its type;
    /// `namesake` is told of each.
    pub fn enter(&mut self, node: NodeId, mut namesake: impl FnMut(NodeId, usize)) {
        let definition = &self.definitions[node];
        for (view, port) in (self.nodes[node].port..).take(definition.views.len()).enumerate() {
            let fresh =
                || Group { first: port, last: port, chosen: Some(port), ..Group::default() };
            let group = self.index.entry(definition.views[view].key.id).or_insert_with(fresh);
            let previous = &mut self.ports[group.last];
            // A trait that is listed twice counts once.
            if previous.node != node {
                if self.definitions[previous.node].name == definition.name {
                    namesake(previous.node, view);
                }
                previous.next = Some(port);
                (group.last, group.count) = (port, group.count + 1);
            }
        }
    }

    /// Settles the unqualified choice for each type that several beans have.
    pub fn settle_choices(&mut self) {
        let mut index = std::mem::take(&mut self.index);
        for group in index.values_mut().filter(|group| group.count > 0) {
            group.chosen = choose(self.ports_from(group.first), |&it| self.definition_at(it)).ok();
        }
        self.index = index;
    }

    /// Each type whose unqualified choice is clear, with the port that serves it.
    pub fn choices(&self) -> impl Iterator<Item = (TypeId, PortId)> {
        let served =
            |(id, group): (&TypeId, &Group)| Some((*id, self.ports[group.chosen?].served_by));
        self.index.iter().filter_map(served)
    }

    fn ports_from(&self, first: PortId) -> impl Iterator<Item = PortId> + Clone {
        std::iter::successors(Some(first), |&port| self.ports[port].next)
    }

    /// The ports of a type, in order of name.
    pub fn candidates<'a>(
        &'a self,
        id: TypeId,
        qualifier: Option<&'a str>,
    ) -> impl Iterator<Item = PortId> + Clone {
        let group = self.index.get(&id);
        let (first, named) = match (group, qualifier) {
            (Some(group), Some(name)) if group.count > SHORT => {
                (None, self.by_name(group).get(name))
            }
            _ => (group.map(|group| group.first), None),
        };
        let listed = std::iter::successors(first, |&port| self.ports[port].next);
        let answers = move |&port: &PortId| {
            qualifier.is_none_or(|it| self.definition_at(port).answers_to(it))
        };
        listed.filter(answers).chain(named.into_iter().flatten().copied())
    }

    fn by_name<'a>(&self, group: &'a Group) -> &'a ByName {
        group.by_name.get_or_init(|| {
            let mut by_name = ByName::new();
            for port in self.ports_from(group.first) {
                let bean = self.definition_at(port);
                for name in bean.qualifiers().chain([bean.name()]) {
                    let ports = by_name.entry(name.to_owned()).or_default();
                    ports.extend((ports.last() != Some(&port)).then_some(port));
                }
            }
            Box::new(by_name)
        })
    }

    /// The port that a need without a qualifier gets, if the choice is clear.
    #[inline]
    pub fn chosen(&self, id: TypeId) -> Option<PortId> {
        self.index.get(&id)?.chosen
    }

    pub fn one(&self, id: TypeId, qualifier: Option<&str>) -> Result<PortId, Miss<PortId>> {
        match qualifier.map_or_else(|| self.chosen(id), |_| None) {
            Some(port) => Ok(port),
            None => choose(self.candidates(id, qualifier), |&port| self.definition_at(port)),
        }
    }

    /// The ports for a need of several beans, by `order` and then by name.
    pub fn several(&self, id: TypeId, qualifier: Option<&str>, how: How) -> Vec<PortId> {
        let fits = |&port: &PortId| {
            let definition = self.definition_at(port);
            let is_router = definition.role == Role::Router && definition.own_type().id == id;
            match how {
                How::After => true,
                How::Routes => !is_router && definition.is_route(),
                _ => !is_router,
            }
        };
        let mut ports: Vec<_> = self.candidates(id, qualifier).filter(fits).collect();
        ports.sort_by_key(|&port| self.definition_at(port).order);
        ports
    }
}
