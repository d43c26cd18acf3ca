//! Where the key of a map ends in a file, and its value begins.
//!
//! Files are split at every dot, since `main.url: x` may set the field `url` of the entry `main`.
//! Whether `gitlab.com` is one key instead depends on the type of the map's values.

use std::collections::HashSet;

use super::fields::field_of;
use super::type_info::{DURATION_FIELDS, Facts, Shape, TypeInfo, TypePosition};
use crate::key;
use crate::tree::{Mark, Node};
use crate::value::{Address, Kind};

pub(crate) struct Splitter<'s, 'a> {
    type_info: &'s TypeInfo,
    /// That of the values.
    position: TypePosition,
    facts: Facts,
    /// Whether the map has failed with keys that were cut at their first dot.
    prefers_whole_keys: bool,
    /// The keys that a stronger layer has set to `null`, as [`key::words`].
    pub nulls: HashSet<String>,
    /// The addresses of the nodes that go on with their parent's key, and so are not in its value.
    pub detached: HashSet<Address>,
    /// The steps of the key so far.
    trail: Vec<Node<'a>>,
}

impl<'s, 'a> Splitter<'s, 'a> {
    pub(crate) fn new(
        type_info: &'s TypeInfo,
        position: TypePosition,
        prefers_whole_keys: bool,
    ) -> Self {
        Self {
            type_info,
            position,
            facts: type_info.facts(position),
            prefers_whole_keys,
            nulls: HashSet::new(),
            detached: HashSet::new(),
            trail: Vec::new(),
        }
    }

    /// Finds the entries whose keys start with `node`.
    pub(crate) fn split(&mut self, node: Node<'a>, found: &mut Vec<(String, Node<'a>)>) {
        self.trail.push(node);
        let children = node.children();
        let is_struct = matches!(self.facts.shape, Some(Shape::Struct(_)));
        let has_fields =
            is_struct && children.iter().any(|child| self.is_member(self.position, *child));
        let (longer, inside): (Vec<_>, Vec<_>) =
            children.into_iter().partition(|child| self.continues_key(*child, has_fields));
        let is_empty_table = node.is(Mark::EndsKey) && !self.is_flat();
        if node.kind().is_some() || node.is(Mark::List) || !inside.is_empty() || is_empty_table {
            found.push((spell(&self.trail), node));
        }
        let is_unset =
            !self.nulls.is_empty() && self.nulls.contains(&key::words(&spell(&self.trail), true));
        // A `null` unsets what is nested below its key, but no other key that starts like it.
        for child in longer.into_iter().filter(|child| !is_unset || child.is(Mark::Joined)) {
            if self.facts.shape != Some(Shape::Plain) {
                self.detached.insert(child.address());
            }
            self.split(child, found);
        }
        self.trail.pop();
    }

    /// Whether the values are no tables, so that every level that is not in one is part of a key.
    fn is_flat(&self) -> bool {
        !self.facts.is_open && self.facts.shape.is_some_and(is_flat)
    }

    fn continues_key(&self, child: Node<'a>, parent_has_fields: bool) -> bool {
        let may_be_member = self.facts.shape != Some(Shape::Plain);
        if child.is_listed() || (may_be_member && self.is_member(self.position, child)) {
            return false;
        }
        if self.is_flat() || !child.is(Mark::Joined) {
            return self.is_flat();
        }
        match self.facts.shape {
            _ if self.facts.is_open => self.prefers_whole_keys && ends(child, &is_table),
            None => self.prefers_whole_keys,
            // Beside a field, `main.proxy.url=..` is more likely a key that something else reads.
            Some(Shape::Struct(_)) if parent_has_fields => ends(child, &|end| {
                end.is_null()
                    || (is_table(end)
                        && (!end.has_children() || self.has_members(self.position, end)))
            }),
            Some(Shape::Struct(_)) => {
                let is_vacant = |end: Node<'_>| {
                    matches!(end.kind(), None | Some(Kind::Null | Kind::Blank))
                        && !end.has_children()
                        && !end.is_list()
                };
                ends(child, &is_vacant) || self.leads_to_field(child)
            }
            Some(Shape::Map) => {
                // `a.b: {c: ..}` is the entry `c` of `a.b`, unless that table is a value of `a`.
                let inner = self.position.of_each();
                let facts = self.type_info.facts(inner);
                let is_plain = |shape| is_flat(shape) || matches!(shape, Shape::Struct(_));
                !facts.is_open
                    && facts.shape.is_some_and(is_plain)
                    && ends(child, &|end| {
                        is_table(end) && end.has_children() && !self.has_members(inner, end)
                    })
            }
            Some(_) => false,
        }
    }

    fn leads_to_field(&self, node: Node<'a>) -> bool {
        let leads_on = |child: Node<'a>| child.is(Mark::Joined) && self.leads_to_field(child);
        self.has_members(self.position, node) || node.children().into_iter().any(leads_on)
    }

    fn has_members(&self, position: TypePosition, node: Node<'_>) -> bool {
        node.children().into_iter().any(|child| self.is_member(position, child))
    }

    /// Whether `child` is a field, variant or item of a value at `position`.
    fn is_member(&self, position: TypePosition, child: Node<'_>) -> bool {
        let shape_of = |names| {
            field_of(names, child.name()).map(|it| (it, self.type_info.shape(position.of(it))))
        };
        match self.type_info.shape(position) {
            Some(Shape::List) => child.is(Mark::Item),
            Some(Shape::Duration) => shape_of(DURATION_FIELDS).is_some(),
            Some(Shape::Struct(names) | Shape::Enum(names)) => match shape_of(names) {
                None => false,
                // The key `app.error` in a map of log levels.
                Some((_, Some(Shape::Unit))) => {
                    child.text().is_none_or(str::is_empty) && !child.has_children()
                }
                // The key `db.host` in a map of structs with a field `host`.
                Some((name, Some(Shape::Plain))) => {
                    name.contains('.') || !(is_table(child) && child.is(Mark::Joined))
                }
                Some(_) => true,
            },
            _ => false,
        }
    }
}

fn is_flat(shape: Shape) -> bool {
    matches!(shape, Shape::Plain | Shape::Unit | Shape::Duration | Shape::List | Shape::Enum(_))
}

fn is_table(node: Node<'_>) -> bool {
    node.kind().is_none() && !node.is_list()
}

/// Whether a key that goes through `node` ends in a node that `fits`.
fn ends(node: Node<'_>, fits: &dyn Fn(Node<'_>) -> bool) -> bool {
    (node.is(Mark::EndsKey) && fits(node))
        || node.children().into_iter().any(|child| child.is(Mark::Joined) && ends(child, fits))
}

/// The key as it was written. Brackets around a whole step only quote it, and go.
fn spell(trail: &[Node<'_>]) -> String {
    let mut key = String::with_capacity(trail.iter().map(|node| node.name().len() + 1).sum());
    for (at, node) in trail.iter().enumerate() {
        let is_attached =
            |at: usize| at > 0 && trail.get(at).is_some_and(|it| it.is(Mark::Dotless));
        if at > 0 && !is_attached(at) {
            key.push('.');
        }
        if node.is(Mark::Bracketed)
            && (is_attached(at) || is_attached(at + 1) || node.name().is_empty())
        {
            key.extend(["[", node.name(), "]"]);
        } else {
            key.push_str(node.name());
        }
    }
    key
}
