//! Reads rows into records, by the positions that a plan gives.

use std::slice;
use std::sync::Arc;

use super::groups::Groups;
use super::layout::{Plan, Step};
use super::{RowType, decode_error};
use crate::SqlError;
use crate::column::{Cell, Field, FormatWatch};
use crate::driver::Row;

pub(super) type Read<T> = fn(&mut Reader<'_>) -> Result<T, SqlError>;

/// Reads the rows of one call, each into a record. A procedure can return several results, each
/// with its own columns.
pub(crate) struct Decoder {
    /// The first row of the current result, and the plan for its columns.
    result: Option<(Row, Plan)>,
    watch: Option<Arc<FormatWatch>>,
}

impl Decoder {
    pub(crate) fn new(watch: Option<Arc<FormatWatch>>) -> Self {
        Self { result: None, watch }
    }

    pub(crate) fn decode<T: RowType>(&mut self, row: Row) -> Result<T, SqlError> {
        let watch = self.watch.as_deref();
        let read = |row: &Row, plan: &Plan| {
            T::read(&mut Reader { row, group: &[row], steps: plan.steps.iter(), watch })
        };
        if let Some((_, plan)) =
            self.result.as_ref().filter(|(first, _)| first.shares_columns(&row))
        {
            return read(&row, plan);
        }
        let plan = Plan::of::<T>(&row.names())?;
        let record = read(&row, &plan);
        self.result = Some((row, plan));
        record
    }
}

/// Reads one record from all the rows of a result that have its id.
pub(crate) fn fold<T: RowType>(
    rows: &[Row],
    watch: Option<&FormatWatch>,
) -> Result<Vec<T>, SqlError> {
    let mut records = Vec::new();
    for result in rows.chunk_by(Row::shares_columns) {
        let (plan, rows) = (Plan::of::<T>(&result[0].names())?, Vec::from_iter(result));
        records.append(&mut read_groups(&rows, &plan, watch, T::read)?);
    }
    Ok(records)
}

fn read_groups<T>(
    rows: &[&Row],
    plan: &Plan,
    watch: Option<&FormatWatch>,
    read: Read<T>,
) -> Result<Vec<T>, SqlError> {
    let groups = Groups::of(rows, plan)?;
    let mut records = Vec::with_capacity(groups.iter().len());
    for group in groups.iter() {
        records.push(read(&mut Reader { row: group[0], group, steps: plan.steps.iter(), watch })?);
    }
    Ok(records)
}

/// Hands out the claimed columns of one record.
pub struct Reader<'a> {
    /// The first of its rows, which gives its own columns.
    row: &'a Row,
    /// All of them, which give its lists.
    group: &'a [&'a Row],
    steps: slice::Iter<'a, Step>,
    watch: Option<&'a FormatWatch>,
}

fn out_of_step() -> SqlError {
    decode_error("a record read other columns than it claimed".into())
}

impl Reader<'_> {
    /// Reads the next column.
    pub fn column<T>(&mut self, field: Field<T>) -> Result<T, SqlError> {
        let Some(&Step::Column(at, _)) = self.steps.next() else { return Err(out_of_step()) };
        let cell = self.row.cell(at).map(|cell| Cell { watch: self.watch, ..cell });
        cell.and_then(|cell| (field.read)(&cell)).map_err(|error| self.row.unreadable(at, &error))
    }

    pub(super) fn many<T>(&mut self, read: Read<T>) -> Result<Vec<T>, SqlError> {
        let Some(Step::Many(plan)) = self.steps.next() else { return Err(out_of_step()) };
        read_groups(self.group, plan, self.watch, read)
    }

    pub(super) fn optional<T>(&mut self, read: Read<T>) -> Result<Option<T>, SqlError> {
        let Some(&Step::Optional(length)) = self.steps.next() else { return Err(out_of_step()) };
        let (own, rest) = self.steps.as_slice().split_at_checked(length).ok_or_else(out_of_step)?;
        if own.iter().any(|step| matches!(step, Step::Column(at, _) if !self.row.is_null(*at))) {
            return read(self).map(Some);
        }
        self.steps = rest.iter();
        Ok(None)
    }
}
