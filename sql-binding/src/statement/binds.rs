//! The values of a statement, from the method that wrote it until its queries are rendered.
//!
//! A batch is written whole before its first part runs, and most of that time goes to touching
//! fresh memory. So a bind takes 24 bytes, and texts lie end to end in one buffer.

use std::mem;
use std::ops::Range;

use crate::value::{Type, Value};

#[derive(Clone, Default)]
pub(super) struct Binds {
    entries: Vec<Entry>,
    /// Each type once.
    types: Vec<Type>,
    texts: String,
}

#[derive(Clone)]
struct Entry {
    /// Where in the statement's text it goes.
    hole: u32,
    /// Its place in `types`.
    of: u32,
    value: Packed,
}

#[derive(Clone)]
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

    #[inline(always)]
    pub(super) fn push(&mut self, hole: usize, of: &Type, value: Value) -> Result<(), TooLong> {
        let value = match value {
            Value::Null => Packed::Null,
            Value::Bool(truth) => Packed::Bool(truth),
            Value::Int(number) => Packed::Int(number),
            Value::Float(number) => Packed::Float(number),
            other => Packed::Other(Box::new(other)),
        };
        self.enter(hole, of, value)
    }

    #[inline(always)]
    pub(super) fn push_text(&mut self, hole: usize, of: &Type, text: &str) -> Result<(), TooLong> {
        let start = self.texts.len();
        let end = self.texts.len() + text.len();
        let (Ok(start), Ok(end)) = (start.try_into(), end.try_into()) else {
            return self.push(hole, of, Value::Text(text.into()));
        };
        self.texts.push_str(text);
        self.enter(hole, of, Packed::Text(start..end))
    }

    #[inline(always)]
    pub(super) fn push_int(&mut self, hole: usize, of: &Type, number: i64) -> Result<(), TooLong> {
        self.enter(hole, of, Packed::Int(number))
    }

    #[inline(always)]
    fn enter(&mut self, hole: usize, of: &Type, value: Packed) -> Result<(), TooLong> {
        let of = self.types.iter().position(|known| known == of).unwrap_or_else(|| {
            self.types.push(*of);
            self.types.len() - 1
        });
        let (Ok(hole), Ok(of)) = (hole.try_into(), of.try_into()) else { return Err(TooLong) };
        self.entries.push(Entry { hole, of, value });
        Ok(())
    }

    pub(super) fn truncate(&mut self, count: usize) {
        self.entries.truncate(count);
    }

    pub(super) fn hole(&self, index: usize) -> usize {
        self.entries[index].hole as usize
    }

    /// How many go at or before this byte of the text.
    pub(super) fn up_to(&self, byte: usize) -> usize {
        self.entries.partition_point(|entry| entry.hole as usize <= byte)
    }

    /// Makes room for text that is inserted before the bind `from`.
    pub(super) fn shift(&mut self, from: usize, bytes: usize) {
        let bytes = u32::try_from(bytes).unwrap_or(u32::MAX);
        self.entries[from..].iter_mut().for_each(|it| it.hole = it.hole.saturating_add(bytes));
    }

    pub(super) fn type_of(&self, index: usize) -> Type {
        self.types[self.entries[index].of as usize]
    }

    #[cfg(feature = "postgres")]
    pub(super) fn types(&self) -> &[Type] {
        &self.types
    }

    pub(super) fn are_equal(&self, first: usize, second: usize) -> bool {
        let text = |range: &Range<u32>| &self.texts[range.start as usize..range.end as usize];
        self.type_of(first) == self.type_of(second)
            && match (&self.entries[first].value, &self.entries[second].value) {
                (Packed::Null, Packed::Null) => true,
                (Packed::Bool(a), Packed::Bool(b)) => a == b,
                (Packed::Int(a), Packed::Int(b)) => a == b,
                (Packed::Float(a), Packed::Float(b)) => a.to_bits() == b.to_bits(),
                (Packed::Text(a), Packed::Text(b)) => text(a) == text(b),
                (Packed::Other(a), Packed::Other(b)) => are_same(a, b),
                _ => false,
            }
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

    /// Adds a bind to those of a query. Unless it is wanted `again`, a value that owns memory is
    /// moved out.
    #[inline(always)]
    pub(super) fn add_to(&mut self, query: &mut Vec<(Type, Value)>, index: usize, again: bool) {
        let Entry { of, value, .. } = &mut self.entries[index];
        // Written in place, for the same reason that `Sql::push` reads in place.
        let (_, place) = query.push_mut((self.types[*of as usize], Value::Null));
        match value {
            Packed::Null => {}
            Packed::Bool(truth) => *place = Value::Bool(*truth),
            Packed::Int(number) => *place = Value::Int(*number),
            Packed::Float(number) => *place = Value::Float(*number),
            Packed::Text(Range { start, end }) => {
                *place = Value::Text(self.texts[*start as usize..*end as usize].into());
            }
            Packed::Other(value) if again => place.clone_from(value),
            Packed::Other(value) => mem::swap(place, value),
        }
    }
}

/// For the kinds of value that own memory.
fn are_same(first: &Value, second: &Value) -> bool {
    match (first, second) {
        (Value::Text(a), Value::Text(b)) => a == b,
        (Value::Json(a), Value::Json(b)) => a == b,
        (Value::Bytes(a), Value::Bytes(b)) => a == b,
        #[cfg(feature = "postgres")]
        (Value::Native(_) | Value::Array(_), _) => crate::value::encode_alike(first, second),
        _ => false,
    }
}
