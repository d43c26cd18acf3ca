//! One key, converted by the type that asks for it.

use serde::de::value::MapAccessDeserializer;
use serde::de::{DeserializeSeed, Deserializer, Visitor};

use super::fault::Fault;
use super::table::Table;
use super::text::{self, Item, Text};
use super::{Binder, Hint, Tables};
use crate::cursor::{Cursor, Holds};
use crate::placeholder::Expander;
use crate::{ConfigError, key, secret};

pub struct Place<'a> {
    pub binder: &'a Binder<'a>,
    pub cursor: Cursor<'a>,
    /// The key of the map that this is a value of, unless that map is known to be flat.
    pub map: Option<String>,
}

impl Item for Place<'_> {
    fn bind<'de, S: DeserializeSeed<'de>>(&self, seed: S) -> Result<S::Value, Fault> {
        seed.deserialize(self).map_err(|fault| self.locate(fault).into())
    }
}

impl<'a> Place<'a> {
    pub fn new(binder: &'a Binder<'a>, cursor: Cursor<'a>) -> Self {
        Self { binder, cursor, map: None }
    }

    pub fn locate(&self, fault: Fault) -> ConfigError {
        let path = &self.cursor.path;
        if matches!(fault, Fault::BadKey(_)) {
            self.binder.learn(Hint::Verbatim(path.clone()));
        }
        match (fault, self.text()) {
            (Fault::Located(error), _) => error,
            (Fault::MissingField(field), _) => {
                if self.cursor.child(field).is_set() {
                    self.binder.learn(Hint::Field(path.clone(), field));
                }
                self.binder.environment.unset(&key::join(path, &field.replace('_', "-")), "")
            }
            (fault, Ok(Some(text))) if !self.cursor.has_children() => text.locate(fault),
            (fault, _) => {
                let message = secret::scrubbed(&fault.to_string(), &self.binder.secrets.borrow());
                let origin = self.cursor.origin().map(|it| format!(" (see {it})"));
                ConfigError::invalid(path, message + &origin.unwrap_or_default())
            }
        }
    }

    fn text(&self) -> Result<Option<Text>, Fault> {
        let value = Expander::new(self.binder.environment).value(&self.cursor)?;
        let text = value.map(|value| Text::new(&self.cursor.path, value));
        let secret = text.as_ref().and_then(Text::secret);
        self.binder.secrets.borrow_mut().extend(secret.map(str::to_owned));
        Ok(text)
    }

    /// Notes that the map above holds plain values, if there are keys below this one.
    fn flatten_map(&self) {
        if let Some(map) = self.map.as_ref().filter(|_| self.cursor.has_children()) {
            self.binder.learn(Hint::Flat(map.clone()));
        }
    }

    /// Converts the text at this key, where nothing else will do.
    fn plain<T>(&self, convert: impl FnOnce(&Text) -> Result<T, Fault>) -> Result<T, Fault> {
        self.flatten_map();
        match self.text()? {
            Some(text) => convert(&text).map_err(|fault| text.locate(fault).into()),
            None => Err(self.lacks("a single value")),
        }
    }

    /// The fault for a key that does not hold `wanted`.
    fn lacks(&self, wanted: &str) -> Fault {
        let path = &self.cursor.path;
        if self.cursor.is_set() && self.cursor.nodes().next().is_some() {
            let found = if self.cursor.indices().is_some() { "a list" } else { "a table" };
            return Fault::Expected(format!("{wanted}, but found {found}"));
        }
        if self.map.is_none() && self.cursor.is_set() {
            self.binder.learn(Hint::Unset(path.clone()));
        }
        self.binder.environment.unset(path, "").into()
    }

    fn list<'de, V: Visitor<'de>>(&self, visitor: V) -> Result<V::Value, Fault> {
        self.binder.environment.note(|usage| usage.replaced_lists(&self.cursor));
        let Some(indices) = self.cursor.indices() else {
            self.flatten_map();
            let text = self.text()?.ok_or_else(|| self.lacks("a list"))?;
            return text.deserialize_seq(visitor).map_err(|fault| text.locate(fault).into());
        };
        if let Some((gap, next)) = indices.iter().enumerate().find(|(at, index)| at != *index) {
            let origin = self.cursor.item(*next).origin().map(|it| format!(" ({it})"));
            let message = format!(
                "item {next} is set{}, but item {gap} is not; a list comes whole from one source",
                origin.unwrap_or_default()
            );
            return Err(ConfigError::invalid(&self.cursor.path, message).into());
        }
        let items = indices.iter().map(|&index| Place::new(self.binder, self.cursor.item(index)));
        text::visit_all(items.collect(), visitor)
    }

    /// Refuses a file's value or list where a table is wanted. A variable that happens to have the
    /// table's name, as `USER` has, is no mistake.
    fn expect_table(&self) -> Result<(), Fault> {
        if self.cursor.parts.is_empty() && self.binder.tables == Tables::Unset {
            return Err(self.lacks("a table"));
        }
        let Some(node) = self.cursor.nodes().next().filter(|node| node.entries().is_empty()) else {
            return Ok(());
        };
        let has_text = node.scalar.as_ref().is_some_and(|scalar| !scalar.text.is_empty());
        if self.cursor.is_set()
            && (has_text || node.items.as_ref().is_some_and(|it| !it.is_empty()))
        {
            return Err(Fault::Expected("a table".to_owned()));
        }
        if node.scalar.is_some() {
            self.binder.environment.note_read(&self.cursor);
        }
        Ok(())
    }

    fn is_table(&self) -> bool {
        match self.cursor.parts.first().map(|part| part.holds) {
            Some(Holds::Node(node)) => node.scalar.is_none() || !node.entries().is_empty(),
            _ => matches!(self.cursor.scalar(), Ok(None)) && self.cursor.has_children(),
        }
    }
}

macro_rules! plain {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            self.plain(|text| text.$method(visitor))
        }
    )*};
}

impl<'de> Deserializer<'de> for &Place<'_> {
    type Error = Fault;

    plain! {
        deserialize_bool deserialize_char deserialize_str deserialize_string deserialize_bytes
        deserialize_byte_buf deserialize_identifier deserialize_f32 deserialize_f64
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        if self.cursor.parts.is_empty() {
            Err(self.lacks("a value"))
        } else if !self.cursor.is_set() {
            visitor.visit_unit()
        } else if self.cursor.indices().is_some() {
            self.list(visitor)
        } else if self.is_table() {
            Table::of_map(self).visit(visitor)
        } else {
            let text = self.text()?.ok_or_else(|| self.lacks("a value"))?;
            text.deserialize_any(visitor).map_err(|fault| text.locate(fault).into())
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let is_blank =
            || !self.cursor.has_children() && matches!(self.text(), Ok(Some(it)) if it.is_blank());
        if self.binder.is_set(&self.cursor) && !is_blank() {
            visitor.visit_some(self)
        } else {
            visitor.visit_none()
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    super::forward! { deserialize_ignored_any: deserialize_unit }
    super::forward! { list: deserialize_seq }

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
        self.list(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: usize,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.list(visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.expect_table()?;
        Table::of_map(self).visit(visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        if text::is_duration(name, fields) && !self.cursor.child("secs").is_set() {
            return self.plain(|text| text.deserialize_struct(name, fields, visitor));
        }
        self.expect_table()?;
        Table::of_struct(self, fields).visit(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let mut table = Table::of_variants(self, variants);
        match table.len() {
            _ if !self.is_table() => self.plain(|it| it.deserialize_enum(name, variants, visitor)),
            0 => self.plain(|text| text.deserialize_enum(name, variants, visitor)),
            1 => visitor.visit_enum(MapAccessDeserializer::new(&mut table)),
            _ => Err(Fault::Expected(format!("just one of `{}`", variants.join("`, `")))),
        }
    }
}
