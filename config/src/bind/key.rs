//! The key of a table entry, converted by the type that asks for it.

use std::cell::Cell;

use serde::de::{Deserializer, Visitor};

use super::fault::Fault;
use super::text::Text;
use crate::cursor::Cursor;
use crate::value::{Origin, Scalar};

pub struct Key<'k> {
    pub name: &'k str,
    pub cursor: &'k Cursor<'k>,
    /// Set if the key is asked for as the name of a field.
    pub is_field: &'k Cell<bool>,
}

impl Key<'_> {
    fn convert<T>(&self, convert: impl FnOnce(&Text<'_>) -> Result<T, Fault>) -> Result<T, Fault> {
        let origin = self.cursor.origin().unwrap_or_else(|| Origin::Other("the key".into()));
        let scalar = Scalar::text(self.name, origin);
        let text = Text::new(self.cursor.path.as_str(), scalar);
        convert(&text).map_err(|fault| text.locate(fault).into())
    }
}

macro_rules! converted {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            self.convert(|text| text.$method(visitor))
        }
    )*};
}

impl<'de> Deserializer<'de> for Key<'_> {
    type Error = Fault;

    converted! {
        deserialize_bool
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        // Most keys are wanted as text and are fine, and need no origin to be looked for.
        visitor.visit_str(self.name).or_else(|fault| self.convert(|_| Err(fault)))
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.is_field.set(true);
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
        self.convert(|text| text.deserialize_enum(name, variants, visitor))
    }

    serde::forward_to_deserialize_any! {
        f32 f64 char str string bytes byte_buf option unit unit_struct seq tuple tuple_struct map
        struct ignored_any
    }
}
