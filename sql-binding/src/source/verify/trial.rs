//! Prepares one way in which a statement can come out. Nothing is executed.

use beanpole_container::__private::Warning;
use beanpole_sql_text::Vagueness;

use super::temporary::TemporaryTables;
use crate::driver::Watched;
use crate::method::Statement;
use crate::record::RowPlan;
use crate::settings::Settings;
use crate::statement::{Bound, Sql, Step, Template, Types, Verb, Want};
use crate::value::{Class, Declared, Type, Value};
use crate::{Database, PageRequest, SqlError};

pub(super) const MISFIT: &str = "sql-column-type";

/// What PostgreSQL says when it cannot settle a type, or has settled on one that does not fit.
const UNSETTLED: &[&str] = &["42P18", "42P08", "42725", "42883", "42804"];

/// How long the lists are. SQLite does not look at what stands before an empty one.
#[derive(Clone, Copy)]
pub(super) enum Lists {
    Empty,
    OneItem,
}

pub(super) struct Trial<'a, 's> {
    pub(super) statement: &'a Statement,
    template: &'static Template,
    /// For each step, the types that it binds, if they are known.
    types: Vec<Vec<Type>>,
    connection: &'a mut Watched<'s>,
    temporary: &'a TemporaryTables,
}

/// What a variant binds without knowing its type.
#[derive(Default)]
struct Guesses {
    bind: bool,
    list: bool,
}

impl<'a, 's> Trial<'a, 's> {
    pub(super) fn new(
        statement: &'a Statement,
        connection: &'a mut Watched<'s>,
        temporary: &'a TemporaryTables,
    ) -> Self {
        let template = statement.template(connection.settings.database);
        let mut reported = Types::default();
        template.types.inspect(|report| report(&mut reported));
        let mut reported = reported.0.into_iter();
        let types = template.steps.iter().map(|step| match step {
            Step::Bind(_) | Step::List(_) => reported.next().unwrap_or_default(),
            _ => Vec::new(),
        });
        Self { statement, template, types: types.collect(), connection, temporary }
    }

    pub(super) fn steps(&self) -> &'static [Step] {
        self.template.steps
    }

    pub(super) fn has_lists(&self) -> bool {
        self.steps().iter().any(|step| matches!(step, Step::List(_)))
    }

    /// Returns the columns that do not fit their fields, or `None` if nothing would be sent.
    pub(super) async fn run(
        &mut self,
        steps: &[usize],
        lists: Lists,
    ) -> Result<Option<Vec<Warning>>, SqlError> {
        let (sql, guesses) = self.write(steps, lists);
        // A schema change is right only for the schema that it finds when it is called.
        if guesses.list || sql.facts.script || matches!(sql.facts.verb, Verb::Schema | Verb::Other)
        {
            return Ok(Some(Vec::new()));
        }
        let facts = sql.facts;
        let database = self.connection.settings.database;
        let is_guess = guesses.bind && database == Database::Postgres;
        let vague = Vagueness::of(&sql.outline());
        let needs_temporary = self.temporary.are_used_by(&sql.outline());
        let columns = match self.prepare(sql).await {
            Err(error) if needs_temporary && self.temporary.explain(&error) => None,
            Err(error) if is_guess && error.code().is_some_and(|it| UNSETTLED.contains(&it)) => {
                None
            }
            Ok(None) => return Ok(None),
            columns => columns?,
        };
        // MySQL describes no columns for a write, with or without RETURNING, nor for a CALL.
        let undescribed = facts.opaque || facts.writes() && database == Database::MySql;
        let columns = columns.filter(|columns| !(undescribed && columns.is_empty()));
        let (Some(columns), Some(plan)) = (columns, self.statement.plan) else {
            return Ok(Some(Vec::new()));
        };
        let plan = plan(&Vec::from_iter(columns.iter().map(|(name, _)| name.as_str())))?;
        if vague.parameter && (is_guess || database == Database::MySql) {
            return Ok(Some(Vec::new()));
        }
        Ok(Some(misfits(&plan, &columns, vague.null)))
    }

    /// `None` if nothing would be sent.
    async fn prepare(&mut self, sql: Sql) -> Result<Option<Vec<(String, Declared)>>, SqlError> {
        let is_counted = self.statement.want == Want::Page && sql.page.is_some();
        let counting = is_counted.then(|| sql.unordered()).transpose()?;
        let job = sql.render(self.statement.want)?;
        if job.queries.len() == 0 {
            return Ok(None);
        }
        let columns = self.connection.prepare(job).await?;
        if let Some(counting) = counting {
            let counted = self.connection.prepare(counting.render(Want::Total)?).await;
            counted.map_err(|error| error.context("cannot count its rows"))?;
        }
        Ok(Some(columns))
    }

    fn write(&self, steps: &[usize], lists: Lists) -> (Sql, Guesses) {
        let Settings { database, formats, .. } = *self.connection.settings;
        let mut sql = Sql::new(self.statement.method, self.template, database, formats);
        let mut guesses = Guesses::default();
        for &at in steps {
            match (self.steps()[at], &self.types[at][..]) {
                (Step::Bind(name), types) => {
                    guesses.bind |= types.is_empty();
                    let of = types.first().copied().unwrap_or(Type::UNKNOWN);
                    sql.write_bind(name, Bound::of(of, Value::Null));
                }
                (Step::List(_), []) if may_await_tuples(&sql) => guesses.list = true,
                (Step::List(name), types) => {
                    guesses.bind |= types.is_empty();
                    let types = if types.is_empty() { &[Type::UNKNOWN] } else { types };
                    let item = types.iter().filter(|_| matches!(lists, Lists::OneItem));
                    sql.write_list(name, types, item.map(|_| Ok(Value::Null)).collect());
                }
                (Step::Page, _) => sql.write_page(PageRequest::numbered(1, 1)),
                (other, _) => _ = sql.take(other),
            }
        }
        sql.judge();
        (sql, guesses)
    }
}

/// Whether the text ends with `(a, b) IN`, or with what looks like it.
fn may_await_tuples(sql: &Sql) -> bool {
    sql.outline().iter().rfind(|it| !it.is_any(&["IN", "NOT"])).is_none_or(|it| it.is(")"))
}

/// With `has_null`, a column may be a bare `NULL`, to which the database has given some type.
fn misfits(plan: &RowPlan, columns: &[(String, Declared)], has_null: bool) -> Vec<Warning> {
    let mut misfits = Vec::new();
    for (at, field) in plan.claims() {
        let (name, declared) = &columns[at];
        let is_excused = match declared.class() {
            Class::Unknown => true,
            Class::Text | Class::Bytes => has_null && field.reads.null,
            _ => false,
        };
        if !is_excused && !(field.reads.accepts)(declared) {
            let field = (field.type_name)();
            let message =
                format!("the column `{name}` is {declared}, which cannot be read as `{field}`");
            misfits.push(Warning::new(MISFIT, message));
        }
    }
    misfits
}
