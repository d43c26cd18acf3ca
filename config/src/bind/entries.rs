//! The entries of a map, gathered from every layer in one pass over each.

use std::collections::HashSet;
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::binder::SAMPLE;
use super::fields::field_of;
use super::map_keys::Splitter;
use super::property::Property;
use super::type_info::Shape;
use crate::cursor::Part;
use crate::key;
use crate::tree::{Mark, Node};
use crate::value::Address;
use crate::variables::{self, Variable};

pub(crate) struct Entry<'a> {
    /// As the weakest layer spells it.
    pub key: String,
    pub parts: Vec<Part<'a>>,
}

#[derive(Default)]
pub(crate) struct Entries<'a> {
    pub all: Vec<Entry<'a>>,
    /// See [`Splitter::detached`].
    pub detached: HashSet<Address>,
    /// Places in `all`, by the letters of the key.
    index: HashTable<usize>,
    hasher: DefaultHashBuilder,
}

fn hash(hasher: &DefaultHashBuilder, key: &str) -> u64 {
    hasher.hash_one(key::fingerprint(key))
}

fn variables_of<'a>(property: &Property<'a>) -> Vec<(Part<'a>, &'a Variable, &'a str)> {
    let parts = property.cursor.parts.iter();
    let mut all: Vec<_> =
        parts.filter_map(|part| part.variable().map(|(it, rest)| (*part, it, rest))).collect();
    all.sort_by_key(|(_, _, rest)| *rest);
    all
}

/// The layers that are written out, strongest first, each with its nodes just below `property`.
fn written<'a>(property: &Property<'a>) -> impl Iterator<Item = (Part<'a>, Vec<Node<'a>>)> {
    let layers = property.cursor.parts.chunk_by(|a, b| a.layer == b.layer);
    layers.filter(|parts| parts[0].node().is_some()).map(|parts| {
        let children = parts.iter().filter_map(Part::node).flat_map(Node::children);
        (parts[0], children.filter(|child| !child.is_listed() && property.has(*child)).collect())
    })
}

impl<'a> Entries<'a> {
    /// The entries of a map, whose keys are data.
    pub(crate) fn of_map(property: &Property<'a>) -> Self {
        let type_info = &property.binder.type_info;
        let values = property.position.of_each();
        let prefers_whole_keys = type_info.cut_keys_error(property.position).is_some();
        let mut splitter = Splitter::new(type_info, values, prefers_whole_keys);
        let mut layers = Vec::new();
        let has_sampled = type_info.facts(property.position).has_sampled;
        for (part, mut children) in written(property) {
            // A few entries will tell the type of the values as well as all of them.
            if children.len() > SAMPLE && type_info.shape(values).is_none() && !has_sampled {
                type_info.learn(property.position, |facts| facts.has_sampled = true);
                children.truncate(SAMPLE);
            }
            let mut found = Vec::with_capacity(children.len());
            children.into_iter().for_each(|child| splitter.split(child, &mut found));
            let nulls = found.iter().filter(|(_, node)| node.is_null());
            splitter.nulls.extend(nulls.map(|(key, _)| key::words(key, true)));
            layers.push((part, found));
        }
        let mut entries = Self { detached: splitter.detached, ..Self::default() };
        for (part, found) in layers.into_iter().rev() {
            entries.add_layer(part, found, key::same_words);
        }
        let written = entries.all.len();
        for (part, variable, rest) in variables_of(property) {
            let fits = |&(_, left): &(&str, &str)| {
                left.is_empty() && variable.table().is_some_and(Node::has_children)
                    || type_info.takes(values, left, false)
                        && match type_info.shape(values) {
                            None => left.is_empty() || !prefers_whole_keys,
                            Some(Shape::Map) => !left.is_empty(),
                            Some(Shape::Enum(names)) => field_of(names, left).is_none_or(|it| {
                                type_info.shape(values.of(it)) != Some(Shape::Unit)
                            }),
                            Some(_) => true,
                        }
            };
            let mut cuts = variables::cuts(rest).filter(fits);
            let mut longest_first = variables::cuts(rest).rev().filter(fits);
            let overrides = longest_first.any(|(head, left)| {
                entries.attach(head, part.with_variable(variable, left), written)
            });
            if let Some((head, left)) = cuts.next().filter(|_| !overrides && !part.is_claimed) {
                entries.add_variable(head, variable, part.with_variable(variable, left), written);
            }
        }
        entries
    }

    /// The entries of an open table, whose keys are names of fields.
    pub(crate) fn of_fields(property: &Property<'a>) -> Self {
        let mut entries = Self::default();
        for (part, children) in written(property).collect::<Vec<_>>().into_iter().rev() {
            let named = children
                .into_iter()
                .filter(|child| child.index().is_none() && !child.is(Mark::Yields));
            entries.add_layer(
                part,
                named.map(|it| (it.name().to_owned(), it)).collect(),
                key::same,
            );
        }
        let written = entries.all.len();
        for (part, variable, rest) in variables_of(property) {
            let overrides = entries.attach_everywhere(part, variable, rest, written);
            if let Some((head, left)) = variables::cuts(rest).next().filter(|_| !overrides) {
                entries.add_variable(head, variable, part.with_variable(variable, left), written);
            }
        }
        entries
    }

    /// An entry for each of `names`, with whatever is at that key.
    pub(crate) fn of_names(property: &Property<'a>, names: Vec<String>) -> Self {
        let mut entries = Self::default();
        let nodes: Vec<_> =
            property.cursor.parts.iter().filter_map(|it| Some((it, it.node()?))).collect();
        for name in names {
            let parts = nodes
                .iter()
                .flat_map(|(part, node)| node.spellings(&name).map(|child| part.with_node(child)));
            let mut parts: Vec<_> = parts.collect();
            parts.sort_by_key(Part::address);
            entries.push(name, parts);
        }
        for (part, variable, rest) in variables_of(property) {
            entries.attach_everywhere(part, variable, rest, entries.all.len());
        }
        entries
    }

    /// Adds a layer that is stronger than those so far. Keys that one file tells apart only by
    /// spelling, as `a` and `A`, stay apart.
    fn add_layer(
        &mut self,
        layer: Part<'a>,
        mut found: Vec<(String, Node<'a>)>,
        same: fn(&str, &str) -> bool,
    ) {
        // An exact match goes first, so that another spelling cannot take its entry.
        if !self.all.is_empty() {
            found.retain(|(key, node)| {
                let exact = self.alike(key).find(|&at| self.all[at].key == *key);
                exact.map(|at| self.all[at].parts.push(layer.with_node(*node))).is_none()
            });
        }
        let Self { all, index, hasher, .. } = self;
        all.reserve(found.len());
        index.reserve(found.len(), |&at| hash(hasher, &all[at].key));
        for (key, node) in found {
            let fits = |&at: &usize| {
                let Entry { key: known, parts } = &self.all[at];
                let is_taken =
                    node.is_from_file() && parts.last().is_some_and(|it| it.layer == layer.layer);
                *known == key || (!is_taken && same(known, &key))
            };
            match self.alike(&key).filter(fits).min() {
                Some(at) => self.all[at].parts.push(layer.with_node(node)),
                None => self.push(key, vec![layer.with_node(node)]),
            }
        }
    }

    /// Gives a variable to the entries before `end` that `head` spells, and says whether there are
    /// any. `ANNA` does for `ann-a`, but only if there is no `anna`.
    fn attach(&mut self, head: &str, part: Part<'a>, end: usize) -> bool {
        let spelled = self.spelled_by(head, end);
        let words = |key: &str| key.replace(['.', '-'], "_");
        let is_exact = |at: usize| key::same_words(&words(&self.all[at].key), &words(head));
        let exact: Vec<_> = spelled.iter().copied().filter(|&at| is_exact(at)).collect();
        let chosen = if exact.is_empty() { spelled } else { exact };
        chosen.iter().for_each(|&at| self.all[at].parts.push(part));
        !chosen.is_empty()
    }

    /// Gives a variable to every entry before `end` that it starts with, and says whether there is one.
    fn attach_everywhere(
        &mut self,
        part: Part<'a>,
        variable: &'a Variable,
        rest: &'a str,
        end: usize,
    ) -> bool {
        let mut is_attached = false;
        for (head, left) in variables::cuts(rest) {
            for at in self.spelled_by(head, end) {
                self.all[at].parts.push(part.with_variable(variable, left));
                is_attached = true;
            }
        }
        is_attached
    }

    fn spelled_by(&self, head: &str, end: usize) -> Vec<usize> {
        let spells =
            |&at: &usize| at < end && variables::after_name(head, &self.all[at].key).is_some();
        self.alike(head).filter(spells).collect()
    }

    /// Adds a variable to an entry from `start` on, which only variables have. Its key is in lower
    /// case, unless it is from a secret that is named like a key.
    fn add_variable(&mut self, head: &str, variable: &Variable, part: Part<'a>, start: usize) {
        let keeps_case = variable.handling.is_secret && variable.name.contains('.');
        let key = if keeps_case { head.to_owned() } else { head.to_lowercase() };
        let known =
            self.alike(&key).find(|&at| at >= start && key::same_words(&self.all[at].key, &key));
        match known {
            Some(at) => self.all[at].parts.push(part),
            None => self.push(key, vec![part]),
        }
    }

    /// The entries whose keys have the letters of `key`.
    fn alike(&self, key: &str) -> impl Iterator<Item = usize> {
        let candidates = self.index.iter_hash(hash(&self.hasher, key)).copied();
        candidates.filter(move |&at| key::letters(&self.all[at].key).eq(key::letters(key)))
    }

    fn push(&mut self, key: String, parts: Vec<Part<'a>>) {
        let Self { all, index, hasher, .. } = self;
        index.insert_unique(hash(hasher, &key), all.len(), |&at| hash(hasher, &all[at].key));
        all.push(Entry { key, parts });
    }
}
