//! Numbers and booleans that a schema lists: as a property's one value, or as a choice of named ones.

use std::rc::Rc;

use indexmap::IndexMap;

use super::keywords::kind_of;
use super::models::Schemas;
use super::{Flat, Kind};
use crate::api::{Shape, UNLISTED};
use crate::error::Result;
use crate::names::Case;
use crate::source::Node;

impl Flat {
    /// Its values in JSON, if they are all numbers or booleans, and it is no string.
    pub(super) fn constants(&self) -> Vec<String> {
        let in_json = |value: &Node| {
            let text = value.scalar()?;
            match kind_of(value)? {
                Kind::Boolean => Some(text.to_owned()),
                Kind::Integer => Some(text.parse::<i128>().ok()?.to_string()),
                Kind::Number => {
                    Some(format!("{:?}", text.parse::<f64>().ok().filter(|it| it.is_finite())?))
                }
                _ => None,
            }
        };
        let values = self.values().iter().filter(|value| !value.is_null());
        let constants = values.map(in_json).collect::<Option<Vec<_>>>();
        constants.filter(|_| !self.kinds().contains(&Kind::String)).unwrap_or_default()
    }
}

/// A constant in JSON as a Rust expression of the type `scalar`, if it is one of its values.
pub(super) fn expression(constant: &str, scalar: &str) -> Option<String> {
    let fits = match scalar {
        "f64" => return Some(format!("{:?}", constant.parse::<f64>().ok()?)),
        "bool" => constant.parse::<bool>().is_ok(),
        "i32" => constant.parse::<i32>().is_ok(),
        "u32" => constant.parse::<u32>().is_ok(),
        "i64" => constant.parse::<i64>().is_ok(),
        "u64" => constant.parse::<u64>().is_ok(),
        _ => false,
    };
    fits.then(|| constant.to_owned())
}

impl Schemas<'_> {
    /// Each number and its title, if the schema is a choice among single whole numbers.
    pub(super) fn named_numbers(&mut self, flat: &Flat) -> Result<Option<IndexMap<i64, String>>> {
        let mut numbers = IndexMap::new();
        for leaf in self.leaves(&Rc::new(flat.clone()))? {
            let [only] = &leaf.constants()[..] else { return Ok(None) };
            let Ok(number) = only.parse::<i64>() else { return Ok(None) };
            let untitled = || only.replace('-', "minus ");
            numbers
                .entry(number)
                .or_insert(leaf.text("title").map_or_else(untitled, str::to_owned));
        }
        Ok(Some(numbers).filter(|numbers| numbers.len() > 1))
    }

    pub(super) fn numbers(&self, numbers: IndexMap<i64, String>) -> Shape {
        let mut scope = self.scope(Case::Variant);
        scope.name(UNLISTED);
        let names = scope.names(&numbers.values().map(String::as_str).collect::<Vec<_>>());
        Shape::Numbers(names.into_iter().zip(numbers.into_keys()).collect())
    }
}
