//! From a method's fragments and arguments to the queries that are sent.

mod binds;
mod builder;
mod render;

use beanpole_container::proxy::Method;

pub use builder::{Clause, Sql};

use crate::column::{Type, Value};

/// What a statement does, as far as its text tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    /// Only reads.
    Query,
    /// `INSERT` or `REPLACE`.
    Insert,
    /// `UPDATE`, `DELETE` or `MERGE`.
    Change,
    /// Changes the schema, or is something else before which MySQL commits.
    Schema,
    /// Anything else.
    Other,
}

/// What the macro learned from a statement's text.
#[derive(Clone, Copy, Debug)]
pub struct Facts {
    /// What it does.
    pub verb: Verb,
    /// It holds several statements, and so no binds.
    pub script: bool,
    /// It has a `RETURNING` clause.
    pub returning: bool,
    /// It has MySQL's `ON DUPLICATE KEY`, or is a `REPLACE`: one row can count as two.
    pub upsert: bool,
    /// Its batch means the same when sent in parts.
    pub divisible: bool,
    /// The column named by `key = ".."`.
    pub key: Option<&'static str>,
}

/// What the return type needs from a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Want {
    Count,
    Key,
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
pub(crate) struct Job {
    pub(crate) method: &'static Method,
    pub(crate) facts: Facts,
    pub(crate) want: Want,
    pub(crate) queries: render::Queries,
    /// The caller's span, for a job that runs on another task.
    pub(crate) span: tracing::Span,
}

impl Facts {
    pub(crate) fn writes(&self) -> bool {
        self.verb != Verb::Query
    }
}

impl Job {
    /// Whether it could fail after storing something, unless it runs in a transaction.
    pub(crate) fn needs_transaction(&self) -> bool {
        let changes_rows = matches!(self.facts.verb, Verb::Insert | Verb::Change);
        self.queries.len() > 1 || changes_rows && (self.want != Want::Count || self.facts.script)
    }
}
