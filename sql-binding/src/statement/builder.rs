use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use beanpole_container::BoxError;
use beanpole_container::proxy::Method;
use beanpole_sql_text::{Kind, Lexer, Token};

use super::Facts;
use super::binds::Binds;
use crate::column::{Formats, Value};
use crate::{Bind, Database, SqlError, SqlErrorKind};

/// How many of a statement's names are searched for an earlier use. A loop can bind thousands.
const REMEMBERED_NAMES: usize = 64;
/// What stands around the one NULL bind of an empty list on PostgreSQL.
pub(super) const EMPTY_LIST: [&str; 2] = ["(SELECT ", " WHERE FALSE)"];

/// The types to which PostgreSQL casts some text binds, in the order of [`Sql::typed_place`].
pub(crate) type Casts = Arc<[(usize, String)]>;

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
#[derive(Clone)]
pub struct Sql {
    pub(crate) method: &'static Method,
    pub(crate) facts: Facts,
    pub(super) database: Database,
    formats: Formats,
    /// The column named by `key = ".."`.
    pub(crate) key: Option<&'static str>,
    /// If the facts depend on the branches taken: whether the method is a `#[select]`.
    pub(super) judge_as_select: Option<bool>,
    /// Without placeholders, which are numbered only once a batch is divided.
    pub(super) text: String,
    pub(super) binds: Binds,
    /// Where each row of the batch starts, then where the last one ends.
    pub(super) rows: Vec<Mark>,
    in_batch: bool,
    /// On PostgreSQL, the binds of each `#{..}` outside the batch.
    pub(super) names: Vec<(&'static str, Range<usize>)>,
    /// For a bind that repeats an earlier one in name and value, that one. They share a parameter,
    /// or PostgreSQL would not see that an expression is the one that it groups by.
    pub(super) repeats: BTreeMap<usize, usize>,
    pub(crate) casts: Option<Casts>,
    pub(super) error: Option<SqlError>,
    items: usize,
}

impl Sql {
    pub(crate) fn new(method: &'static Method, database: Database, formats: Formats) -> Self {
        Self {
            method,
            facts: Facts::UNKNOWN,
            database,
            formats,
            key: None,
            judge_as_select: None,
            text: String::with_capacity(128),
            binds: Binds::default(),
            rows: Vec::new(),
            in_batch: false,
            names: Vec::new(),
            repeats: BTreeMap::new(),
            casts: None,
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

    /// Names the column that holds the generated key.
    pub fn key(&mut self, column: &'static str) {
        self.key = Some(column);
    }

    /// Has the facts read again from the text that comes out.
    pub fn varies(&mut self, is_select: bool) {
        self.judge_as_select = Some(is_select);
    }

    /// Appends text.
    pub fn text(&mut self, text: &'static str) {
        self.text.push_str(text);
    }

    /// Appends `#{name}`. Verification has no arguments, and passes `None` for the type alone.
    pub fn bind<T: Bind + ?Sized>(&mut self, name: &'static str, value: Option<&T>) {
        let before = self.binds.len();
        self.push(name, value);
        self.remember(name, before);
    }

    fn push<T: Bind + ?Sized>(&mut self, name: &'static str, value: Option<&T>) {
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
            self.push(name, Some(&item));
        }
        // An empty set holds nothing under IN and excludes nothing under NOT IN.
        match self.database {
            _ if self.binds.len() > before => self.text(")"),
            Database::Sqlite => self.text("()"),
            Database::MySql => self.text("(SELECT NULL FROM DUAL WHERE FALSE)"),
            Database::Postgres => {
                self.text(EMPTY_LIST[0]);
                self.push::<I::Item>(name, None);
                self.text(EMPTY_LIST[1]);
            }
        }
        self.remember(name, before);
    }

    fn remember(&mut self, name: &'static str, first: usize) {
        if self.database != Database::Postgres || self.in_batch {
            return;
        }
        let own = first..self.binds.len();
        let earlier = self.names.iter().find(|(other, binds)| {
            *other == name
                && binds.len() == own.len()
                && binds.clone().zip(own.clone()).all(|(a, b)| self.binds.are_equal(a, b))
        });
        if let Some((_, binds)) = earlier {
            self.repeats.extend(own.clone().zip(binds.clone()));
        }
        if self.names.len() < REMEMBERED_NAMES {
            self.names.push((name, own));
        }
    }

    /// Appends text that the library makes from the statement's own words and the schema's names.
    #[cfg(feature = "mysql")]
    pub(crate) fn extend(&mut self, text: &str) {
        self.text.push_str(text);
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
        self.in_batch = clause == Clause::Values;
        self.items += 1;
    }

    /// Ends a clause.
    pub fn close(&mut self, clause: Clause) {
        self.in_batch = false;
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

    /// The significant tokens, with one for each bind and one for all the rows of a batch.
    pub(crate) fn outline(&self) -> Vec<Token<'_>> {
        let mut tokens = Vec::new();
        let mut read = |from: Mark, to: Mark, then: Option<Kind>| {
            let holes =
                (from.binds..to.binds).map(|at| (self.binds.hole(at), Some(Kind::Placeholder)));
            let mut at = from.text;
            for (end, kind) in holes.chain([(to.text, then)]) {
                let mut lexer = Lexer::new(&self.text[..end], self.database.dialect());
                lexer.pass(at);
                tokens.extend(lexer.significant());
                tokens.extend(kind.map(|kind| Token { kind, text: "", at: end }));
                at = end;
            }
        };
        if let (Some(&first), Some(&last)) = (self.rows.first(), self.rows.last()) {
            read(Mark::default(), first, Some(Kind::Batch));
            read(last, self.mark(), None);
        } else {
            read(Mark::default(), self.mark(), None);
        }
        tokens
    }

    fn storable(&mut self, name: &str, value: Result<Value, BoxError>) -> Value {
        let value = value.and_then(|value| match (&value, self.database) {
            (Value::Native(native), _) => {
                Ok(native.to_text(self.formats)?.map_or(value, |text| Value::Text(text.into())))
            }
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
