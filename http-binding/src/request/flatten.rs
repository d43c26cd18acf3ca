//! Reads any `Serialize` value as text, lists and maps, keeping the order of fields.

use std::fmt::{self, Display};

use serde::Serialize;
use serde::ser::{self, Impossible};

use super::content::ContentKind;
use crate::Part;

/// The shape of an argument.
pub enum Node {
    Absent,
    Text(String),
    List(Vec<Node>),
    Map(Vec<(Node, Node)>),
    /// A file or bytes. Only [`Node::with_content`] finds these.
    Content(Box<Part>),
}

impl Node {
    pub(crate) fn of<T: Serialize + ?Sized>(value: &T) -> Result<Self, String> {
        Flatten { finds_content: false }.read(value).map_err(|Unfit(why)| why)
    }

    /// As [`of`](Self::of), but a path stands for its file, and bytes stay together.
    pub(crate) fn with_content<T: Serialize + ?Sized>(value: &T) -> Result<Self, String> {
        Flatten { finds_content: true }.read(value).map_err(|Unfit(why)| why)
    }

    /// One part for a single value, and one for each item of a list.
    pub(crate) fn into_parts(self) -> Result<Vec<Part>, String> {
        match self {
            Self::Content(part) => Ok(vec![*part]),
            Self::List(items) => {
                let parts = items.into_iter().map(Self::into_parts);
                Ok(parts.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
            }
            other => Ok(other.into_texts()?.into_iter().map(Part::text).collect()),
        }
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
            Self::Map(_) | Self::Content(_) => {
                Err("a struct or map is not a single value or a list".to_owned())
            }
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
            Self::Text(_) | Self::Content(_) => return Err(EXPECTED.to_owned()),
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

#[derive(Clone, Copy)]
struct Flatten {
    finds_content: bool,
}

impl Flatten {
    fn read<T: Serialize + ?Sized>(self, value: &T) -> Flat {
        let node = value.serialize(self)?;
        Ok(match (self.finds_content.then(ContentKind::of::<T>).flatten(), node) {
            (Some(ContentKind::Path), Node::Text(path)) => {
                Node::Content(Box::new(Part::file(path)))
            }
            (Some(ContentKind::Bytes), Node::List(none)) if none.is_empty() => {
                bytes_part(Vec::new())
            }
            (_, node) => node,
        })
    }
}

fn bytes_part(bytes: Vec<u8>) -> Node {
    Node::Content(Box::new(Part::bytes(bytes)))
}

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
        if self.finds_content {
            return Ok(bytes_part(bytes.to_vec()));
        }
        self.serialize_str(
            str::from_utf8(bytes).map_err(|_| Unfit("the bytes are not text".to_owned()))?,
        )
    }

    fn serialize_none(self) -> Flat {
        Ok(Node::Absent)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Flat {
        self.read(value)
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
        self.read(value)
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
        Ok(Items::new(self, true))
    }

    fn serialize_tuple(self, length: usize) -> Result<Items, Unfit> {
        // An array comes as a tuple, but so does a name with its value.
        Ok(Items::new(self, length != 2))
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Items, Unfit> {
        Ok(Items::new(self, false))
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
        Ok(Entries(Vec::new(), self))
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Entries, Unfit> {
        Ok(Entries(Vec::new(), self))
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

struct Items {
    flatten: Flatten,
    nodes: Vec<Node>,
    /// The items, for as long as they may be content and each has been a `u8`.
    bytes: Option<Vec<u8>>,
}

impl Items {
    fn new(flatten: Flatten, may_be_bytes: bool) -> Self {
        let bytes = (may_be_bytes && flatten.finds_content).then(Vec::new);
        Self { flatten, nodes: Vec::new(), bytes }
    }

    fn push<T: Serialize + ?Sized>(&mut self, item: &T) -> Result<(), Unfit> {
        let node = self.flatten.read(item)?;
        if let (Some(bytes), Node::Text(number)) = (&mut self.bytes, &node)
            && ContentKind::of::<T>() == Some(ContentKind::Byte)
        {
            bytes.push(number.parse().map_err(ser::Error::custom)?);
            return Ok(());
        }
        let numbers = self.bytes.take().into_iter().flatten();
        self.nodes.extend(numbers.map(|number| Node::Text(number.to_string())).chain([node]));
        Ok(())
    }

    fn finish(self) -> Node {
        self.bytes.filter(|bytes| !bytes.is_empty()).map_or(Node::List(self.nodes), bytes_part)
    }
}

macro_rules! as_list {
    ($($trait:ident::$method:ident),*) => {$(
        impl ser::$trait for Items {
            type Ok = Node;
            type Error = Unfit;

            fn $method<T: Serialize + ?Sized>(&mut self, item: &T) -> Result<(), Unfit> {
                self.push(item)
            }

            fn end(self) -> Flat {
                Ok(self.finish())
            }
        }
    )*};
}

as_list!(
    SerializeSeq::serialize_element,
    SerializeTuple::serialize_element,
    SerializeTupleStruct::serialize_field
);

struct Entries(Vec<(Node, Node)>, Flatten);

impl ser::SerializeMap for Entries {
    type Ok = Node;
    type Error = Unfit;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Unfit> {
        self.0.push((key.serialize(self.1)?, Node::Absent));
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Unfit> {
        if let Some((_, slot)) = self.0.last_mut() {
            *slot = self.1.read(value)?;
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
