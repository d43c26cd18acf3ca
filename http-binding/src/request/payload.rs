//! Which types can be a body or a part. See [`crate::dispatch`].

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::sync::Arc;

use beanpole_container::BoxError;
use bytes::Bytes;
use futures_util::Stream;
use serde::Serialize;

use super::flatten::Node;
use crate::dispatch::{First, Last, Second, Third};
use crate::{Body, CallInfo, Encode, Part};

/// Content that goes out as it is, past the converter.
pub trait Raw {
    fn body(&self) -> Body;

    fn part(&self) -> Part {
        let body = self.body();
        if body.content_type().is_some() {
            return Part::new(body);
        }
        Part::new(body).with_content_type("application/octet-stream")
    }
}

macro_rules! raw {
    ($($type:ty => |$value:ident| $body:expr $(, $part:expr)?;)*) => {$(
        impl Raw for $type {
            fn body(&self) -> Body {
                let $value = self;
                $body
            }

            $(fn part(&self) -> Part {
                let $value = self;
                $part
            })?
        }
    )*};
}

raw! {
    str => |text| Body::text(text), Part::text(text);
    String => |text| Body::text(text), Part::text(text);
    [u8] => |bytes| Body::bytes(bytes.to_vec());
    Vec<u8> => |bytes| Body::bytes(bytes.clone());
    Bytes => |bytes| Body::bytes(bytes.clone());
    Path => |path| Body::file(path);
    PathBuf => |path| Body::file(path);
    Body => |body| body.clone();
}

impl<const N: usize> Raw for [u8; N] {
    fn body(&self) -> Body {
        self[..].body()
    }
}

macro_rules! raw_behind {
    ($($pointer:ty $(: $bound:path)?),*) => {$(
        impl<T: Raw + ?Sized $(+ $bound)?> Raw for $pointer {
            fn body(&self) -> Body {
                T::body(self)
            }

            fn part(&self) -> Part {
                T::part(self)
            }
        }
    )*};
}

raw_behind!(&T, Box<T>, Arc<T>, Cow<'_, T>: ToOwned);

/// Content that is better moved into a body than borrowed: it cannot be copied, or may be large.
pub trait Movable {
    fn into_body(self) -> Body;
}

impl Movable for Vec<u8> {
    fn into_body(self) -> Body {
        Body::bytes(self)
    }
}

impl Movable for tokio::fs::File {
    fn into_body(self) -> Body {
        Body::reader(self)
    }
}

impl Movable for std::fs::File {
    fn into_body(self) -> Body {
        Body::reader(tokio::fs::File::from_std(self))
    }
}

impl<S, B, E> Movable for Pin<Box<S>>
where
    S: Stream<Item = Result<B, E>> + Send + ?Sized + 'static,
    B: Into<Bytes>,
    E: Into<BoxError>,
{
    fn into_body(self) -> Body {
        Body::from_stream(self)
    }
}

// `mover`: the function that makes an owned argument something to be borrowed.

impl<T: Movable> First<&T> {
    pub fn mover(&self) -> fn(T) -> Body {
        T::into_body
    }
}

impl<T: Movable> Second<&Option<T>> {
    pub fn mover(&self) -> fn(Option<T>) -> Option<Body> {
        |content| content.map(T::into_body)
    }
}

impl<T> Last<&T> {
    pub fn mover(&self) -> fn(T) -> T {
        std::convert::identity
    }
}

// `body`, and `converted` for an argument that must go through its converter.

impl<T: Raw + ?Sized> First<&T> {
    pub fn body<C>(&self, _: &C, _: &CallInfo) -> Result<Body, BoxError> {
        Ok(self.get().body())
    }
}

impl<T: ?Sized> Last<&T> {
    pub fn body<C: Encode<T>>(&self, converter: &C, call: &CallInfo) -> Result<Body, BoxError> {
        self.converted(converter, call)
    }

    pub fn converted<C: Encode<T>>(
        &self,
        converter: &C,
        call: &CallInfo,
    ) -> Result<Body, BoxError> {
        converter.encode(self.get(), call)
    }
}

// `each`: the items of a list of parts. Bytes are one part.

impl<'a, T: Raw + ?Sized> First<&'a T> {
    pub fn each(&self) -> [&'a T; 1] {
        [self.get()]
    }
}

impl<'a, T> Second<&'a [T]> {
    pub fn each(&self) -> &'a [T] {
        self.get()
    }
}

impl<'a, T> Second<&'a Vec<T>> {
    pub fn each(&self) -> &'a [T] {
        self.get()
    }
}

impl<'a, T, const N: usize> Second<&'a [T; N]> {
    pub fn each(&self) -> &'a [T] {
        self.get()
    }
}

impl<'a, T: ?Sized> Last<&'a T> {
    pub fn each(&self) -> [&'a T; 1] {
        [self.get()]
    }
}

// `part`

type MaybePart = Result<Option<Part>, BoxError>;

/// What makes a part with no converter.
pub trait RawPart {
    fn to_part(&self) -> Part;
}

impl RawPart for Part {
    fn to_part(&self) -> Part {
        self.clone()
    }
}

impl RawPart for &Part {
    fn to_part(&self) -> Part {
        Part::clone(self)
    }
}

macro_rules! text_parts {
    ($($type:ty),*) => {$(
        impl RawPart for $type {
            fn to_part(&self) -> Part {
                Part::text(self.to_string())
            }
        }
    )*};
}

text_parts!(bool, char, i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize, f32, f64);

impl<T: RawPart> First<&T> {
    pub fn part<C>(&self, _: &C, _: &CallInfo) -> MaybePart {
        Ok(Some(self.get().to_part()))
    }
}

impl<T: Raw + ?Sized> Second<&T> {
    pub fn part<C>(&self, _: &C, _: &CallInfo) -> MaybePart {
        Ok(Some(self.get().part()))
    }
}

impl<T: Serialize + ?Sized> Third<&T> {
    /// Whatever serializes as a single value, such as an id or a plain enum, is unquoted text.
    pub fn part<C: Encode<T>>(&self, converter: &C, call: &CallInfo) -> MaybePart {
        Ok(match Node::of(self.get()) {
            Ok(Node::Absent) => None,
            Ok(Node::Text(text)) => Some(Part::text(text)),
            _ => Some(Part::new(converter.encode(self.get(), call)?)),
        })
    }
}

impl<T: ?Sized> Last<&T> {
    pub fn part<C: Encode<T>>(&self, converter: &C, call: &CallInfo) -> MaybePart {
        self.converted_part(converter, call)
    }

    pub fn converted_part<C: Encode<T>>(&self, converter: &C, call: &CallInfo) -> MaybePart {
        Ok(Some(Part::new(converter.encode(self.get(), call)?)))
    }
}

// `parts`: the argument of `#[part_map]`.

pub(crate) type NamedParts = Result<Vec<(String, Part)>, String>;

/// A map or list of pairs, with values of type `Self::Value`.
pub trait Pairs {
    type Value;

    fn pairs(&self) -> impl Iterator<Item = (&str, &Self::Value)>;
}

impl<K: AsRef<str>, V> Pairs for [(K, V)] {
    type Value = V;

    fn pairs(&self) -> impl Iterator<Item = (&str, &V)> {
        self.iter().map(|(name, value)| (name.as_ref(), value))
    }
}

impl<K: AsRef<str>, V> Pairs for Vec<(K, V)> {
    type Value = V;

    fn pairs(&self) -> impl Iterator<Item = (&str, &V)> {
        self[..].pairs()
    }
}

impl<K: AsRef<str>, V> Pairs for BTreeMap<K, V> {
    type Value = V;

    fn pairs(&self) -> impl Iterator<Item = (&str, &V)> {
        self.iter().map(|(name, value)| (name.as_ref(), value))
    }
}

impl<K: AsRef<str>, V, S> Pairs for HashMap<K, V, S> {
    type Value = V;

    fn pairs(&self) -> impl Iterator<Item = (&str, &V)> {
        self.iter().map(|(name, value)| (name.as_ref(), value))
    }
}

impl<M: Pairs<Value: RawPart> + ?Sized> First<&M> {
    pub fn parts(&self) -> NamedParts {
        Ok(self.get().pairs().map(|(name, value)| (name.to_owned(), value.to_part())).collect())
    }
}

impl<M: Pairs<Value: Raw> + ?Sized> Second<&M> {
    pub fn parts(&self) -> NamedParts {
        Ok(self.get().pairs().map(|(name, value)| (name.to_owned(), value.part())).collect())
    }
}

impl<M: ?Sized> Last<&M> {
    pub fn parts(&self) -> NamedParts
    where
        M: Serialize,
    {
        let mut parts = Vec::new();
        for (name, value) in Node::with_content(self.get())?.into_entries()? {
            let each = value.into_parts().map_err(|why| format!("at {name:?}: {why}"))?;
            parts.extend(each.into_iter().map(|part| (name.clone(), part)));
        }
        Ok(parts)
    }
}
