//! Turns a written statement into a job, and numbers the placeholders of each of its queries.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::Range;

use super::builder::Mark;
use super::job::{Job, Queries, Query, Want};
use super::{Facts, Sql, Verb};
use crate::value::Type;
use crate::{Database, SqlError, SqlErrorKind};

/// A connection keeps 100 statements prepared. Lists and batches come in many lengths, so a long
/// one is kept only as a part, which is about to run again.
const KEPT_BINDS: usize = 1024;

/// A query in the making, and the parameter that each bind outside the batch has become.
struct Draft {
    query: Query,
    numbers: BTreeMap<usize, usize>,
}

impl Sql {
    /// Makes the facts those of the text that came out.
    pub(crate) fn judge(&mut self) {
        if let Some(is_select) = self.judge_as_select.take() {
            self.facts = Facts::of(&self.outline(), self.database.dialect(), is_select);
        }
    }

    pub(crate) fn render(mut self, want: Want) -> Result<Job, SqlError> {
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        if self.facts.verb == Verb::Control {
            let message = "a mapper cannot begin or end transactions: use `#[transactional]`";
            return Err(SqlError::new(SqlErrorKind::Refused, message));
        }
        if want == Want::Stream && self.facts.writes() {
            let message = "the rows of a write cannot be streamed; return a `Vec`";
            return Err(SqlError::new(SqlErrorKind::Refused, message));
        }
        if want.is_key() && !self.facts.returning {
            self.ask_for_key();
        }
        let parts = self.parts()?;
        let limit = self.database.bind_limit();
        if parts.iter().any(|rows| self.binds_with(rows) > limit) {
            let message = format!(
                "the statement binds more than the {limit} values that {} allows; \
                 only the `values(..)` of a plain INSERT is divided automatically",
                self.database
            );
            return Err(SqlError::new(SqlErrorKind::Refused, message));
        }
        let method = self.method;
        let facts = self.facts;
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
        self.extend(" RETURNING ");
        self.extend(self.key.unwrap_or(default));
    }

    /// The binds that get no cast. Inserted text is converted to its column's type, but for an enum.
    pub(super) fn inserted_binds(&self) -> Range<usize> {
        match (self.rows.first(), self.rows.last()) {
            (Some(first), Some(last)) if self.facts.verb == Verb::Insert => first.binds..last.binds,
            _ => 0..0,
        }
    }

    /// The place of a bind, counted so that it does not vary with the number of inserted rows, which
    /// have none, nor with the length of a list, whose items share theirs.
    pub(super) fn typed_place(&self, index: usize) -> Option<usize> {
        let inserted = self.inserted_binds();
        if index < inserted.end {
            return (index < inserted.start).then(|| self.abridged(index));
        }
        Some(self.abridged(index) - (self.abridged(inserted.end) - self.abridged(inserted.start)))
    }

    /// For each bind outside the batch, its place if it is JSON.
    #[cfg(feature = "mysql")]
    pub(crate) fn json_places(&self) -> impl Iterator<Item = Option<usize>> {
        let batch = self.rows.first().zip(self.rows.last());
        let batch = batch.map_or(0..0, |(first, last)| first.binds..last.binds);
        (0..batch.start).chain(batch.end..self.binds.len()).map(|index| {
            let is_json = self.binds.type_of(index) == Type::JSONB;
            is_json.then(|| self.typed_place(index)).flatten()
        })
    }

    fn cast(&self, index: usize) -> Option<&str> {
        let casts = self.casts.as_ref()?;
        let place = self.typed_place(index)?;
        Some(&casts[casts.binary_search_by_key(&place, |(at, _)| *at).ok()?].1)
    }

    /// Writes PostgreSQL's placeholder for a bind, and returns the type that it is sent as.
    pub(super) fn write_parameter(&self, text: &mut String, index: usize, number: usize) -> Type {
        let (sent_as, _infallible) = match self.binds.type_of(index) {
            Type::Named(name) if self.casts_enums => {
                (Type::TEXT, write!(text, "(${number}::{name})"))
            }
            Type::Array(Type::Named(name)) if self.casts_enums => {
                (Type::Array(&Type::TEXT), write!(text, "(${number}::{name}[])"))
            }
            of => (of, write!(text, "${number}")),
        };
        sent_as
    }

    /// How many values a statement with these rows of the batch binds.
    fn binds_with(&self, rows: &Range<usize>) -> usize {
        let (Some(first), Some(last)) = (self.rows.first(), self.rows.last()) else {
            return self.binds.len();
        };
        let around = self.binds.len() - (last.binds - first.binds);
        around + self.rows[rows.end].binds - self.rows[rows.start].binds
    }

    pub(super) fn query(&mut self, rows: Range<usize>, more: bool) -> Query {
        let count = self.binds_with(&rows);
        let text = String::with_capacity(128 + 8 * count);
        let binds = Vec::with_capacity(count);
        let query = Query { text, binds, reusable: count <= KEPT_BINDS || more };
        let mut draft = Draft { query, numbers: BTreeMap::new() };
        // What surrounds a batch is bound again in every part.
        let keep = true;
        let take = false;
        let start = Mark::default();
        let end = self.mark();
        let (Some(&first), Some(&last)) = (self.rows.first(), self.rows.last()) else {
            self.copy(start, end, &mut draft, take);
            return draft.query;
        };
        self.copy(start, first, &mut draft, keep);
        for row in rows.clone() {
            if row > rows.start {
                draft.query.text.push(',');
            }
            self.copy(self.rows[row], self.rows[row + 1], &mut draft, take);
        }
        self.copy(last, end, &mut draft, keep);
        draft.query
    }

    fn copy(&mut self, from: Mark, to: Mark, Draft { query, numbers }: &mut Draft, again: bool) {
        let mut at = from.text;
        for index in from.binds..to.binds {
            let hole = self.binds.hole(index);
            query.text.push_str(&self.text[at..hole]);
            at = hole;
            let mut bind = || {
                self.binds.add_to(&mut query.binds, index, again);
                query.binds.len()
            };
            let number = if self.repeats.is_empty() {
                bind()
            } else {
                *numbers.entry(*self.repeats.get(&index).unwrap_or(&index)).or_insert_with(bind)
            };
            match (self.database, self.cast(index)) {
                (Database::Postgres, Some(cast)) => {
                    let _infallible = write!(query.text, "(${number}::{cast})");
                }
                (Database::Postgres, None) => {
                    query.binds[number - 1].0 =
                        self.write_parameter(&mut query.text, index, number);
                }
                // MariaDB has no such cast, and passes over these comments.
                (_, Some(cast)) => {
                    let _infallible =
                        write!(query.text, " /*!50708 CAST(*/ ? /*!50708 AS {cast})*/");
                }
                (_, None) => query.text.push('?'),
            }
        }
        query.text.push_str(&self.text[at..to.text]);
    }
}
