//! Answers what a type asks of a property, by handing it to the file for that shape.

use serde::de::{DeserializeSeed, Deserializer, Unexpected, Visitor};

use super::binder::Tables;
use super::fault::Fault;
use super::hidden::Handed;
use super::item::Item;
use super::list::{self, Members};
use super::property::Property;
use super::text::{self, Text};
use super::type_info::{Reading, Shape};
use super::{fields, map, variant};
use crate::cursor::Content;
use crate::tree::Mark;
use crate::value::Kind;
use crate::variables::Variable;

impl Item for Property<'_> {
    fn bind<'de, S: DeserializeSeed<'de>>(&self, seed: S) -> Result<S::Value, Fault> {
        seed.deserialize(self).map_err(|fault| self.locate(fault).into())
    }
}

impl Property<'_> {
    /// Refuses a file's value or list where a table is wanted. A variable that happens to have the
    /// table's name, as `USER` has, is no mistake. `codes[404]` is an entry of a map.
    fn expect_table(&self, is_map: bool) -> Result<(), Fault> {
        if self.cursor.parts.is_empty() && self.binder.tables == Tables::Unset {
            return Err(self.lacks("a table"));
        }
        for (variable, rest) in self.cursor.variables() {
            if rest.is_empty() && variable.looks_like_table() && variable.table().is_none() {
                let key = &self.cursor.path;
                let origin = variable.origin();
                let message = format!(
                    "{origin} starts like a JSON object and is none, so it sets nothing of `{key}`"
                );
                self.binder.store.warn("broken-json-table", origin.place(key), message);
            }
        }
        let Some(node) = self.cursor.nodes().next().filter(|node| !node.is(Mark::HasNames)) else {
            return Ok(());
        };
        let has_text = !node.is_null() && node.text().is_some_and(|text| !text.is_empty());
        let has_items = node.is(Mark::HasItems) && (node.is(Mark::List) || !is_map);
        if self.cursor.is_set() && (has_text || has_items) {
            return Err(Fault::Expected("a table".to_owned()));
        }
        if node.kind().is_some() {
            self.binder.store.note_read(&self.cursor);
        }
        Ok(())
    }

    fn is_table(&self) -> bool {
        match self.cursor.parts.first().map(|part| part.content) {
            Some(Content::Node(node)) => node.kind().is_none() || node.is(Mark::HasNames),
            _ => matches!(self.cursor.scalar(), Ok(None)) && self.cursor.has_children(),
        }
    }

    fn note_handed(&self, value: Handed) {
        self.binder.handed.borrow_mut().push(value);
    }

    /// Hands a text to a type that does not say what it wants.
    fn any_text<'de, V: Visitor<'de>>(&self, visitor: V) -> Result<V::Value, Fault> {
        let text = self.text()?.ok_or_else(|| self.lacks("a value"))?;
        let hidden = self.binder.hidden(text, self.position);
        let has_table = |(it, rest): (&Variable, &str)| rest.is_empty() && it.table().is_some();
        match hidden.hand() {
            (Reading::List, _) => list::visit(self, Members::Hidden, visitor),
            (Reading::Table, _) if self.cursor.variables().any(has_table) => {
                map::visit(self, visitor)
            }
            single => hidden.visit(single, visitor),
        }
    }

    fn list<'de, V: Visitor<'de>>(&self, members: Members, visitor: V) -> Result<V::Value, Fault> {
        self.learn(Shape::List);
        list::visit(self, members, visitor)
    }

    /// An empty text is `Some` for a type that takes it, such as `String`, and else `None`.
    fn empty_option<'de, V: Visitor<'de>>(&self, visitor: V) -> Result<V::Value, Fault> {
        let type_info = &self.binder.type_info;
        if type_info.facts(self.position).refuses_empty {
            return visitor.visit_none();
        }
        visitor.visit_some(self).inspect_err(|_| {
            let is_text =
                matches!(type_info.shape(self.position), Some(Shape::Plain | Shape::Duration));
            if !type_info.is_stale() && (is_text || !self.cursor.has_children()) {
                type_info.learn(self.position, |facts| facts.refuses_empty = true);
            }
        })
    }
}

macro_rules! plain {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            self.learn(Shape::Plain);
            self.plain(|text| text.$method(visitor))
        }
    )*};
}

impl<'de> Deserializer<'de> for &Property<'_> {
    type Error = Fault;

    plain! {
        deserialize_bool deserialize_char deserialize_str deserialize_string deserialize_bytes
        deserialize_byte_buf deserialize_identifier deserialize_f32 deserialize_f64
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.learn(Shape::Any);
        if self.cursor.parts.is_empty() {
            Err(self.lacks("a value"))
        } else if !self.cursor.is_set() {
            visitor.visit_unit()
        } else if self.cursor.is_list() {
            self.note_handed(Handed::nested(&self.cursor, Unexpected::Seq));
            list::visit(self, Members::Alike, visitor)
        } else if self.is_table() {
            self.note_handed(Handed::nested(&self.cursor, Unexpected::Map));
            map::visit(self, visitor)
        } else {
            self.any_text(visitor)
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        if !self.binder.is_set(&self.cursor, self.position) {
            return visitor.visit_none();
        }
        match self.text().ok().flatten().as_ref().map(Text::scalar) {
            Some(it) if it.kind == Kind::Blank && !self.cursor.has_children() => {
                visitor.visit_none()
            }
            Some(it) if it.text.trim().is_empty() => self.empty_option(visitor),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.list(Members::Alike, visitor)
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, Fault> {
        self.list(Members::Tuple, visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: usize,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.list(Members::Tuple, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.learn(Shape::Map);
        self.expect_table(true)?;
        map::visit(self, visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let is_duration = text::is_duration(name, fields);
        self.learn(if is_duration { Shape::Duration } else { Shape::Struct(fields) });
        if is_duration && !self.cursor.child("secs").is_set() {
            return self.plain(|text| text.deserialize_struct(name, fields, visitor));
        }
        self.expect_table(false)?;
        fields::visit(self, fields, visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.learn(Shape::Enum(variants));
        variant::visit(self, name, variants, visitor)
    }
}
