//! JSON to nodes, with the keys in their order.

use std::fmt;

use indexmap::IndexMap;
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use super::node::{Location, Node, Value};
use super::values::Values;
use crate::error::{Error, Warning};
use crate::limits::MAX_DEPTH;

pub(crate) fn parse(
    text: &str,
    file: &Location,
    values: &Values,
    warnings: &mut Vec<Warning>,
) -> Result<Node, Error> {
    let mut reader = serde_json::Deserializer::from_str(text);
    let root = Seed { location: file.clone(), depth: 0, values, warnings }.deserialize(&mut reader);
    root.and_then(|root| reader.end().map(|()| root)).map_err(|error| {
        Error::new(file.at_line(error.line()), format_args!("cannot read the JSON: {error}"))
    })
}

struct Seed<'w> {
    location: Location,
    depth: usize,
    values: &'w Values,
    warnings: &'w mut Vec<Warning>,
}

impl Seed<'_> {
    fn child(&mut self, location: Location) -> Seed<'_> {
        Seed { location, depth: self.depth + 1, values: self.values, warnings: self.warnings }
    }

    fn node<E>(self, value: Value) -> Result<Node, E> {
        Ok(Node::new(value, self.location))
    }
}

impl<'de> DeserializeSeed<'de> for Seed<'_> {
    type Value = Node;

    fn deserialize<D: de::Deserializer<'de>>(self, reader: D) -> Result<Node, D::Error> {
        if self.depth > MAX_DEPTH {
            return Err(de::Error::custom(format_args!(
                "nested deeper than the limit of {MAX_DEPTH} levels"
            )));
        }
        self.values.count().map_err(de::Error::custom)?;
        reader.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Seed<'_> {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Node, E> {
        self.node(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Node, E> {
        self.node(Value::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Node, E> {
        self.node(Value::Number(value.to_string().into()))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Node, E> {
        self.node(Value::Number(value.to_string().into()))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Node, E> {
        self.node(Value::Number(format!("{value:?}").into()))
    }

    fn visit_str<E>(self, value: &str) -> Result<Node, E> {
        self.node(Value::Text(value.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Node, A::Error> {
        let mut items = Vec::new();
        while let Some(item) =
            list.next_element_seed(self.child(self.location.item(items.len())))?
        {
            items.push(item);
        }
        self.node(Value::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Node, A::Error> {
        let mut entries = IndexMap::new();
        while let Some(key) = map.next_key::<String>()? {
            // How serde_json passes a number if another crate turns on `arbitrary_precision`.
            if key == "$serde_json::private::Number" {
                return self.node(Value::Number(map.next_value()?));
            }
            self.values.count().map_err(de::Error::custom)?;
            let value = map.next_value_seed(self.child(self.location.child(&key)))?;
            if let Some(earlier) = entries.insert(key, value) {
                self.warnings.push(earlier.location().given_twice());
            }
        }
        self.node(Value::Map(Box::new(entries)))
    }
}
