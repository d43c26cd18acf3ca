//! What the attempts at one binding share.

use std::cell::RefCell;

use super::hidden::{self, Handed, Hidden};
use super::text::Text;
use super::type_info::{TypeInfo, TypePosition};
use crate::ConfigError;
use crate::cursor::{Content, Cursor, Part};
use crate::store::PropertyStore;

/// How many items or entries a stale attempt still looks at, to learn what it can before the next.
pub(super) const SAMPLE: usize = 8;

/// What an unset key gives to a struct or map.
#[derive(Clone, Copy, PartialEq)]
pub enum Tables {
    Empty,
    Unset,
}

pub struct Binder<'e> {
    pub store: &'e PropertyStore,
    pub tables: Tables,
    pub type_info: TypeInfo,
    /// The secret values that were handed out, to be scrubbed from messages.
    pub secrets: RefCell<Vec<String>>,
    /// The values that were handed to types which asked for whatever there is.
    pub handed: RefCell<Vec<Handed>>,
}

impl<'e> Binder<'e> {
    pub fn new(store: &'e PropertyStore, tables: Tables) -> Self {
        Self {
            store,
            tables,
            type_info: TypeInfo::default(),
            secrets: RefCell::default(),
            handed: RefCell::default(),
        }
    }

    /// Whether the type at `position` finds something in `part`. `POOL_MAX_SIZE` lies below
    /// `pool.max`, and is nothing to a number there.
    pub fn takes(&self, position: TypePosition, part: &Part<'_>) -> bool {
        match part.content {
            Content::Node(node) => !node.is_null(),
            Content::Variable(_, rest) => self.type_info.takes(position, rest, part.is_claimed),
        }
    }

    /// As [`Cursor::is_set`], for the type at `position`. What unsets the key counts as read.
    pub fn is_set(&self, cursor: &Cursor<'_>, position: TypePosition) -> bool {
        // Files come last, and answer without a look at the type.
        let is_set =
            cursor.is_set() && cursor.parts.iter().rev().any(|it| self.takes(position, it));
        if !is_set {
            self.store.note_read(cursor);
        }
        is_set
    }

    /// The error for a key that is not set. Advice takes a look at every key, so a stale attempt
    /// goes without.
    pub fn unset(&self, key: &str) -> ConfigError {
        if self.type_info.is_stale() {
            ConfigError::not_set(key, "")
        } else {
            self.store.unset(key, "", None)
        }
    }

    pub fn hidden<'a>(&'a self, text: Text<'a>, position: TypePosition) -> Hidden<'a> {
        Hidden { type_info: &self.type_info, handed: &self.handed, text, position }
    }

    /// Repeats `attempt` until it has learnt nothing that it relied on.
    pub fn settle<T>(&self, attempt: impl Fn() -> T) -> T {
        loop {
            self.type_info.begin_attempt();
            self.secrets.borrow_mut().clear();
            self.handed.borrow_mut().clear();
            let outcome = attempt();
            if !self.type_info.is_stale() {
                hidden::end_inquiry(&self.handed.borrow(), &self.type_info);
            }
            if !self.type_info.is_stale() {
                return outcome;
            }
        }
    }
}
