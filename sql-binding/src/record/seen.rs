//! Which record a row belongs to, in constant time and whatever the order of the rows.

use foldhash::quality::RandomState;
use indexmap::IndexMap;

use crate::SqlError;
use crate::value::{Raw, Row};

/// The id columns of a row, as the database sent them. The fields need not be `Eq` or `Hash`.
#[derive(PartialEq, Eq, Hash)]
enum Id {
    Int(i64),
    /// For each column its kind, its length and its bytes, so that no two ids read the same.
    Encoded(Box<[u8]>),
}

impl Id {
    fn of(row: &Row, columns: &[usize]) -> Result<Self, SqlError> {
        if let &[at] = columns
            && let Ok(Raw::Int(number)) = row.raw(at)
            && let Ok(number) = number.try_into()
        {
            return Ok(Self::Int(number));
        }
        Self::encode(row, columns).map(Self::Encoded)
    }

    fn encode(row: &Row, columns: &[usize]) -> Result<Box<[u8]>, SqlError> {
        let mut encoded = Vec::new();
        let mut add = |kind: u8, bytes: &[u8]| {
            encoded.reserve_exact(1 + size_of::<usize>() + bytes.len());
            encoded.push(kind);
            encoded.extend(bytes.len().to_le_bytes());
            encoded.extend(bytes);
        };
        for &at in columns {
            match row.raw(at).map_err(|error| row.unreadable(at, &error))? {
                Raw::Int(number) => add(0, &number.to_le_bytes()),
                Raw::Null => add(1, &[]),
                Raw::Bool(truth) => add(2, &[truth.into()]),
                Raw::Float(number) => add(3, &number.to_le_bytes()),
                Raw::Text(text) => add(4, text.as_bytes()),
                Raw::Decimal(text) => add(4, text.as_bytes()),
                Raw::Bytes(bytes) | Raw::Native(bytes) => add(5, bytes),
            }
        }
        Ok(encoded.into())
    }
}

/// One list of one record.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct List {
    /// The record's [number](RecordIndex::number).
    pub(super) holder: usize,
    /// What tells the list from the record's others.
    pub(super) field: usize,
}

/// The records that have been met at one depth, each with its position in its list.
pub(super) struct Seen(IndexMap<(List, Id), usize, RandomState>);

/// Where a record is.
pub(super) struct RecordIndex {
    /// Unique at its depth.
    pub(super) number: usize,
    /// In its list.
    pub(super) position: usize,
}

impl Seen {
    /// For a result of this many rows.
    ///
    /// It does not start small. A small block may be one that a row has just freed, and growing
    /// that in the driver's thread's arena makes glibc sort through all the other freed rows.
    pub(super) fn new(rows: usize) -> Self {
        Self(IndexMap::with_capacity_and_hasher(rows.min(1024), RandomState::default()))
    }

    /// The record whose id is in these columns. A new one is put at `end`.
    pub(super) fn meet(
        &mut self,
        list: List,
        end: usize,
        row: &Row,
        columns: &[usize],
    ) -> Result<RecordIndex, SqlError> {
        let entry = self.0.entry((list, Id::of(row, columns)?));
        Ok(RecordIndex { number: entry.index(), position: *entry.or_insert(end) })
    }
}
