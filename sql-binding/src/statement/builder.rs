//! Writes a statement: the text of a template's steps, with a hole for each value.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use beanpole_container::BoxError;
use beanpole_container::proxy::Method;
use beanpole_sql_text::{Kind, Lexer, Token};

use super::binds::Binds;
use super::bound::{Bound, Given, Listed};
use super::{Clause, Facts, Step, Template};
use crate::value::{Formats, Value};
use crate::{Database, PageRequest, SqlError, SqlErrorKind};

/// How many of a statement's names are searched for an earlier use. A loop can bind thousands.
const REMEMBERED_NAMES: usize = 64;

/// The types to which some binds are cast, in the order of [`Sql::typed_place`].
pub(crate) type Casts = Arc<[(usize, String)]>;

/// A position in the text and in the binds.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    pub(super) text: usize,
    pub(super) binds: usize,
}

/// Where a list stands in a statement for PostgreSQL, which is asked only about its first item.
#[derive(Clone)]
#[cfg_attr(not(feature = "postgres"), expect(dead_code))]
pub(super) struct List {
    pub(super) binds: Range<usize>,
    /// The binds of one item.
    pub(super) width: usize,
    /// The bytes of its text before its first bind, and after its last.
    pub(super) margins: [usize; 2],
    /// The binds after the first item, in the lists before this one.
    pub(super) passed_over: usize,
}

/// A statement being written by a mapper method. The first failure is kept for `render` to report.
#[derive(Clone)]
pub struct Sql {
    pub(crate) method: &'static Method,
    pub(crate) facts: Facts,
    pub(super) database: Database,
    formats: Formats,
    steps: &'static [Step],
    /// The step that waits for the method.
    next: usize,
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
    pub(super) lists: Vec<List>,
    pub(crate) casts: Option<Casts>,
    /// Whether an enum is sent as text and cast, so that the search path finds its type each time.
    pub(crate) casts_enums: bool,
    pub(crate) page: Option<PageRequest>,
    pub(super) error: Option<SqlError>,
    items: usize,
    /// Whether an `any(..)` has opened its parenthesis.
    in_any: bool,
}

impl Sql {
    /// With no step taken yet.
    pub(crate) fn new(
        method: &'static Method,
        template: &Template,
        database: Database,
        formats: Formats,
    ) -> Self {
        Self {
            method,
            facts: template.facts,
            database,
            formats,
            steps: template.steps,
            next: 0,
            key: template.key,
            judge_as_select: template.judge_as_select,
            text: String::with_capacity(128),
            binds: Binds::default(),
            rows: Vec::new(),
            in_batch: false,
            names: Vec::new(),
            repeats: BTreeMap::new(),
            lists: Vec::new(),
            casts: None,
            casts_enums: false,
            page: None,
            error: None,
            items: 0,
            in_any: false,
        }
    }

    /// For a statement of the library's own, which it writes with `extend` and `write_bind`.
    #[cfg(feature = "runtime")]
    pub(crate) fn own(
        method: &'static Method,
        verb: super::Verb,
        settings: &crate::settings::Settings,
    ) -> Self {
        let template = Template {
            databases: &[],
            facts: Facts { verb, opaque: false, ..Facts::UNKNOWN },
            key: None,
            judge_as_select: None,
            steps: &[],
            types: None,
        };
        Self::new(method, &template, settings.database, settings.formats)
    }

    /// The database to write for.
    #[must_use]
    pub fn database(&self) -> Database {
        self.database
    }

    /// Takes the steps from this one on, until one waits for the method.
    pub fn go_to(&mut self, step: usize) {
        self.advance(step);
    }

    // A batch passes through this and `push` for every value, where a call costs more than the work.
    #[inline(always)]
    fn advance(&mut self, step: usize) {
        self.next = step;
        while self.steps.get(self.next).is_some_and(|&step| self.take(step)) {
            self.next += 1;
        }
    }

    /// Returns whether the step needs nothing more.
    #[inline(always)]
    pub(crate) fn take(&mut self, step: Step) -> bool {
        match step {
            Step::Text(text) => self.extend(text),
            Step::Item(clause) => self.item(clause),
            Step::Close(clause) => self.close(clause),
            Step::Alternative(within) => self.alternative(within),
            Step::CloseAny => self.close_any(),
            _ => return false,
        }
        true
    }

    /// The code in the `#{..}` that waits.
    fn name(&self) -> &'static str {
        match self.steps.get(self.next) {
            Some(Step::Bind(name) | Step::List(name)) => name,
            _ => "",
        }
    }

    /// Fills the `#{..}` that waits, and goes on.
    pub fn bind(&mut self, bound: Bound<'_>) {
        self.write_bind(self.name(), bound);
        self.advance(self.next + 1);
    }

    /// Fills the `#{..list}` that waits, and goes on.
    pub fn list(&mut self, listed: Listed) {
        self.write_list(self.name(), listed.types, listed.values);
        self.go_to(self.next + 1);
    }

    /// Fills the `page(..)` that waits, and goes on.
    pub fn page(&mut self, request: &PageRequest) {
        self.write_page(*request);
        self.go_to(self.next + 1);
    }

    #[inline(always)]
    pub(crate) fn write_bind(&mut self, name: &'static str, bound: Bound<'_>) {
        let before = self.binds.len();
        self.push(name, bound);
        self.remember(name, before);
    }

    #[inline(always)]
    pub(super) fn push(&mut self, name: &str, bound: Bound<'_>) {
        let hole = self.text.len();
        // The common kinds are read in place: moving what has just been written stalls the processor.
        let pushed = match bound.value {
            Given::Text(text) => self.binds.push_text(hole, &bound.of, text),
            Given::Int(number) => self.binds.push_int(hole, &bound.of, number),
            Given::Null => self.binds.push(hole, &bound.of, Value::Null),
            Given::Other(value) => {
                let value = self.storable(name, value);
                self.binds.push(hole, &bound.of, value)
            }
        };
        if pushed.is_err() {
            self.fail(SqlErrorKind::Refused, "the statement's text is longer than 4 GiB".into());
        }
    }

    #[inline(always)]
    pub(super) fn remember(&mut self, name: &'static str, first: usize) {
        if self.database == Database::Postgres && !self.in_batch {
            self.share_with_earlier(name, first);
        }
    }

    fn share_with_earlier(&mut self, name: &'static str, first: usize) {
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

    /// Appends the template's text, or some that the library makes from it and the schema's names.
    pub(crate) fn extend(&mut self, text: &str) {
        self.text.push_str(text);
    }

    fn item(&mut self, clause: Clause) {
        match (clause, self.items) {
            (Clause::Where | Clause::GuardedWhere, 0) => self.extend(" WHERE"),
            (Clause::Having | Clause::GuardedHaving, 0) => self.extend(" HAVING"),
            (Clause::Where | Clause::GuardedWhere, _) => self.extend(" AND"),
            (Clause::Having | Clause::GuardedHaving, _) => self.extend(" AND"),
            (Clause::Set, 0) => self.extend(" SET"),
            (Clause::List, 0) => {}
            (Clause::Set | Clause::List, _) => self.extend(","),
            (Clause::Values, _) => self.rows.push(self.mark()),
        }
        self.in_batch = clause == Clause::Values;
        self.items += 1;
    }

    fn alternative(&mut self, within: Option<Clause>) {
        if std::mem::replace(&mut self.in_any, true) {
            return self.extend(" OR");
        }
        if let Some(clause) = within {
            self.item(clause);
        }
        self.extend(" (");
    }

    fn close_any(&mut self) {
        if std::mem::take(&mut self.in_any) {
            self.extend(")");
        }
    }

    fn close(&mut self, clause: Clause) {
        self.in_batch = false;
        match (clause, std::mem::take(&mut self.items)) {
            (Clause::GuardedWhere, 0) => self.fail(
                SqlErrorKind::Refused,
                "`where(..)` came out empty, so the statement would change every row".into(),
            ),
            (Clause::GuardedHaving, 0) => self.fail(
                SqlErrorKind::Refused,
                "`having(..)` came out empty, so the statement could change every row".into(),
            ),
            (Clause::List, 0) => {
                self.fail(SqlErrorKind::Refused, "`list(..)` came out empty".into())
            }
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
            (Value::Native(native), database) => {
                Ok(native.stand_in(database, self.formats)?.unwrap_or(value))
            }
            (Value::Array(_), Database::Sqlite | Database::MySql) => {
                Err("only PostgreSQL has arrays; for a list, write `IN #{..list}`".into())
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

    pub(super) fn fail(&mut self, kind: SqlErrorKind, message: String) {
        self.error.get_or_insert_with(|| SqlError::new(kind, message));
    }
}
