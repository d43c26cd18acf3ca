//! What a type would take from properties, found out without any.
//!
//! serde reveals a struct's field only to a deserializer that hands that field over, and goes on
//! only if it gets a value. No value is made up here: each attempt follows one path into the type,
//! notes what is asked for at its end, and fails.

use std::any::type_name;
use std::cell::Cell;

use serde::de::value::{Error, StrDeserializer};
use serde::de::{
    DeserializeOwned, DeserializeSeed, Deserializer, Error as _, MapAccess, SeqAccess, Visitor,
};

/// The deepest path that is followed.
const MAX_DEPTH: usize = 12;
/// The most attempts for one type.
const MAX_ATTEMPTS: usize = 5000;

type Names = &'static [&'static str];

#[derive(Clone, PartialEq)]
pub(crate) enum Shape {
    Switch,
    Integer,
    Number,
    Text,
    Duration,
    Variants(Names),
    List(Box<Shape>),
    Map(Box<Shape>),
    /// With its full name in Rust.
    Struct(&'static str, Vec<Field>),
    /// The type does not say, or it holds itself.
    Any,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Field {
    /// As serde has it, after any renaming.
    pub name: &'static str,
    pub type_name: &'static str,
    pub shape: Shape,
}

impl Shape {
    pub(crate) fn of<T: DeserializeOwned>() -> Self {
        let attempt = &|probe: Probe<'_>| drop(T::deserialize(probe));
        Explorer { attempt, path: Vec::new(), open_structs: Vec::new(), attempts: 0 }.explore().1
    }

    /// Whether its value is one text, whatever lies below its key.
    pub(crate) fn is_plain(&self) -> bool {
        matches!(self, Self::Switch | Self::Integer | Self::Number | Self::Text | Self::Duration)
    }
}

/// What a type asks for at the end of a path.
enum Request {
    Leaf(Shape),
    List,
    Map,
    Struct(&'static str, Names),
}

#[derive(Default)]
struct Notes {
    request: Cell<Option<Request>>,
    /// That of the last field on the path.
    type_name: Cell<&'static str>,
}

struct Explorer<'a> {
    attempt: &'a dyn Fn(Probe<'_>),
    /// The names of fields. A step into a list or a map has none.
    path: Vec<&'static str>,
    open_structs: Vec<&'static str>,
    attempts: usize,
}

impl Explorer<'_> {
    fn explore(&mut self) -> (&'static str, Shape) {
        self.attempts += 1;
        if self.path.len() > MAX_DEPTH || self.attempts > MAX_ATTEMPTS {
            return ("", Shape::Any);
        }
        let notes = Notes::default();
        (self.attempt)(Probe { path: &self.path, notes: &notes });
        let shape = match notes.request.take() {
            Some(Request::Leaf(shape)) => shape,
            Some(Request::List) => Shape::List(Box::new(self.below("").1)),
            Some(Request::Map) => Shape::Map(Box::new(self.below("").1)),
            Some(Request::Struct(name, fields)) if !self.open_structs.contains(&name) => {
                self.open_structs.push(name);
                let fields = fields.iter().map(|&name| {
                    let (type_name, shape) = self.below(name);
                    Field { name, type_name, shape }
                });
                let fields = fields.collect();
                self.open_structs.pop();
                Shape::Struct(name, fields)
            }
            Some(Request::Struct(..)) | None => Shape::Any,
        };
        (notes.type_name.get(), shape)
    }

    fn below(&mut self, step: &'static str) -> (&'static str, Shape) {
        self.path.push(step);
        let found = self.explore();
        self.path.pop();
        found
    }
}

#[derive(Clone, Copy)]
struct Probe<'a> {
    /// What is left of it.
    path: &'a [&'static str],
    notes: &'a Notes,
}

impl Probe<'_> {
    fn note(self, request: Request) -> Error {
        if self.path.is_empty() {
            self.notes.request.set(Some(request));
        }
        Error::custom("")
    }

    fn inner(self) -> Self {
        Self { path: self.path.get(1..).unwrap_or_default(), ..self }
    }
}

macro_rules! leaves {
    ($($shape:expr => $($method:ident)*;)*) => {$($(
        fn $method<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
            Err(self.note(Request::Leaf($shape)))
        }
    )*)*};
}

impl<'de> Deserializer<'de> for Probe<'_> {
    type Error = Error;

    leaves! {
        Shape::Any => deserialize_any;
        Shape::Switch => deserialize_bool;
        Shape::Number => deserialize_f32 deserialize_f64;
        Shape::Text => deserialize_char deserialize_str deserialize_string deserialize_bytes
            deserialize_byte_buf;
        Shape::Integer => deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64
            deserialize_i128 deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64
            deserialize_u128;
    }

    serde::forward_to_deserialize_any! { unit unit_struct tuple tuple_struct identifier ignored_any }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: Names,
        _: V,
    ) -> Result<V::Value, Error> {
        Err(self.note(Request::Leaf(Shape::Variants(variants))))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if self.path.is_empty() { Err(self.note(Request::List)) } else { visitor.visit_seq(self) }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if self.path.is_empty() { Err(self.note(Request::Map)) } else { visitor.visit_map(self) }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: Names,
        visitor: V,
    ) -> Result<V::Value, Error> {
        if name == "Duration" && fields == ["secs", "nanos"] {
            Err(self.note(Request::Leaf(Shape::Duration)))
        } else if self.path.is_empty() {
            Err(self.note(Request::Struct(type_name::<V::Value>(), fields)))
        } else {
            visitor.visit_map(self)
        }
    }
}

// An item or a value takes the rest of the path with it, so a type that ignores the failure finds
// the end next, and does not loop.
impl<'de> SeqAccess<'de> for Probe<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        if self.path.is_empty() { Ok(None) } else { self.next_value_seed(seed).map(Some) }
    }
}

impl<'de> MapAccess<'de> for Probe<'_> {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Error> {
        self.path.first().map(|name| seed.deserialize(StrDeserializer::new(name))).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        let inner = self.inner();
        self.path = &[];
        self.notes.type_name.set(type_name::<S::Value>());
        seed.deserialize(inner)
    }
}
