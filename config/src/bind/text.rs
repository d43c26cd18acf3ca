//! One piece of text, converted by the type that asks for it.

use std::borrow::Cow;

use serde::de::value::{SeqDeserializer, StrDeserializer};
use serde::de::{DeserializeSeed, Deserializer, Visitor};

use super::fault::Fault;
use super::item::{self, Item};
use super::type_info::{DURATION_FIELDS, Names};
use crate::value::Scalar;
use crate::{ConfigError, duration, key, number, secret};

const LINK_ADVICE: &str = "; Kubernetes sets such a variable for each service, so give your own a \
                           prefix with the builder's `variable_prefix`";

pub struct Text<'a> {
    key: Cow<'a, str>,
    scalar: Scalar,
}

impl<'a> Text<'a> {
    pub fn new(key: impl Into<Cow<'a, str>>, mut scalar: Scalar) -> Self {
        scalar.handling.is_secret |= secret::holds_credentials(&scalar.text);
        Self { key: key.into(), scalar }
    }

    pub fn key(&self) -> &str {
        &self.key
    }

    pub fn scalar(&self) -> &Scalar {
        &self.scalar
    }

    /// The text, if it must not appear in a message.
    pub fn secret(&self) -> Option<&str> {
        self.scalar.handling.is_secret.then_some(&self.scalar.text)
    }

    /// The variant that the text stands for: itself, or the only one that differs just in spelling.
    pub fn variant(&self, variants: Names) -> &str {
        let written = self.scalar.text.trim();
        let mut alike = variants.iter().filter(|variant| key::same(variant, written));
        match (alike.next(), alike.next()) {
            (Some(only), None) => only,
            _ => written,
        }
    }

    pub fn locate(&self, fault: Fault) -> ConfigError {
        let Scalar { text, origin, handling, .. } = &self.scalar;
        let found = secret::shown(text, handling.is_secret);
        let message = match fault {
            Fault::Located(error) => return error,
            Fault::Custom(_) if handling.is_secret => format!("the value at {origin} is not valid"),
            Fault::Custom(why) => format!("{found} at {origin} is not valid: {why}"),
            fault => format!("{fault}, but {origin} has {found}"),
        };
        let message = if handling.is_link { message + LINK_ADVICE } else { message };
        if self.key.is_empty() {
            return ConfigError::general(message);
        }
        ConfigError::invalid(&*self.key, message).at(origin.place(&self.key))
    }

    fn parsed<T>(&self, parse: fn(&str) -> Option<T>, expected: &str) -> Result<T, Fault> {
        parse(self.scalar.text.trim()).ok_or_else(|| Fault::Expected(expected.to_owned()))
    }

    /// The text as a list: `a, b, c`.
    pub fn pieces(&self) -> impl Iterator<Item = Self> {
        let Scalar { text, origin, handling, .. } = &self.scalar;
        let pieces = text.trim().split(',').filter(|_| !text.trim().is_empty()).enumerate();
        pieces.map(|(index, piece)| Self {
            key: if self.key.is_empty() {
                "".into()
            } else {
                format!("{}[{index}]", self.key).into()
            },
            scalar: Scalar { handling: *handling, ..Scalar::text(piece.trim(), origin.clone()) },
        })
    }
}

macro_rules! integers {
    ($($method:ident $visit:ident $ty:ident,)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            let expected = || {
                format!("{}, a whole number from {} to {}", stringify!($ty), $ty::MIN, $ty::MAX)
            };
            let number = number::integer(self.scalar.text.trim());
            visitor.$visit(number.ok_or_else(|| Fault::Expected(expected()))?)
        }
    )*};
}

macro_rules! as_str {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            self.deserialize_str(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for &Text<'_> {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_str(visitor)
    }

    integers! {
        deserialize_i8 visit_i8 i8,
        deserialize_i16 visit_i16 i16,
        deserialize_i32 visit_i32 i32,
        deserialize_i64 visit_i64 i64,
        deserialize_i128 visit_i128 i128,
        deserialize_u8 visit_u8 u8,
        deserialize_u16 visit_u16 u16,
        deserialize_u32 visit_u32 u32,
        deserialize_u64 visit_u64 u64,
        deserialize_u128 visit_u128 u128,
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_bool(self.parsed(number::boolean, "bool, `true` or `false`")?)
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let fitting = |text: &str| {
            number::parse_float(text).filter(|it| (*it as f32).is_finite() == it.is_finite())
        };
        visitor.visit_f64(self.parsed(fitting, "f32, a number")?)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_f64(self.parsed(number::parse_float, "f64, a number")?)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_str(&self.scalar.text)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        item::visit_all(self.pieces(), visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: usize,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        if !is_duration(name, fields) {
            return Err(Fault::Expected(format!("a table for `{name}`")));
        }
        let duration = duration::parse(self.scalar.text.trim())
            .map_err(|expected| Fault::Expected(expected.to_owned()))?;
        let parts = [duration.as_secs(), duration.subsec_nanos().into()];
        visitor.visit_seq(SeqDeserializer::new(parts.into_iter()))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_enum(StrDeserializer::new(self.variant(variants)))
    }

    as_str! {
        deserialize_string deserialize_char deserialize_identifier deserialize_bytes
        deserialize_byte_buf
    }

    serde::forward_to_deserialize_any! { unit unit_struct map ignored_any }
}

/// Whether this is how `std::time::Duration` asks for its value.
pub(crate) fn is_duration(name: &str, fields: &[&str]) -> bool {
    name == "Duration" && fields == DURATION_FIELDS
}

impl Item for Text<'_> {
    fn bind<'de, S: DeserializeSeed<'de>>(&self, seed: S) -> Result<S::Value, Fault> {
        seed.deserialize(self).map_err(|fault| self.locate(fault).into())
    }
}
