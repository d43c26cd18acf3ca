//! The one error of this crate.

use std::fmt;

use crate::place::Place;

/// A property that is unset, malformed or unreadable.
///
/// The message names the key and where its value came from. It never holds the value of a key that
/// looks secret, or the password of a URL.
#[derive(Clone)]
pub struct ConfigError(Box<Details>);

#[derive(Clone)]
struct Details {
    key: Option<String>,
    unset: bool,
    message: String,
    place: Option<Place>,
}

impl ConfigError {
    /// A complaint of your own about the value of `key`. Keep secrets out of `message`.
    pub fn invalid(key: impl Into<String>, message: impl fmt::Display) -> Self {
        let key = key.into();
        let message = format!("`{key}`: {message}");
        Self::about(key, message)
    }

    /// Says that `key` has to be set and is not, which the builder's `supplied_later` can excuse.
    pub fn unset(key: &str, advice: impl fmt::Display) -> Self {
        Self::not_set(key, &format!("; {advice}"))
    }

    /// The key that the error is about, unless it is about a whole file or a profile.
    pub fn key(&self) -> Option<&str> {
        self.0.key.as_deref()
    }

    /// Whether the trouble is that no source sets [`key`](Self::key).
    pub fn is_unset(&self) -> bool {
        self.0.unset
    }

    pub(crate) fn general(message: impl Into<String>) -> Self {
        Self(Box::new(Details { key: None, unset: false, message: message.into(), place: None }))
    }

    pub(crate) fn about(key: impl Into<String>, message: String) -> Self {
        Self(Box::new(Details { key: Some(key.into()), unset: false, message, place: None }))
    }

    pub(crate) fn at(mut self, place: Option<Place>) -> Self {
        self.0.place = place;
        self
    }

    pub(crate) fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    pub(crate) fn continued(mut self, more: &str) -> Self {
        self.0.message.push_str(more);
        self
    }

    /// `key` is not set; `rest` continues that sentence.
    pub(crate) fn not_set(key: &str, rest: &str) -> Self {
        let message = format!("`{key}` is not set{rest}");
        Self(Box::new(Details { key: Some(key.to_owned()), unset: true, message, place: None }))
    }
}

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl fmt::Debug for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for ConfigError {}
