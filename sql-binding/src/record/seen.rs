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
    #[inline]
    fn of(row: &Row, columns: &[usize]) -> Result<Self, SqlError> {
        let mut encoded = Vec::new();
        let mut add = |kind: u8, bytes: &[u8]| {
            encoded.reserve_exact(1 + size_of::<usize>() + bytes.len());
            encoded.push(kind);
            encoded.extend(bytes.len().to_le_bytes());
            encoded.extend(bytes);
        };
        for &at in columns {
            match row.raw(at).map_err(|error| row.unreadable(at, &error))? {
                Raw::Int(number) => match (columns, number.try_into()) {
                    ([_], Ok(number)) => return Ok(Self::Int(number)),
                    _ => add(0, &number.to_le_bytes()),
                },
                Raw::Null => add(1, &[]),
                Raw::Bool(truth) => add(2, &[truth.into()]),
                Raw::Float(number) => add(3, &number.to_le_bytes()),
                Raw::Text(text) => add(4, text.as_bytes()),
                Raw::Decimal(text) => add(4, text.as_bytes()),
                Raw::Bytes(bytes) | Raw::Native(bytes) => add(5, bytes),
            }
        }
        Ok(Self::Encoded(encoded.into()))
    }
}

/// One list of one record.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct List {
    /// The record's [number](Sighting::number).
    pub(super) holder: usize,
    /// What tells the list from the record's others.
    pub(super) field: usize,
}

/// The records that have been met at one depth, each with its position in its list.
#[derive(Default)]
pub(super) struct Seen(IndexMap<(List, Id), usize, RandomState>);

pub(super) struct Sighting {
    /// Unique at its depth.
    pub(super) number: usize,
    pub(super) position: usize,
}

impl Seen {
    /// The record whose id is in these columns. A new one is put at `end`.
    pub(super) fn meet(
        &mut self,
        list: List,
        end: usize,
        row: &Row,
        columns: &[usize],
    ) -> Result<Sighting, SqlError> {
        let entry = self.0.entry((list, Id::of(row, columns)?));
        Ok(Sighting { number: entry.index(), position: *entry.or_insert(end) })
    }
}
