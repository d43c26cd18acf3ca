//! Sorts rows by the record that they belong to, in the order first seen and in linear time.

use std::borrow::Cow;
use std::collections::HashMap;

use super::layout::Plan;
use crate::SqlError;
use crate::column::Raw;
use crate::driver::Row;

/// Up to this many records, looking through their ids beats hashing them.
const FEW: usize = 16;

/// The id columns of a row, as the database sent them. The fields need not be `Eq` or `Hash`.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Id<'a> {
    Null,
    Int(i128),
    Float(u64),
    Text(Cow<'a, str>),
    Bytes(&'a [u8]),
    Several(Vec<Id<'a>>),
}

impl<'a> Id<'a> {
    fn of(row: &'a Row, columns: &[usize]) -> Result<Self, SqlError> {
        let &[at] = columns else {
            let each = columns.chunks(1).map(|column| Self::of(row, column));
            return each.collect::<Result<_, _>>().map(Self::Several);
        };
        Ok(match row.cell(at).map_err(|error| row.unreadable(at, &error))?.raw {
            Raw::Null => Self::Null,
            Raw::Int(number) => Self::Int(number),
            Raw::Bool(truth) => Self::Int(truth.into()),
            Raw::Float(number) => Self::Float(number.to_bits()),
            Raw::Text(text) => Self::Text(text.into()),
            Raw::Decimal(text) => Self::Text(text.into()),
            Raw::Bytes(bytes) | Raw::Native(bytes) => Self::Bytes(bytes),
        })
    }
}

/// Numbers ids from 0, as they come.
#[derive(Default)]
struct Numbering<'a> {
    ids: Vec<Id<'a>>,
    /// Of those after the first few.
    numbers: HashMap<Id<'a>, usize>,
    last: usize,
}

impl<'a> Numbering<'a> {
    fn number(&mut self, id: Id<'a>) -> usize {
        if self.ids.get(self.last) != Some(&id) {
            let new = self.ids.len();
            self.last = match self.ids.iter().take(FEW).position(|known| *known == id) {
                Some(known) => known,
                None if new < FEW => new,
                None => *self.numbers.entry(id.clone()).or_insert(new),
            };
            if self.last == new {
                self.ids.push(id);
            }
        }
        self.last
    }
}

/// No group is empty.
pub(super) struct Groups<'a> {
    rows: Vec<&'a Row>,
    /// Where in `rows` each group ends.
    ends: Vec<usize>,
}

impl<'a> Groups<'a> {
    pub(super) fn of(rows: &[&'a Row], plan: &Plan) -> Result<Self, SqlError> {
        let (mut numbering, mut numbered) = (Numbering::default(), Vec::with_capacity(rows.len()));
        for &row in rows {
            if plan.witnesses.is_empty() || !plan.witnesses.iter().all(|&at| row.is_null(at)) {
                numbered.push((numbering.number(Id::of(row, &plan.ids)?), row));
            }
        }
        // A counting sort. Each place holds its group's size, then its start, and at last its end.
        let mut places = vec![0; numbering.ids.len()];
        numbered.iter().for_each(|&(group, _)| places[group] += 1);
        places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
        let mut sorted = rows[..numbered.len()].to_vec();
        for (group, row) in numbered {
            sorted[places[group]] = row;
            places[group] += 1;
        }
        Ok(Self { rows: sorted, ends: places })
    }

    pub(super) fn iter(&self) -> impl ExactSizeIterator<Item = &[&'a Row]> {
        let mut start = 0;
        self.ends.iter().map(move |&end| &self.rows[std::mem::replace(&mut start, end)..end])
    }
}
