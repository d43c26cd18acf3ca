use beanpole_container::proxy::Method;

use super::binds::Binds;
use super::{Facts, Verb};
use crate::column::Value;
use crate::{Bind, Database, SqlError, SqlErrorKind};

/// A list whose keyword and separators depend on how many items come out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clause {
    /// `where(..)` that may come out empty.
    Where,
    /// `where(..)` of an UPDATE or DELETE.
    GuardedWhere,
    /// `set(..)`.
    Set,
    /// `values(..)`.
    Values,
}

/// A position in the text and in the binds.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    pub(super) text: usize,
    pub(super) binds: usize,
}

/// A statement being written by a mapper method. Text is `&'static str`, so it can come only from
/// literals. The first failure is kept for `render` to report.
pub struct Sql {
    pub(crate) method: &'static Method,
    pub(crate) facts: Facts,
    pub(super) database: Database,
    /// Without placeholders, which are numbered only once a batch is divided.
    pub(super) text: String,
    pub(super) binds: Binds,
    /// Where each row of the batch starts, then where the last one ends.
    pub(super) rows: Vec<Mark>,
    pub(super) error: Option<SqlError>,
    items: usize,
}

impl Sql {
    pub(crate) fn new(method: &'static Method, database: Database) -> Self {
        let facts = Facts {
            verb: Verb::Other,
            script: false,
            returning: false,
            upsert: false,
            divisible: false,
            key: None,
        };
        Self {
            method,
            facts,
            database,
            text: String::with_capacity(128),
            binds: Binds::default(),
            rows: Vec::new(),
            error: None,
            items: 0,
        }
    }

    /// The database to write for.
    #[must_use]
    pub fn database(&self) -> Database {
        self.database
    }

    /// Says what kind of statement follows.
    pub fn describe(&mut self, facts: Facts) {
        self.facts = facts;
    }

    /// Appends text.
    pub fn text(&mut self, text: &'static str) {
        self.text.push_str(text);
    }

    /// Appends `#{name}`. Verification has no arguments, and passes `None` for the type alone.
    pub fn bind<T: Bind + ?Sized>(&mut self, name: &'static str, value: Option<&T>) {
        let hole = self.text.len();
        let pushed = match value.and_then(T::__as_text) {
            Some(text) => self.binds.push_text(hole, T::TYPE, text),
            None => {
                let value = self.storable(name, value.map_or(Ok(Value::Null), T::to_value));
                self.binds.push(hole, T::TYPE, value)
            }
        };
        if pushed.is_err() {
            self.fail(SqlErrorKind::Refused, "the statement's text is longer than 4 GiB".into());
        }
    }

    /// Appends `#{..name}`, with its parentheses.
    pub fn list<I: Iterator<Item: Bind>>(&mut self, name: &'static str, items: Option<I>) {
        let before = self.binds.len();
        // One past the limit is enough to be refused.
        for item in items.into_iter().flatten().take(self.database.bind_limit() + 1) {
            self.text(if self.binds.len() == before { "(" } else { ", " });
            self.bind(name, Some(&item));
        }
        if self.binds.len() > before {
            return self.text(")");
        }
        // An empty set, which holds nothing under IN and excludes nothing under NOT IN.
        match self.database {
            Database::Sqlite => self.text("()"),
            Database::MySql => self.text("(SELECT NULL FROM DUAL WHERE FALSE)"),
            Database::Postgres => {
                self.text("(SELECT ");
                self.bind::<I::Item>(name, None);
                self.text(" WHERE FALSE)");
            }
        }
    }

    /// Starts an item of a clause.
    pub fn item(&mut self, clause: Clause) {
        match (clause, self.items) {
            (Clause::Where | Clause::GuardedWhere, 0) => self.text(" WHERE"),
            (Clause::Where | Clause::GuardedWhere, _) => self.text(" AND"),
            (Clause::Set, 0) => self.text(" SET"),
            (Clause::Set, _) => self.text(","),
            (Clause::Values, _) => self.rows.push(self.mark()),
        }
        self.items += 1;
    }

    /// Ends a clause.
    pub fn close(&mut self, clause: Clause) {
        match (clause, std::mem::take(&mut self.items)) {
            (Clause::GuardedWhere, 0) => self.fail(
                SqlErrorKind::Refused,
                "`where(..)` came out empty, so the statement would change every row".into(),
            ),
            (Clause::Set, 0) => self.fail(SqlErrorKind::Refused, "`set(..)` came out empty".into()),
            (Clause::Values, _) => self.rows.push(self.mark()),
            _ => {}
        }
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { text: self.text.len(), binds: self.binds.len() }
    }

    fn storable(
        &mut self,
        name: &str,
        value: Result<Value, beanpole_container::BoxError>,
    ) -> Value {
        let value = value.and_then(|value| match (&value, self.database) {
            (Value::Huge(_), Database::Sqlite | Database::Postgres) => {
                Err(format!("{} has no integers above i64::MAX", self.database).into())
            }
            (Value::Float(number), Database::Sqlite) if number.is_nan() => {
                Err("SQLite would store NaN as NULL".into())
            }
            _ => Ok(value),
        });
        value.unwrap_or_else(|error| {
            self.fail(SqlErrorKind::Encode, format!("cannot bind `{name}`: {error}"));
            Value::Null
        })
    }

    fn fail(&mut self, kind: SqlErrorKind, message: String) {
        self.error.get_or_insert_with(|| SqlError::new(kind, message));
    }
}
