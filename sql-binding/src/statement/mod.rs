//! From a method's SQL and arguments to the queries that are sent.
//!
//! The method steers a `builder` through its `template`, and hands over each value (`bound`). `list`
//! and `paging` write their parts, and `binds` keeps the values. Then `render` makes the queries,
//! with `batch` if they are several. `probe` makes PostgreSQL's questions about types.

mod batch;
mod binds;
mod bound;
mod builder;
mod list;
mod paging;
#[cfg(feature = "postgres")]
mod probe;
mod render;
mod template;

use beanpole_container::proxy::Method;
pub use beanpole_sql_text::{Facts, Verb};

pub(crate) use bound::Bound;
pub use bound::{IsIterator, bound, listed};
#[cfg(feature = "postgres")]
pub(crate) use builder::Casts;
pub use builder::Sql;
pub use template::{Clause, Step, Takes, Template, Types};

use crate::column::{Type, Value};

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
    pub(crate) queries: render::Queries,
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

    /// Whether it could fail after storing something, unless it runs in a transaction.
    pub(crate) fn needs_transaction(&self) -> bool {
        let changes_rows = matches!(self.facts.verb, Verb::Insert | Verb::Change);
        let reads_rows = self.want != Want::Count || self.facts.star;
        self.queries.len() > 1 || changes_rows && (reads_rows || self.facts.script)
    }
}
