//! Batches that one statement cannot carry: those that are too large, and those that are empty.

use std::ops::Range;

use beanpole_sql_text::{Batch, Empty};

use super::Sql;
use super::builder::Mark;
use crate::{Database, SqlError, SqlErrorKind};

/// The binds in each part of a divided batch. Parts far under the limit are prepared once and
/// run many times, which is faster than parsing a few huge ones.
const PART_BINDS: usize = 8192;
/// Under the 16 MiB that MariaDB accepts in one packet by default.
const PART_BYTES: usize = 8 << 20;

impl Sql {
    /// How many rows the batch has.
    pub(crate) fn batch_len(&self) -> usize {
        self.rows.len().saturating_sub(1)
    }

    /// The rows of each statement to send.
    pub(super) fn parts(&mut self) -> Result<Vec<Range<usize>>, SqlError> {
        let empty = self.rows.len() == 1;
        let fits = self.binds.len() <= self.database.bind_limit()
            && (self.database != Database::MySql
                || self.binds.bytes(0..self.binds.len()) <= PART_BYTES);
        let batch = if empty || !fits { Batch::of(&self.outline()) } else { None };
        if let Some(batch) = batch.filter(|batch| empty || batch.divisible) {
            self.take_in_fixed_rows(&batch);
            if !empty {
                return Ok(self.divide());
            }
            match batch.empty {
                _ if self.batch_len() > 0 => {}
                Empty::Idle => return Ok(Vec::new()),
                Empty::Insert { keyword, columns } if self.database == Database::Postgres => {
                    self.select_no_rows(keyword, columns);
                }
                _ => {
                    let message = "`values(..)` came out empty, which SQL cannot say, and the rest \
                                   of the statement may have work to do; handle an empty batch apart";
                    return Err(SqlError::new(SqlErrorKind::Refused, message));
                }
            }
        }
        Ok(std::iter::once(0..self.batch_len()).collect())
    }

    /// Makes the rows that are written out beside the batch its own, so that each is sent once.
    fn take_in_fixed_rows(&mut self, batch: &Batch) {
        let mark = |sql: &Self, text| Mark { text, binds: sql.binds.up_to(text) };
        if let Some(before) = &batch.before {
            self.text.replace_range(before.end..=before.end, " ");
            self.rows.insert(0, mark(self, before.start));
        }
        if let Some(after) = &batch.after {
            self.text.replace_range(after.start - 1..after.start, " ");
            self.rows.push(mark(self, after.end));
        }
    }

    fn select_no_rows(&mut self, values: Range<usize>, columns: usize) {
        let query = format!("SELECT {} WHERE FALSE", vec!["NULL"; columns].join(", "));
        self.binds.shift(self.binds.up_to(values.start), query.len() - values.len());
        self.text.replace_range(values, &query);
        self.rows.clear();
    }

    fn divide(&self) -> Vec<Range<usize>> {
        let mut parts = Vec::new();
        let mut start = 0;
        let mut size = 0;
        for row in 0..self.batch_len() {
            let row_size = self.binds.bytes(self.rows[row].binds..self.rows[row + 1].binds);
            let binds = self.rows[row + 1].binds - self.rows[start].binds;
            if row > start && (binds > PART_BINDS || size + row_size > PART_BYTES) {
                parts.push(start..row);
                (start, size) = (row, 0);
            }
            size += row_size;
        }
        parts.push(start..self.batch_len());
        parts
    }
}
