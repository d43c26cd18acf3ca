//! The values of a statement, from the method that wrote it until its queries are rendered.
//!
//! A batch is written whole before its first part runs, and most of that time goes to touching
//! fresh memory. So a bind takes 24 bytes, and texts lie end to end in one buffer.

use std::mem;
use std::ops::Range;

use crate::column::{Type, Value};

#[derive(Default)]
pub(super) struct Binds {
    entries: Vec<Entry>,
    /// Each type once.
    types: Vec<Type>,
    texts: String,
}

struct Entry {
    /// Where in the statement's text it goes.
    hole: u32,
    /// Its place in `types`.
    of: u32,
    value: Packed,
}

enum Packed {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(Range<u32>),
    Other(Box<Value>),
}

/// The statement's text has passed 4 GiB.
pub(super) struct TooLong;

impl Binds {
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn push(&mut self, hole: usize, of: Type, value: Value) -> Result<(), TooLong> {
        let value = match value {
            Value::Null => Packed::Null,
            Value::Bool(truth) => Packed::Bool(truth),
            Value::Int(number) => Packed::Int(number),
            Value::Float(number) => Packed::Float(number),
            other => Packed::Other(Box::new(other)),
        };
        self.enter(hole, of, value)
    }

    pub(super) fn push_text(&mut self, hole: usize, of: Type, text: &str) -> Result<(), TooLong> {
        let (start, end) = (self.texts.len(), self.texts.len() + text.len());
        let (Ok(start), Ok(end)) = (start.try_into(), end.try_into()) else {
            return self.push(hole, of, Value::Text(text.into()));
        };
        self.texts.push_str(text);
        self.enter(hole, of, Packed::Text(start..end))
    }

    fn enter(&mut self, hole: usize, of: Type, value: Packed) -> Result<(), TooLong> {
        let of = self.types.iter().position(|known| *known == of).unwrap_or_else(|| {
            self.types.push(of);
            self.types.len() - 1
        });
        let (Ok(hole), Ok(of)) = (hole.try_into(), of.try_into()) else { return Err(TooLong) };
        self.entries.push(Entry { hole, of, value });
        Ok(())
    }

    pub(super) fn hole(&self, index: usize) -> usize {
        self.entries[index].hole as usize
    }

    /// Roughly the bytes that these take on the wire.
    pub(super) fn bytes(&self, range: Range<usize>) -> usize {
        let size = |entry: &Entry| match &entry.value {
            Packed::Text(stretch) => stretch.len() + 8,
            Packed::Other(value) => value.size(),
            _ => 16,
        };
        self.entries[range].iter().map(size).sum()
    }

    /// Unless it is wanted `again`, a value that owns memory is moved out.
    pub(super) fn take(&mut self, index: usize, again: bool) -> (Type, Value) {
        let Entry { of, value, .. } = &mut self.entries[index];
        let value = match value {
            Packed::Null => Value::Null,
            Packed::Bool(truth) => Value::Bool(*truth),
            Packed::Int(number) => Value::Int(*number),
            Packed::Float(number) => Value::Float(*number),
            Packed::Text(Range { start, end }) => {
                Value::Text(self.texts[*start as usize..*end as usize].into())
            }
            Packed::Other(value) if again => (**value).clone(),
            Packed::Other(value) => mem::replace(&mut **value, Value::Null),
        };
        (self.types[*of as usize], value)
    }
}
