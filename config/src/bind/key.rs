//! The key of a table entry, converted by the type that asks for it.

use std::cell::RefCell;

use serde::de::{Deserializer, Visitor};

use super::fault::Fault;
use super::text::Text;
use crate::cursor::Cursor;
use crate::number;
use crate::value::{Origin, Scalar};

pub(crate) struct Key<'k> {
    pub name: &'k str,
    pub cursor: &'k Cursor<'k>,
    /// What the type has made of it.
    pub taken_as: &'k RefCell<TakenAs>,
}

#[derive(Default, PartialEq)]
pub(crate) enum TakenAs {
    #[default]
    Text,
    /// The name of a field.
    Field,
    /// A number, a switch or a variant, which other keys can spell too. This is its one spelling.
    Value(String),
}

impl Key<'_> {
    fn note_value(&self, value: Option<impl ToString>) {
        if let Some(value) = value {
            self.taken_as.replace(TakenAs::Value(value.to_string()));
        }
    }

    fn convert<T>(&self, convert: impl FnOnce(&Text<'_>) -> Result<T, Fault>) -> Result<T, Fault> {
        let origin = self.cursor.origin().unwrap_or_else(|| Origin::Other("the key".into()));
        let scalar = Scalar::text(self.name, origin);
        let text = Text::new(self.cursor.path.as_str(), scalar);
        convert(&text).map_err(|fault| text.locate(fault).into())
    }
}

macro_rules! integers {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            self.note_value(number::integer::<i128>(self.name.trim()));
            self.convert(|text| text.$method(visitor))
        }
    )*};
}

impl<'de> Deserializer<'de> for Key<'_> {
    type Error = Fault;

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.note_value(number::boolean(self.name.trim()));
        self.convert(|text| text.deserialize_bool(visitor))
    }

    integers! {
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        // Most keys are wanted as text and are fine, and need no origin to be looked for.
        visitor.visit_str(self.name).or_else(|fault| self.convert(|_| Err(fault)))
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.taken_as.replace(TakenAs::Field);
        visitor.visit_str(self.name)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.convert(|text| {
            self.note_value(Some(text.variant(variants)));
            text.deserialize_enum(name, variants, visitor)
        })
    }

    serde::forward_to_deserialize_any! {
        f32 f64 char str string bytes byte_buf option unit unit_struct seq tuple tuple_struct map
        struct ignored_any
    }
}
