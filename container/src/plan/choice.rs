//! Finding beans by type, and choosing among them.

use std::any::TypeId;
use std::sync::OnceLock;

use super::graph::{ByName, Graph, TypeEntry};
use crate::Definition;
use crate::definition::Role;
use crate::wiring::{CandidateId, Injection, NodeId};

/// Up to this many beans of one type, reading the list is faster than indexing their names.
const SHORT: usize = 16;

/// Why no single bean could be chosen.
pub(crate) enum Miss<T> {
    None,
    Several(Vec<T>),
}

/// The only candidate, else the only primary one.
pub(crate) fn choose<'d, T>(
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
    /// Enters a node's candidates. Nodes come in order of name, so a namesake is the last of its type;
    /// `namesake` is told of each.
    pub(crate) fn enter(&mut self, node: NodeId, mut namesake: impl FnMut(NodeId, usize)) {
        let definition = &self.definitions[node];
        for (number, provided) in definition.types.iter().enumerate() {
            let candidate = self.nodes[node].own.of_type(number);
            let entry = self.index.entry(provided.key.id).or_insert_with(|| TypeEntry {
                first: candidate,
                last: candidate,
                others: 0,
                by_name: OnceLock::new(),
                chosen: Some(candidate),
            });
            let previous = &mut self.candidates[entry.last];
            // A trait that is listed twice counts once.
            if previous.node != node {
                if self.definitions[previous.node].name == definition.name {
                    namesake(previous.node, number);
                }
                previous.next = Some(candidate);
                (entry.last, entry.others) = (candidate, entry.others + 1);
            }
        }
    }

    /// Settles the unqualified choice for each type that several beans have.
    pub(crate) fn settle_choices(&mut self) {
        let mut index = std::mem::take(&mut self.index);
        for entry in index.values_mut().filter(|entry| entry.others > 0) {
            entry.chosen =
                choose(self.candidates_from(entry.first), |&it| self.definition_at(it)).ok();
        }
        self.index = index;
    }

    /// Each type whose unqualified choice is clear, with the candidate that serves it.
    pub(crate) fn choices(&self) -> impl Iterator<Item = (TypeId, CandidateId)> {
        let served = |(id, entry): (&TypeId, &TypeEntry)| {
            Some((*id, self.candidates[entry.chosen?].served_by))
        };
        self.index.iter().filter_map(served)
    }

    fn candidates_from(&self, first: CandidateId) -> impl Iterator<Item = CandidateId> + Clone {
        std::iter::successors(Some(first), |&candidate| self.candidates[candidate].next)
    }

    /// The candidates of a type, in order of name.
    pub(crate) fn candidates_for<'a>(
        &'a self,
        id: TypeId,
        qualifier: Option<&'a str>,
    ) -> impl Iterator<Item = CandidateId> + Clone {
        let entry = self.index.get(&id);
        let (first, named) = match (entry, qualifier) {
            (Some(entry), Some(name)) if entry.others > SHORT => {
                (None, self.by_name(entry).get(name))
            }
            _ => (entry.map(|entry| entry.first), None),
        };
        let listed = std::iter::successors(first, |&candidate| self.candidates[candidate].next);
        let answers = move |&candidate: &CandidateId| {
            qualifier.is_none_or(|it| self.definition_at(candidate).answers_to(it))
        };
        listed.filter(answers).chain(named.into_iter().flatten().copied())
    }

    fn by_name<'a>(&self, entry: &'a TypeEntry) -> &'a ByName {
        entry.by_name.get_or_init(|| {
            let mut by_name = ByName::new();
            for candidate in self.candidates_from(entry.first) {
                let bean = self.definition_at(candidate);
                for name in bean.qualifiers().chain([bean.name()]) {
                    let candidates = by_name.entry(name.to_owned()).or_default();
                    if candidates.last() != Some(&candidate) {
                        candidates.push(candidate);
                    }
                }
            }
            Box::new(by_name)
        })
    }

    /// The candidate that a need without a qualifier gets, if the choice is clear.
    #[inline]
    pub(crate) fn chosen(&self, id: TypeId) -> Option<CandidateId> {
        self.index.get(&id)?.chosen
    }

    pub(crate) fn one(
        &self,
        id: TypeId,
        qualifier: Option<&str>,
    ) -> Result<CandidateId, Miss<CandidateId>> {
        match qualifier.map_or_else(|| self.chosen(id), |_| None) {
            Some(candidate) => Ok(candidate),
            None => choose(self.candidates_for(id, qualifier), |&candidate| {
                self.definition_at(candidate)
            }),
        }
    }

    /// The candidates for a need of several beans, by `order` and then by name.
    pub(crate) fn several(
        &self,
        id: TypeId,
        qualifier: Option<&str>,
        injection: Injection,
    ) -> Vec<CandidateId> {
        let fits = |&candidate: &CandidateId| {
            let definition = self.definition_at(candidate);
            let is_router = definition.role == Role::Router && definition.own_type().id == id;
            match injection {
                Injection::After => true,
                Injection::Routes => !is_router && definition.is_route(),
                _ => !is_router,
            }
        };
        let mut candidates: Vec<_> = self.candidates_for(id, qualifier).filter(fits).collect();
        candidates.sort_by_key(|&candidate| self.definition_at(candidate).order);
        candidates
    }
}
