//! Numbers the placeholders, and divides a batch that one statement cannot carry.

use std::fmt::Write;
use std::ops::Range;
use std::vec;

use super::builder::Mark;
use super::{Job, Query, Sql, Want};
use crate::{Database, SqlError, SqlErrorKind};

/// The binds in each part of a divided batch. Parts far under the limit are prepared once and
/// run many times, which is faster than parsing a few huge ones.
const PART_BINDS: usize = 8192;
/// SQLite's parts are larger, since each costs a hand-over to the connection's thread and back.
const SQLITE_PART_BINDS: usize = 16384;
/// A connection keeps 100 statements prepared. Lists and batches come in many lengths, so a long
/// one is kept only as a part, which is about to run again.
const KEPT_BINDS: usize = 1024;
/// Under the 16 MiB that MariaDB accepts in one packet by default.
const PART_BYTES: usize = 8 << 20;

/// The queries of a job. Each is rendered when its turn comes, into memory that the one before has
/// just freed.
pub(crate) struct Queries {
    sql: Sql,
    /// The batch rows of each query.
    parts: vec::IntoIter<Range<usize>>,
}

impl Iterator for Queries {
    type Item = Query;

    fn next(&mut self) -> Option<Query> {
        self.parts.next().map(|rows| self.sql.query(rows, self.parts.len() > 0))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.parts.size_hint()
    }
}

impl ExactSizeIterator for Queries {}

impl Sql {
    pub(crate) fn render(mut self, want: Want) -> Result<Job, SqlError> {
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        if want == Want::Stream && self.facts.writes() {
            let message = "the rows of a write cannot be streamed; return a `Vec`";
            return Err(SqlError::new(SqlErrorKind::Refused, message));
        }
        if want == Want::Key && !self.facts.returning {
            self.ask_for_key();
        }
        let parts = self.parts();
        let limit = self.database.bind_limit();
        if parts.iter().any(|rows| self.binds_with(rows) > limit) {
            let message = format!(
                "the statement binds more than the {limit} values that {} allows; \
                 only the `values(..)` of a plain INSERT is divided automatically",
                self.database
            );
            return Err(SqlError::new(SqlErrorKind::Refused, message));
        }
        let (method, facts) = (self.method, self.facts);
        let queries = Queries { sql: self, parts: parts.into_iter() };
        Ok(Job { method, facts, want, queries, span: tracing::Span::current() })
    }

    /// SQLite's `last_insert_rowid` is stale after an ignored insert, so it is asked like
    /// PostgreSQL. MySQL reports the key of each statement unasked.
    fn ask_for_key(&mut self) {
        let default = match self.database {
            Database::Sqlite => "rowid",
            Database::Postgres => "id",
            Database::MySql => return,
        };
        self.text(" RETURNING ");
        self.text(self.facts.key.unwrap_or(default));
    }

    /// The rows of each statement to send.
    fn parts(&self) -> Vec<Range<usize>> {
        if self.rows.len() == 1 {
            return Vec::new();
        }
        let count = self.rows.len().saturating_sub(1);
        let fits = self.binds.len() <= self.database.bind_limit()
            && (self.database != Database::MySql
                || self.binds.bytes(0..self.binds.len()) <= PART_BYTES);
        let mut parts = Vec::new();
        let mut start = 0;
        if !fits && self.facts.divisible {
            let mut size = 0;
            let most =
                if self.database == Database::Sqlite { SQLITE_PART_BINDS } else { PART_BINDS };
            for row in 0..count {
                let row_size = self.binds.bytes(self.rows[row].binds..self.rows[row + 1].binds);
                let binds = self.rows[row + 1].binds - self.rows[start].binds;
                if row > start && (binds > most || size + row_size > PART_BYTES) {
                    parts.push(start..row);
                    (start, size) = (row, 0);
                }
                size += row_size;
            }
        }
        parts.push(start..count);
        parts
    }

    /// How many values a statement with these rows of the batch binds.
    fn binds_with(&self, rows: &Range<usize>) -> usize {
        let (Some(first), Some(last)) = (self.rows.first(), self.rows.last()) else {
            return self.binds.len();
        };
        let around = self.binds.len() - (last.binds - first.binds);
        around + self.rows[rows.end].binds - self.rows[rows.start].binds
    }

    fn query(&mut self, rows: Range<usize>, more: bool) -> Query {
        let count = self.binds_with(&rows);
        let (text, binds) = (String::with_capacity(128 + 8 * count), Vec::with_capacity(count));
        let mut query = Query { text, binds, reusable: count <= KEPT_BINDS || more };
        // What surrounds a batch is bound again in every part.
        let (keep, take) = (true, false);
        let (start, end) = (Mark::default(), self.mark());
        let (Some(&first), Some(&last)) = (self.rows.first(), self.rows.last()) else {
            self.copy(start, end, &mut query, take);
            return query;
        };
        self.copy(start, first, &mut query, keep);
        for row in rows.clone() {
            if row > rows.start {
                query.text.push(',');
            }
            self.copy(self.rows[row], self.rows[row + 1], &mut query, take);
        }
        self.copy(last, end, &mut query, keep);
        query
    }

    fn copy(&mut self, from: Mark, to: Mark, query: &mut Query, again: bool) {
        let mut at = from.text;
        for index in from.binds..to.binds {
            let hole = self.binds.hole(index);
            query.text.push_str(&self.text[at..hole]);
            at = hole;
            query.binds.push(self.binds.take(index, again));
            if self.database == Database::Postgres {
                let _infallible = write!(query.text, "${}", query.binds.len());
            } else {
                query.text.push('?');
            }
        }
        query.text.push_str(&self.text[at..to.text]);
    }
}
