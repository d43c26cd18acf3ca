//! Turning a route key into text: by `AsRef<str>` if it has that, else by `Display`.

use std::borrow::Cow;
use std::fmt::Display;
use std::marker::PhantomData;

pub struct KeyOf<K: ?Sized>(PhantomData<fn(&K)>);

impl<K: ?Sized> KeyOf<K> {
    pub fn value(_: &K) -> Self {
        Self(PhantomData)
    }
}

pub struct Textual;
pub struct Displayed;

pub trait AsTextual {
    fn style(&self) -> Textual {
        Textual
    }
}

impl<K: ?Sized + AsRef<str>> AsTextual for &KeyOf<K> {}

pub trait AsDisplayed {
    fn style(&self) -> Displayed {
        Displayed
    }
}

impl<K: ?Sized> AsDisplayed for KeyOf<K> {}

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a route key",
    label = "implement `AsRef<str>` or `Display` for it"
)]
pub trait Key: Display {}

#[diagnostic::do_not_recommend]
impl<K: ?Sized + Display> Key for K {}

impl Textual {
    pub fn key<K: ?Sized + AsRef<str>>(self, key: &K) -> Cow<'_, str> {
        key.as_ref().into()
    }
}

impl Displayed {
    pub fn key<K: ?Sized + Key>(self, key: &K) -> Cow<'_, str> {
        key.to_string().into()
    }
}
