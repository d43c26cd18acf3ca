//! Which types can be a path, query, header or field argument. See [`crate::dispatch`].

use std::fmt::Display;

use http::{HeaderMap, HeaderValue};
use serde::Serialize;

use super::flatten::Node;
use crate::dispatch::{First, Last, Second, Third};

/// An argument's shape, or why it has none.
pub(crate) type Value = Result<Node, String>;

/// An argument with the option `json`, as one text. `null` is left out, as `None` is.
pub fn json<T: Serialize + ?Sized>(value: &T) -> Value {
    let text = serde_json::to_string(value).map_err(|error| error.to_string())?;
    Ok(if text == "null" { Node::Absent } else { Node::Text(text) })
}

// `value`: serde's form comes first, so that an argument reads as it does inside a map.

impl<T: Serialize + ?Sized> First<&T> {
    pub fn value(&self) -> Value {
        Node::of(self.get())
    }
}

impl<T: Display + ?Sized> Second<&T> {
    pub fn value(&self) -> Value {
        Ok(Node::Text(self.get().to_string()))
    }
}

impl<T: ?Sized> Last<&T> {
    pub fn value(&self) -> Value
    where
        T: Texts,
    {
        self.get().texts()
    }
}

/// Options and lists of types that have `Display` but no `Serialize`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be written as text in a request",
    label = "this argument",
    note = "implement `serde::Serialize` or `Display` for it"
)]
pub trait Texts {
    fn texts(&self) -> Value;
}

#[diagnostic::do_not_recommend]
impl<T: Texts + ?Sized> Texts for &T {
    fn texts(&self) -> Value {
        T::texts(self)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Display> Texts for Option<T> {
    fn texts(&self) -> Value {
        Ok(self.as_ref().map_or(Node::Absent, |value| Node::Text(value.to_string())))
    }
}

#[diagnostic::do_not_recommend]
impl<T: Display> Texts for [T] {
    fn texts(&self) -> Value {
        Ok(Node::List(self.iter().map(|item| Node::Text(item.to_string())).collect()))
    }
}

#[diagnostic::do_not_recommend]
impl<T: Display> Texts for Vec<T> {
    fn texts(&self) -> Value {
        self[..].texts()
    }
}

#[diagnostic::do_not_recommend]
impl Texts for HeaderValue {
    fn texts(&self) -> Value {
        Ok(Node::Text(String::from_utf8_lossy(self.as_bytes()).into_owned()))
    }
}

// `entries`: the argument of a `_map` attribute.

impl First<&HeaderMap> {
    pub fn entries(&self) -> Value {
        let entries = self
            .get()
            .iter()
            .map(|(name, value)| Ok((Node::Text(name.to_string()), value.texts()?)));
        entries.collect::<Result<_, _>>().map(Node::Map)
    }
}

impl<T: ?Sized> Last<&T> {
    pub fn entries(&self) -> Value
    where
        T: Serialize,
    {
        Node::of(self.get())
    }
}

// `present`: looks through an `Option` and the references around it.

impl<'a, T: ?Sized> First<&'a Option<&'a T>> {
    pub fn present(&self) -> Option<&'a T> {
        *self.get()
    }
}

impl<'a, T> Second<&'a Option<T>> {
    pub fn present(&self) -> Option<&'a T> {
        self.get().as_ref()
    }
}

impl<'a, T> Second<&'a &'a Option<T>> {
    pub fn present(&self) -> Option<&'a T> {
        self.get().as_ref()
    }
}

impl<'a, T: ?Sized> Third<&'a &'a T> {
    pub fn present(&self) -> Option<&'a T> {
        Some(*self.get())
    }
}

impl<'a, T> Last<&'a T> {
    pub fn present(&self) -> Option<&'a T> {
        Some(self.get())
    }
}
