//! One key on its way to the type that asks for it.

use std::cell::Cell;
use std::collections::HashSet;

use super::binder::Binder;
use super::fault::Fault;
use super::hidden;
use super::text::Text;
use super::type_info::{Shape, TypePosition};
use crate::cursor::Cursor;
use crate::placeholder::Expander;
use crate::tree::Node;
use crate::value::Address;
use crate::{ConfigError, key, secret};

/// A key, and the position in the target type that it is bound to.
pub struct Property<'a> {
    pub binder: &'a Binder<'a>,
    pub cursor: Cursor<'a>,
    pub position: TypePosition,
    /// For the value of a map: the addresses of the nodes below it that belong to other entries.
    pub detached: Option<&'a HashSet<Address>>,
    /// For an open table, what to learn about if it refuses its keys. A tagged enum does that only
    /// after it has taken them all.
    pub open_reader: Cell<Option<TypePosition>>,
}

impl<'a> Property<'a> {
    pub fn new(binder: &'a Binder<'a>, cursor: Cursor<'a>, position: TypePosition) -> Self {
        Self { binder, cursor, position, detached: None, open_reader: Cell::new(None) }
    }

    /// Whether `child`, which is written below this key, is part of its value.
    pub fn has(&self, child: Node<'_>) -> bool {
        self.detached.is_none_or(|detached| !detached.contains(&child.address()))
    }

    pub fn learn(&self, shape: Shape) {
        self.binder.type_info.learn_shape(self.position, shape);
    }

    pub fn locate(&self, fault: Fault) -> ConfigError {
        let path = &self.cursor.path;
        let type_info = &self.binder.type_info;
        match (&fault, self.open_reader.get()) {
            (Fault::BadKey(_) | Fault::Repeated(_), Some(reader)) => {
                type_info.learn(reader, |facts| facts.is_verbatim = true);
            }
            (Fault::MissingField(field), Some(reader)) if self.cursor.child(field).is_set() => {
                type_info.learn_missed_field(reader, field);
            }
            (Fault::Refused { found, expected }, _) => {
                let handed = self.binder.handed.borrow();
                if let Some(error) = hidden::blame(&handed, type_info, path, (found, expected)) {
                    return error;
                }
            }
            _ => {}
        }
        match (fault, self.text()) {
            (Fault::Located(error), _) => error,
            (Fault::MissingField(field), _) => {
                self.binder.unset(&key::join(path, &field.replace('_', "-")))
            }
            (fault, Ok(Some(text))) if !self.cursor.has_children() => text.locate(fault),
            (fault, _) => {
                let message = secret::scrubbed(&fault.to_string(), &self.binder.secrets.borrow());
                let origin = self.cursor.origin().map(|it| format!(" (see {it})"));
                ConfigError::invalid(path, message + &origin.unwrap_or_default())
            }
        }
    }

    pub fn text(&self) -> Result<Option<Text<'_>>, Fault> {
        let value = Expander::new(self.binder.store).value(&self.cursor)?;
        let text = value.map(|value| Text::new(self.cursor.path.as_str(), value));
        let secret = text.as_ref().and_then(Text::secret);
        self.binder.secrets.borrow_mut().extend(secret.map(str::to_owned));
        Ok(text)
    }

    /// Converts the text at this key, where nothing else will do.
    pub fn plain<T>(
        &self,
        convert: impl FnOnce(&Text<'_>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        match self.text()? {
            Some(text) => convert(&text).map_err(|fault| text.locate(fault).into()),
            None => Err(self.lacks("a single value")),
        }
    }

    /// The fault for a key that does not hold `wanted`.
    pub fn lacks(&self, wanted: &str) -> Fault {
        if self.cursor.is_set() && self.cursor.nodes().next().is_some() {
            let found = if self.cursor.is_list() { "a list" } else { "a table" };
            return Fault::Expected(format!("{wanted}, but found {found}"));
        }
        self.binder.unset(&self.cursor.path).into()
    }
}
