//! Structs, which list their fields.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use serde::de::{DeserializeSeed, Error, MapAccess, Visitor};

use super::fault::Fault;
use super::item::Item;
use super::key::Key;
use super::property::Property;
use super::type_info::Names;
use crate::cursor::{Content, Cursor, Part};
use crate::key;
use crate::tree::Node;

/// The most keys that are kept as advice for misspelt ones. A long list would add some for each item.
const MAX_ASKED: usize = 2000;

/// A field or variant, and what is at its key.
pub(crate) type Member<'a> = (&'a str, Cursor<'a>);

pub(crate) fn visit<'de, V: Visitor<'de>>(
    property: &Property<'_>,
    fields: Names,
    visitor: V,
) -> Result<V::Value, Fault> {
    let Property { binder, cursor, position, .. } = property;
    let mut members = members(property, fields);
    settle_claims(property, &mut members);
    for (first, second) in binder.type_info.aliases(*position) {
        merge_aliases(&mut members, &first, &second);
    }
    let probe = unprobed_null(property, &members);
    members.retain(|(name, child)| binder.is_set(child, position.of(name)));
    if binder.type_info.facts(*position).strongest_first {
        members.sort_by_key(|(_, child)| strength(child));
    }
    // Keys that are no field go along too, for `deny_unknown_fields`.
    let is_stray = |node: Node<'_>| {
        node.index().is_none() && property.has(node) && field_of(fields, node.name()).is_none()
    };
    let strays = cursor.written(is_stray);
    note_asked(property, fields, !strays.is_empty());
    members.extend(strays.into_iter().map(|(node, child)| (node.name(), child)));

    let probe = probe.map(|(null, weaker)| {
        members.push(null);
        weaker
    });
    let mut table = FieldAccess { property, members, handed: Vec::new(), probe };
    let outcome = visitor.visit_map(&mut table);
    outcome.inspect_err(|fault| table.learn_from(fault))
}

/// The field whose key starts with the step `name`.
pub(crate) fn field_of(fields: Names, name: &str) -> Option<&'static str> {
    fields.iter().copied().find(|field| key::same(field.split('.').next().unwrap_or(field), name))
}

/// Those of `names` that have anything at their key. Of names that differ only in spelling, the first.
pub(crate) fn members<'a>(property: &Property<'a>, names: Names) -> Vec<Member<'a>> {
    let mut members: Vec<Member<'a>> = Vec::with_capacity(names.len());
    for name in names {
        let mut child = property.cursor.descend(name);
        child.parts.retain(|part| part.node().is_none_or(|node| property.has(node)));
        if !child.parts.is_empty() && !members.iter().any(|(other, _)| key::same(other, name)) {
            if name.contains('_') {
                child.path = key::join(&property.cursor.path, &name.replace('_', "-"));
            }
            members.push((name, child));
        }
    }
    members
}

fn strength(cursor: &Cursor<'_>) -> Option<u32> {
    cursor.parts.first().map(|part| part.layer)
}

/// A member that is `null`, and the names that weaker layers set, of which one may be its alias.
fn unprobed_null<'a>(
    property: &Property<'_>,
    members: &[Member<'a>],
) -> Option<(Member<'a>, Vec<&'a str>)> {
    let Property { binder, position, .. } = property;
    members.iter().filter(|(_, child)| !child.is_set()).find_map(|null| {
        let is_candidate = |(name, child): &&Member<'a>| {
            strength(child) > strength(&null.1)
                && !binder.type_info.has_probed(*position, null.0, name)
                && binder.is_set(child, position.of(name))
        };
        let weaker: Vec<_> = members.iter().filter(is_candidate).map(|(name, _)| *name).collect();
        (!weaker.is_empty()).then(|| (null.clone(), weaker))
    })
}

/// Gives each variable to the field that spells the most of it and has a use for it.
fn settle_claims(property: &Property<'_>, members: &mut [Member<'_>]) {
    if property.cursor.variables().next().is_none() {
        return;
    }
    let mut least_left = HashMap::new();
    for (name, child) in members.iter() {
        for part in &child.parts {
            if let Content::Variable(variable, rest) = part.content
                && property.binder.takes(property.position.of(name), part)
            {
                let least = least_left.entry(variable.address()).or_insert(rest.len());
                *least = rest.len().min(*least);
            }
        }
    }
    for part in members.iter_mut().flat_map(|(_, child)| &mut child.parts) {
        if let Content::Variable(variable, rest) = part.content {
            part.is_claimed |=
                least_left.get(&variable.address()).is_some_and(|it| *it < rest.len());
        }
    }
}

/// Makes one key of two names of a field, unless one layer sets both: that is a mistake.
fn merge_aliases(members: &mut Vec<Member<'_>>, first: &str, second: &str) {
    let place_of = |name| members.iter().position(|(own, _)| *own == name);
    let (Some(first), Some(second)) = (place_of(first), place_of(second)) else { return };
    let (strong, weak) = match strength(&members[first].1).cmp(&strength(&members[second].1)) {
        std::cmp::Ordering::Less => (first, second),
        std::cmp::Ordering::Equal => return,
        std::cmp::Ordering::Greater => (second, first),
    };
    if !members[strong].1.is_set() {
        members[weak].1.parts.iter().for_each(Part::note_replaced);
    }
    let parts = [&*members[strong].1.parts, &members[weak].1.parts].concat();
    members[strong].1 = Cursor::new(members[strong].1.path.clone(), parts);
    members.remove(weak);
}

fn note_asked(property: &Property<'_>, fields: Names, has_strays: bool) {
    let Property { binder, cursor, .. } = property;
    binder.store.record().add_fields(&cursor.path, fields);
    let mut is_wanted =
        has_strays || !cursor.path.ends_with(']') || cursor.variables().next().is_some();
    binder.store.note(|usage| is_wanted &= usage.asked.len() < MAX_ASKED);
    for field in fields.iter().filter(|_| is_wanted) {
        binder.store.note_asked(&key::join(&cursor.path, field));
    }
}

struct FieldAccess<'p, 'a> {
    property: &'p Property<'a>,
    members: Vec<Member<'a>>,
    /// For each member that was handed over, a number that is the same for all names of one field.
    handed: Vec<u64>,
    /// If the last member is a `null` that goes along only to be refused as a repeat, the names
    /// that it may be an alias of.
    probe: Option<Vec<&'a str>>,
}

impl FieldAccess<'_, '_> {
    /// The probe's names, once its key is handed over.
    fn probing(&self) -> Option<&[&str]> {
        self.probe.as_deref().filter(|_| self.handed.len() == self.members.len())
    }

    /// serde lists aliases among the fields, and tells them apart only by refusing the second.
    fn learn_from(&self, fault: &Fault) {
        let Property { binder, position, .. } = self.property;
        let Some((identity, earlier)) = self.handed.split_last() else { return };
        let ((name, child), later) =
            (&self.members[earlier.len()], &self.members[self.handed.len()..]);
        if let Fault::Repeated(_) = fault {
            for (_, (other, _)) in
                earlier.iter().zip(&self.members).filter(|(it, _)| *it == identity)
            {
                binder.type_info.learn_alias(*position, ((*other).to_owned(), (*name).to_owned()));
            }
        } else if !binder.type_info.is_stale()
            && later.iter().any(|(_, it)| strength(it) < strength(child))
        {
            // The refused value may be under an alias that is overridden.
            binder.type_info.learn(*position, |facts| facts.strongest_first = true);
        }
    }
}

impl<'de> MapAccess<'de> for FieldAccess<'_, '_> {
    type Error = Fault;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Fault> {
        let Some((name, cursor)) = self.members.get(self.handed.len()) else { return Ok(None) };
        let field = seed.deserialize(Key { name, cursor, taken_as: &RefCell::default() })?;
        // A derived reader answers with an enum that has a variant for each field.
        let mut hasher = DefaultHasher::new();
        std::mem::discriminant(&field).hash(&mut hasher);
        self.handed.push(hasher.finish());
        for other in self.probing().unwrap_or_default() {
            self.property.binder.type_info.learn_probed(self.property.position, name, other);
        }
        Ok(Some(field))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Fault> {
        if self.probing().is_some() {
            return Err(Fault::custom("the `null` is no alias, and the table is read again"));
        }
        let member = self.handed.len().checked_sub(1).and_then(|last| self.members.get(last));
        let (name, child) =
            member.ok_or_else(|| Fault::custom("a value was read before its key"))?;
        Property::new(self.property.binder, child.clone(), self.property.position.of(name))
            .bind(seed)
    }
}
