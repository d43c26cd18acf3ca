//! From a method's fragments and arguments to the queries that are sent.

mod batch;
mod binds;
mod builder;
#[cfg(feature = "postgres")]
mod probe;
mod render;

use beanpole_container::proxy::Method;
pub use beanpole_sql_text::{Facts, Verb};

#[cfg(feature = "postgres")]
pub(crate) use builder::Casts;
pub use builder::{Clause, Sql};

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
    /// Whether it could fail after storing something, unless it runs in a transaction.
    pub(crate) fn needs_transaction(&self) -> bool {
        let changes_rows = matches!(self.facts.verb, Verb::Insert | Verb::Change);
        let reads_rows = self.want != Want::Count || self.facts.star;
        self.queries.len() > 1 || changes_rows && (reads_rows || self.facts.script)
    }
}
