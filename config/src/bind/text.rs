//! One piece of text, converted by the type that asks for it.

use serde::de::value::{SeqDeserializer, StrDeserializer};
use serde::de::{DeserializeSeed, Deserializer, Error, SeqAccess, Visitor};

use super::fault::Fault;
use super::number;
use crate::placeholder::Expanded;
use crate::tree::{Kind, Scalar};
use crate::{ConfigError, key, secret};

pub struct Text {
    key: String,
    scalar: Scalar,
    secret: bool,
}

impl Text {
    pub fn new(key: &str, Expanded { scalar, secret }: Expanded) -> Self {
        let secret = secret || secret::holds_credentials(&scalar.text);
        Self { key: key.to_owned(), scalar, secret }
    }

    /// The text, if it must not appear in a message.
    pub fn secret(&self) -> Option<&str> {
        self.secret.then_some(&self.scalar.text)
    }

    pub fn is_blank(&self) -> bool {
        self.scalar.kind == Kind::Blank
    }

    pub fn locate(&self, fault: Fault) -> ConfigError {
        let Scalar { text, origin, .. } = &self.scalar;
        let found = secret::shown(text, self.secret);
        let message = match fault {
            Fault::Located(error) => return error,
            Fault::Custom(_) if self.secret => format!("the value at {origin} is not valid"),
            Fault::Custom(why) => format!("{found} at {origin} is not valid: {why}"),
            fault => format!("{fault}, but {origin} has {found}"),
        };
        if self.key.is_empty() {
            return ConfigError::general(message);
        }
        ConfigError::invalid(&self.key, message)
    }

    fn parsed<T>(&self, parse: fn(&str) -> Option<T>, expected: &str) -> Result<T, Fault> {
        parse(self.scalar.text.trim()).ok_or_else(|| Fault::Expected(expected.to_owned()))
    }

    /// The text as a list: `a, b, c`.
    fn pieces(&self) -> Vec<Self> {
        let text = self.scalar.text.trim();
        let pieces = text.split(',').filter(|_| !text.is_empty()).enumerate();
        let pieces = pieces.map(|(index, piece)| Self {
            key: if self.key.is_empty() { String::new() } else { format!("{}[{index}]", self.key) },
            scalar: Scalar::text(piece.trim(), self.scalar.origin.clone()),
            secret: self.secret,
        });
        pieces.collect()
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

impl<'de> Deserializer<'de> for &Text {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let text = &self.scalar.text;
        match (self.scalar.kind, number::integer(text), number::integer(text)) {
            (Kind::Bool, ..) => self.deserialize_bool(visitor),
            (Kind::Integer, Some(unsigned), _) => visitor.visit_u64(unsigned),
            (Kind::Integer, _, Some(signed)) => visitor.visit_i64(signed),
            (Kind::Float, ..) => self.deserialize_f64(visitor),
            (Kind::Blank | Kind::Null, ..) => visitor.visit_unit(),
            (Kind::Text | Kind::Integer, ..) => visitor.visit_str(text),
        }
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
        visit_all(self.pieces(), visitor)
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
        let duration = number::duration(self.scalar.text.trim())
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
        visitor.visit_enum(StrDeserializer::new(variant(self.scalar.text.trim(), variants)))
    }

    super::forward! { deserialize_str: deserialize_string deserialize_char deserialize_identifier
    deserialize_bytes deserialize_byte_buf }

    serde::forward_to_deserialize_any! { unit unit_struct map ignored_any }
}

/// Whether this is how `std::time::Duration` asks for its value.
pub fn is_duration(name: &str, fields: &[&str]) -> bool {
    name == "Duration" && fields == ["secs", "nanos"]
}

/// The variant that `written` stands for: itself, or the only one that differs just in spelling.
pub fn variant<'a>(written: &'a str, variants: &[&'a str]) -> &'a str {
    let mut alike = variants.iter().filter(|variant| key::same(variant, written));
    match (alike.next(), alike.next()) {
        (Some(only), None) => only,
        _ => written,
    }
}

/// An item of a list, which knows its own key.
pub trait Item {
    fn bind<'de, S: DeserializeSeed<'de>>(&self, seed: S) -> Result<S::Value, Fault>;
}

impl Item for Text {
    fn bind<'de, S: DeserializeSeed<'de>>(&self, seed: S) -> Result<S::Value, Fault> {
        seed.deserialize(self).map_err(|fault| self.locate(fault).into())
    }
}

/// Hands `items` to `visitor`, which has to take them all.
pub fn visit_all<'de, V: Visitor<'de>>(
    items: Vec<impl Item>,
    visitor: V,
) -> Result<V::Value, Fault> {
    struct Items<I>(std::vec::IntoIter<I>);

    impl<'de, I: Item> SeqAccess<'de> for Items<I> {
        type Error = Fault;

        fn next_element_seed<S: DeserializeSeed<'de>>(
            &mut self,
            seed: S,
        ) -> Result<Option<S::Value>, Fault> {
            self.0.next().map(|item| item.bind(seed)).transpose()
        }
    }

    let count = items.len();
    let mut items = Items(items.into_iter());
    let value = visitor.visit_seq(&mut items)?;
    match items.0.len() {
        0 => Ok(value),
        left => Err(Fault::invalid_length(count, &format!("{} items", count - left).as_str())),
    }
}
