//! Reads the rows of a call into records.

use std::any::type_name;
use std::sync::Arc;

use super::layout::{ClaimColumns, RowPlan, require_id};
use super::reader::Reader;
use super::seen::Seen;
use super::traits::RowType;
use crate::SqlError;
use crate::value::{FormatWatch, Row};

/// Finds a record's columns among those of a result.
pub(crate) type Planner = fn(&[&str]) -> Result<RowPlan, SqlError>;

pub(crate) fn plan<T: RowType>(names: &[&str]) -> Result<RowPlan, SqlError> {
    plan_of(names, T::layout, T::HAS_LISTS, T::HAS_ID, type_name::<T>())
}

fn plan_of(
    names: &[&str],
    claim: ClaimColumns,
    has_lists: bool,
    has_id: bool,
    record: &str,
) -> Result<RowPlan, SqlError> {
    let mut plan = RowPlan::new(names, claim)?;
    if has_lists {
        require_id(has_id, record)?;
        plan.choose_witnesses_below(&[], names)?;
    }
    Ok(plan)
}

/// Reads a record and keeps it. Whatever calls this is then compiled once, and not for each record.
pub(crate) type Keep<'a> = &'a mut dyn FnMut(&mut Reader<'_>) -> Result<(), SqlError>;

/// Takes each row as a record. A procedure can return several results, each with its own columns.
pub(crate) struct Decoder {
    planner: Planner,
    /// The first row of the current result, and the plan for its columns.
    result: Option<(Row, RowPlan)>,
    watch: Option<Arc<FormatWatch>>,
}

impl Decoder {
    pub(crate) fn new(planner: Planner, watch: Option<Arc<FormatWatch>>) -> Self {
        Self { planner, result: None, watch }
    }

    pub(crate) fn decode<T>(
        &mut self,
        row: Row,
        read: impl FnOnce(&mut Reader<'_>) -> Result<T, SqlError>,
    ) -> Result<T, SqlError> {
        let (row, plan) = match &mut self.result {
            Some((first, plan)) if first.shares_columns(&row) => (&row, &*plan),
            result => {
                let plan = (self.planner)(&row.names())?;
                let (row, plan) = result.insert((row, plan));
                (&*row, &*plan)
            }
        };
        read(&mut Reader::new(row, &plan.steps, self.watch.as_deref(), &mut []))
    }
}

/// Reads one record from all the rows of a result that have its id. Each row is touched once and
/// then dropped, since fetching it from memory again would cost more than reading it does.
pub(crate) fn fold<T: RowType>(
    rows: Vec<Row>,
    watch: Option<&FormatWatch>,
) -> Result<Vec<T>, SqlError> {
    let mut records = Vec::with_capacity(rows.len().min(1024));
    let mut rows = rows.into_iter().peekable();
    while let Some(first) = rows.next() {
        let plan = plan::<T>(&first.names())?;
        let mut seen = Vec::from_iter((0..=plan.depth()).map(|_| Seen::new(rows.len() + 1)));
        let mut add = |row: &Row| {
            if plan.is_anonymous(row) {
                records.push(T::read(&mut Reader::new(row, &plan.steps, watch, &mut []))?);
                return Ok(());
            }
            Reader::new(row, &[], watch, &mut seen).fold_into(
                &mut records,
                &plan,
                T::read,
                T::ABSORB,
            )
        };
        add(&first)?;
        while let Some(row) = rows.next_if(|row| first.shares_columns(row)) {
            add(&row)?;
        }
    }
    Ok(records)
}
