//! One schema for a property, or for a list's items, that several parts of an `allOf` declare.

use indexmap::IndexSet;

use super::keywords::{has_structure, leading};
use super::models::Schemas;
use super::{Flat, Kind};
use crate::error::Result;
use crate::source::{Node, Value};

impl Schemas<'_> {
    /// The schema that gives the type: the most specific one, or where the others have properties
    /// that it lacks at any depth, an `allOf` of them all.
    pub(super) fn merged(&mut self, schemas: &[&Node]) -> Result<Option<Node>> {
        let Some(last) = leading(schemas) else { return Ok(None) };
        let own = self.flat(last)?;
        let mut parts = IndexSet::new();
        for &schema in schemas.iter().filter(|it| **it != last && has_structure(it)) {
            let other = self.flat(schema)?;
            let end = self.files.follow(schema)?;
            if !own.parts.contains(&end) && self.can_merge(&own, &other) {
                parts.insert(schema.clone());
            }
        }
        if parts.is_empty() {
            return Ok(Some(last.clone()));
        }
        if !self.options.is_revised() {
            let why = "another part of an `allOf` describes this too, and only this one gives \
                       fields; revision 2 merges them";
            self.warn(last, why);
            return Ok(Some(last.clone()));
        }
        parts.insert(last.clone());
        // The same parts give the same node, which is what ends a schema that contains itself.
        let parts: Vec<_> = parts.into_iter().collect();
        let whole = self.merges.entry(parts.clone()).or_insert_with(|| {
            last.beside(Value::map([("allOf".to_owned(), last.beside(Value::List(parts)))]))
        });
        Ok(Some(whole.clone()))
    }

    fn can_merge(&self, own: &Flat, other: &Flat) -> bool {
        let is_single = |flat: &Flat| flat.choices.is_empty() && !self.is_parent(flat);
        let has_parts = match (&own.kinds()[..], &other.kinds()[..]) {
            ([Kind::Object], [Kind::Object]) => other.has_properties(),
            ([Kind::Array], [Kind::Array]) => other.get("items").is_some_and(has_structure),
            _ => false,
        };
        has_parts && is_single(own) && is_single(other)
    }
}
