//! One mapper call, ready to be sent.

use std::ops::Range;
use std::vec;

use beanpole_container::proxy::Method;
use beanpole_sql_text::Kind;

use super::{Facts, Sql, Verb};
use crate::value::{Type, Value};

/// Words that often stand before a parenthesis, and cannot be the name of a stored function.
const NO_ROUTINES: &[&str] = &[
    "SELECT",
    "FROM",
    "JOIN",
    "ON",
    "USING",
    "WHERE",
    "AND",
    "OR",
    "NOT",
    "IN",
    "EXISTS",
    "AS",
    "BY",
    "OVER",
    "COUNT",
    "SUM",
    "MIN",
    "MAX",
    "AVG",
    "COALESCE",
    "IF",
    "IFNULL",
    "CONCAT",
    "CAST",
    "LOWER",
    "UPPER",
    "NOW",
    "FOUND_ROWS",
    "ROW_COUNT",
    "LAST_INSERT_ID",
    "SLEEP",
];

/// What the return type needs from a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Want {
    Count,
    Key,
    /// A key, unless the insert is ignored.
    MaybeKey,
    One,
    All,
    Stream,
    /// All rows, and their number without `page(..)`. It becomes a job or two of other kinds.
    Page,
    /// One row, in which the database has counted those of the statement.
    Total,
}

/// SQL text with placeholders, and their values.
pub(crate) struct Query {
    pub(crate) text: String,
    pub(crate) binds: Vec<(Type, Value)>,
    /// Whether the connection should keep it prepared.
    pub(crate) reusable: bool,
}

/// One mapper call: no query for an empty batch, and several for a large one.
#[derive(Clone)]
pub(crate) struct Job {
    pub(crate) method: &'static Method,
    pub(crate) facts: Facts,
    pub(crate) want: Want,
    pub(crate) queries: Queries,
    /// The caller's span, for a job that runs on another task.
    pub(crate) span: tracing::Span,
}

impl Want {
    pub(crate) fn is_key(self) -> bool {
        matches!(self, Self::Key | Self::MaybeKey)
    }
}

impl Job {
    pub(crate) fn next_query(&mut self) -> Option<Query> {
        let mut query = self.queries.next()?;
        if self.want == Want::Total {
            query.text = format!("SELECT COUNT(*) FROM ({}) AS beanpole_rows", query.text);
        }
        Some(query)
    }

    /// Whether it may run a procedure or a stored function, which can write unseen.
    pub(crate) fn may_call_a_routine(&self) -> bool {
        self.facts.opaque
            || self.queries.sql.outline().windows(2).any(|pair| {
                matches!(pair[0].kind, Kind::Word | Kind::Quoted)
                    && pair[1].is("(")
                    && !pair[0].is_any(NO_ROUTINES)
            })
    }

    /// Whether it could fail after storing something, unless it runs in a transaction.
    pub(crate) fn needs_transaction(&self) -> bool {
        let changes_rows = matches!(self.facts.verb, Verb::Insert | Verb::Change);
        let reads_rows = self.want != Want::Count || self.facts.star;
        self.queries.len() > 1 || changes_rows && (reads_rows || self.facts.script)
    }
}

/// The queries of a job. Each is rendered when its turn comes, into memory that the one before has
/// just freed.
#[derive(Clone)]
pub(crate) struct Queries {
    pub(crate) sql: Sql,
    /// The batch rows of each query.
    pub(super) parts: vec::IntoIter<Range<usize>>,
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
