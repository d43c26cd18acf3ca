//! Reads a row into a record, by the positions that a plan gives.

use std::slice;

use super::layout::{FieldStep, RowPlan, decode_error};
use super::seen::{List, Seen};
use crate::SqlError;
use crate::column::Field;
use crate::value::{Cell, FormatWatch, Row};

pub(super) type Read<T> = fn(&mut Reader<'_>) -> Result<T, SqlError>;
pub(super) type Absorb<T> = fn(&mut T, &mut Reader<'_>) -> Result<(), SqlError>;

/// Hands out the claimed columns of one row, for one record.
pub struct Reader<'a> {
    row: &'a Row,
    steps: slice::Iter<'a, FieldStep>,
    watch: Option<&'a FormatWatch>,
    /// The record's number among those of its depth.
    number: usize,
    /// What has been met in its lists, and at each depth below those.
    seen: &'a mut [Seen],
}

fn out_of_step() -> SqlError {
    decode_error("a record read other columns than it claimed".into())
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        row: &'a Row,
        steps: &'a [FieldStep],
        watch: Option<&'a FormatWatch>,
        seen: &'a mut [Seen],
    ) -> Self {
        Self { row, steps: steps.iter(), watch, number: 0, seen }
    }

    /// Reads the next column.
    pub fn column<T>(&mut self, field: Field<T>) -> Result<T, SqlError> {
        let Some(&FieldStep::Column(at, _)) = self.steps.next() else { return Err(out_of_step()) };
        let error = match Cell::of(self.row, at, self.watch) {
            Ok(ref cell) => match (field.read)(cell) {
                Ok(value) => return Ok(value),
                Err(error) => error,
            },
            Err(error) => error,
        };
        Err(self.row.unreadable(at, &error))
    }

    /// A record's own columns are read from its first row alone, so a later one passes over them.
    fn next_nested(&mut self) -> Option<&'a FieldStep> {
        self.steps.find(|step| !matches!(step, FieldStep::Column(..)))
    }

    /// Adds the row to the next list.
    pub(super) fn many<T>(
        &mut self,
        items: &mut Vec<T>,
        read: Read<T>,
        absorb: Absorb<T>,
    ) -> Result<(), SqlError> {
        let Some(FieldStep::Many(plan)) = self.next_nested() else { return Err(out_of_step()) };
        if plan.witnesses.is_empty() || !plan.witnesses.iter().all(|&at| self.row.is_null(at)) {
            self.fold_into(items, plan, read, absorb)?;
        }
        Ok(())
    }

    /// Adds the row to the item that has its id, or as a new one.
    pub(super) fn fold_into<T>(
        &mut self,
        items: &mut Vec<T>,
        plan: &RowPlan,
        read: Read<T>,
        absorb: Absorb<T>,
    ) -> Result<(), SqlError> {
        let Self { row, watch, number: holder, .. } = *self;
        let (own, seen) = self.seen.split_first_mut().ok_or_else(out_of_step)?;
        let list = List { holder, field: self.steps.len() };
        let met = if plan.is_anonymous(row) {
            // A list beside this one repeats the item, and then in all its columns.
            own.meet(list, items.len(), row, &plan.own_columns())?
        } else {
            own.meet(list, items.len(), row, &plan.ids)?
        };
        let mut reader = Reader { row, steps: plan.steps.iter(), watch, number: met.number, seen };
        match items.get_mut(met.position) {
            Some(item) => absorb(item, &mut reader),
            None => read(&mut reader).map(|item| items.push(item)),
        }
    }

    /// The steps of the next optional record, and those after them.
    fn optional_steps(&mut self) -> Result<(&'a [FieldStep], &'a [FieldStep]), SqlError> {
        let Some(&FieldStep::Optional(length)) = self.next_nested() else {
            return Err(out_of_step());
        };
        self.steps.as_slice().split_at_checked(length).ok_or_else(out_of_step)
    }

    pub(super) fn optional<T>(&mut self, read: Read<T>) -> Result<Option<T>, SqlError> {
        let (own, rest) = self.optional_steps()?;
        if own.iter().any(|step| matches!(step, FieldStep::Column(at, _) if !self.row.is_null(*at)))
        {
            return read(self).map(Some);
        }
        self.steps = rest.iter();
        Ok(None)
    }

    pub(super) fn absorb_optional<T>(
        &mut self,
        record: Option<&mut T>,
        absorb: Absorb<T>,
    ) -> Result<(), SqlError> {
        let (_, rest) = self.optional_steps()?;
        record.map_or(Ok(()), |record| absorb(record, self))?;
        self.steps = rest.iter();
        Ok(())
    }
}
