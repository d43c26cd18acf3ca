//! Reads any `Serialize` value as text, lists and maps, keeping the order of fields.

use std::fmt::{self, Display};

use serde::Serialize;
use serde::ser::{self, Impossible};

/// The shape of an argument.
pub enum Node {
    Absent,
    Text(String),
    List(Vec<Node>),
    Map(Vec<(Node, Node)>),
}

impl Node {
    pub(crate) fn of<T: Serialize + ?Sized>(value: &T) -> Result<Self, String> {
        value.serialize(Flatten).map_err(|Unfit(why)| why)
    }

    /// The texts of a single value or a list, without those that are `None`.
    pub(crate) fn into_texts(self) -> Result<Vec<String>, String> {
        match self {
            Self::Absent => Ok(Vec::new()),
            Self::Text(text) => Ok(vec![text]),
            Self::List(items) => {
                let texts = items.into_iter().map(Self::into_texts);
                Ok(texts.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
            }
            Self::Map(_) => Err("a struct or map is not a single value or a list".to_owned()),
        }
    }

    /// The entries of a struct, a map or a list of pairs.
    pub(crate) fn into_entries(self) -> Result<Vec<(String, Self)>, String> {
        const EXPECTED: &str = "expected a struct, a map or a list of pairs";
        let pair = |item| match item {
            Self::List(pair) => <[Self; 2]>::try_from(pair).map(Into::into).or(Err(EXPECTED)),
            _ => Err(EXPECTED),
        };
        let entries = match self {
            Self::Absent => Vec::new(),
            Self::Map(entries) => entries,
            Self::List(items) => items.into_iter().map(pair).collect::<Result<_, _>>()?,
            Self::Text(_) => return Err(EXPECTED.to_owned()),
        };
        let named = entries.into_iter().map(|entry| match entry {
            (Self::Text(name), value) => Ok((name, value)),
            _ => Err("a key is not a single value".to_owned()),
        });
        named.collect()
    }
}

#[derive(Debug)]
struct Unfit(String);

impl Display for Unfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Unfit {}

impl ser::Error for Unfit {
    fn custom<T: Display>(message: T) -> Self {
        Self(message.to_string())
    }
}

fn has_data(name: &str, variant: &str) -> Unfit {
    Unfit(format!("the variant `{name}::{variant}` holds data, so it has no form as text"))
}

struct Flatten;

type Flat = Result<Node, Unfit>;

macro_rules! as_text {
    ($($method:ident: $type:ty),*) => {$(
        fn $method(self, value: $type) -> Flat {
            Ok(Node::Text(value.to_string()))
        }
    )*};
}

impl ser::Serializer for Flatten {
    type Ok = Node;
    type Error = Unfit;
    type SerializeSeq = Items;
    type SerializeTuple = Items;
    type SerializeTupleStruct = Items;
    type SerializeTupleVariant = Impossible<Node, Unfit>;
    type SerializeMap = Entries;
    type SerializeStruct = Entries;
    type SerializeStructVariant = Impossible<Node, Unfit>;

    as_text! {
        serialize_bool: bool, serialize_char: char, serialize_str: &str,
        serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64,
        serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64,
        serialize_i128: i128, serialize_u128: u128, serialize_f32: f32, serialize_f64: f64
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Flat {
        self.serialize_str(
            str::from_utf8(bytes).map_err(|_| Unfit("the bytes are not text".to_owned()))?,
        )
    }

    fn serialize_none(self) -> Flat {
        Ok(Node::Absent)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Flat {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Flat {
        Ok(Node::Absent)
    }

    fn serialize_unit_struct(self, _: &str) -> Flat {
        Ok(Node::Absent)
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Flat {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Flat {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: ?Sized>(
        self,
        name: &str,
        _: u32,
        variant: &str,
        _: &T,
    ) -> Flat {
        Err(has_data(name, variant))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Items, Unfit> {
        Ok(Items(Vec::new()))
    }

    fn serialize_tuple(self, _: usize) -> Result<Items, Unfit> {
        Ok(Items(Vec::new()))
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Items, Unfit> {
        Ok(Items(Vec::new()))
    }

    fn serialize_tuple_variant(
        self,
        name: &str,
        _: u32,
        variant: &str,
        _: usize,
    ) -> Result<Self::SerializeTupleVariant, Unfit> {
        Err(has_data(name, variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Entries, Unfit> {
        Ok(Entries(Vec::new()))
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Entries, Unfit> {
        Ok(Entries(Vec::new()))
    }

    fn serialize_struct_variant(
        self,
        name: &str,
        _: u32,
        variant: &str,
        _: usize,
    ) -> Result<Self::SerializeStructVariant, Unfit> {
        Err(has_data(name, variant))
    }
}

struct Items(Vec<Node>);

macro_rules! as_list {
    ($($trait:ident::$method:ident),*) => {$(
        impl ser::$trait for Items {
            type Ok = Node;
            type Error = Unfit;

            fn $method<T: Serialize + ?Sized>(&mut self, item: &T) -> Result<(), Unfit> {
                self.0.push(item.serialize(Flatten)?);
                Ok(())
            }

            fn end(self) -> Flat {
                Ok(Node::List(self.0))
            }
        }
    )*};
}

as_list!(
    SerializeSeq::serialize_element,
    SerializeTuple::serialize_element,
    SerializeTupleStruct::serialize_field
);

struct Entries(Vec<(Node, Node)>);

impl ser::SerializeMap for Entries {
    type Ok = Node;
    type Error = Unfit;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Unfit> {
        self.0.push((key.serialize(Flatten)?, Node::Absent));
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Unfit> {
        if let Some((_, slot)) = self.0.last_mut() {
            *slot = value.serialize(Flatten)?;
        }
        Ok(())
    }

    fn end(self) -> Flat {
        Ok(Node::Map(self.0))
    }
}

impl ser::SerializeStruct for Entries {
    type Ok = Node;
    type Error = Unfit;

    fn serialize_field<T: Serialize + ?Sized>(
        &mut self,
        name: &'static str,
        value: &T,
    ) -> Result<(), Unfit> {
        ser::SerializeMap::serialize_entry(self, name, value)
    }

    fn end(self) -> Flat {
        Ok(Node::Map(self.0))
    }
}
