//! Prepares every static statement at start, and compares its columns with the return type.

use std::fmt::Write;

use beanpole_container::BoxError;
use beanpole_container::proxy::Method;

use super::Settings;
use crate::driver::Direct;
use crate::shape::{CheckColumns, Shape};
use crate::statement::{Sql, Verb, Want};
use crate::{Database, SqlError, SqlErrorKind};

/// A mapper method that can be prepared without arguments.
#[derive(Clone, Copy)]
pub struct Probe {
    method: &'static Method,
    want: Want,
    check: CheckColumns,
    /// Returns false if the statement is dynamic on this database.
    write: fn(&mut Sql) -> bool,
}

/// The annotation by which a datasource finds its mappers in the plan.
pub(crate) struct Probes {
    pub(crate) datasource: &'static str,
    pub(crate) databases: &'static [Database],
    pub(crate) probes: Vec<Probe>,
}

impl Probe {
    /// Describes one method.
    #[must_use]
    pub fn new<T>(method: &'static Method, shape: &Shape<T>, write: fn(&mut Sql) -> bool) -> Self {
        Self { method, want: shape.want, check: shape.check, write }
    }

    async fn run(self, connection: &mut Direct, settings: &Settings) -> Result<(), SqlError> {
        let mut sql = Sql::new(self.method, settings.database, settings.formats);
        // A schema change is right only for the schema that it finds when it is called.
        if !(self.write)(&mut sql)
            || sql.facts.script
            || matches!(sql.facts.verb, Verb::Schema | Verb::Other)
        {
            return Ok(());
        }
        let facts = sql.facts;
        let job = sql.render(self.want)?;
        if job.queries.len() == 0 {
            return Ok(());
        }
        let names = connection.prepare(job, settings).await?;
        // MySQL describes no columns for a write, with or without RETURNING, nor for a CALL.
        let undescribed = facts.opaque || facts.writes() && settings.database == Database::MySql;
        if !undescribed || !names.is_empty() {
            (self.check)(&names.iter().map(String::as_str).collect::<Vec<_>>())?;
        }
        Ok(())
    }
}

pub(super) async fn run(
    probes: Vec<Probe>,
    connection: &mut Direct,
    settings: &Settings,
) -> Result<(), BoxError> {
    let mut failures = Vec::new();
    for probe in probes {
        match probe.run(connection, settings).await {
            Ok(()) => {}
            Err(error) if error.kind() == SqlErrorKind::Connection => return Err(error.into()),
            Err(error) => failures.push(error.in_method(probe.method)),
        }
    }
    let mut report = match failures.len() {
        0 => return Ok(()),
        1 => "1 statement failed verification".to_owned(),
        many => format!("{many} statements failed verification"),
    };
    for failure in failures {
        write!(report, "\n- {failure}")?;
    }
    Err(report.into())
}
