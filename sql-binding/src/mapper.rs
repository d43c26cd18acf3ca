//! What a mapper is at run time: a datasource, and the route from a statement to its result.

use std::sync::Arc;

use beanpole_container::proxy::Method;
use beanpole_container::{ConfigError, Definition};

use crate::driver::Outcome;
use crate::shape::Shape;
use crate::source::{self, Probe, Probes, Settings};
use crate::statement::{Job, Sql};
use crate::transaction::{Frame, transaction};
use crate::{DataSource, Database, SqlError, SqlErrorKind};

/// `Result<T, E>` with `E: From<SqlError>`, however it is spelled.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot carry a `SqlError`",
    note = "return `Result<T, SqlError>`, or `Result<T, E>` where `E: From<SqlError>`"
)]
pub trait Returns: Sized {
    /// `T`.
    type Value;
    /// Whether it is `Ok`.
    fn succeeded(&self) -> bool;
    /// `Err(error.into())`.
    fn failed(error: SqlError) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T, E: From<SqlError>> Returns for Result<T, E> {
    type Value = T;

    fn succeeded(&self) -> bool {
        self.is_ok()
    }

    fn failed(error: SqlError) -> Self {
        Err(error.into())
    }
}

/// The definition of a mapper bean, which brings its datasource along.
pub fn definition<T: ?Sized + Send + Sync + 'static>(
    interface: &'static str,
    datasource: Option<&'static str>,
    databases: &'static [Database],
    probes: Vec<Probe>,
    wrap: fn(Mapper) -> Arc<T>,
) -> Definition {
    let datasource = datasource.unwrap_or(source::DEFAULT);
    let mut bean = Definition::builder::<T>(interface);
    let source = bean.need_qualified::<Arc<DataSource>>("datasource", datasource);
    let definition = bean.build(move |mut needs| {
        let source = needs.take(source)?;
        // The datasource may come from another container, which `check` cannot see.
        supports(interface, databases, source.database())?;
        Ok(wrap(Mapper { source }))
    });
    definition
        .check(move |check| {
            // The datasource's own check reports a URL that is missing or malformed.
            let key = Settings::key(datasource, "url");
            let url = check.environment().get::<String>(&key).unwrap_or_default();
            let Some(database) = Database::of_url(&url) else { return Ok(()) };
            supports(interface, databases, database)
                .map_err(|why| ConfigError::invalid(&key, why).into())
        })
        .with_annotation(Probes { datasource, databases, probes })
        .with_default(source::definition(datasource))
}

fn supports(interface: &str, listed: &[Database], database: Database) -> Result<(), String> {
    if listed.contains(&database) {
        return Ok(());
    }
    let keyword = database.keyword();
    Err(format!(
        "the database is {database}, but the `#[mapper]` of `{interface}` does not list `{keyword}`"
    ))
}

/// The state of a generated mapper.
pub struct Mapper {
    source: Arc<DataSource>,
}

impl Mapper {
    /// An empty statement for this mapper's database.
    #[must_use]
    pub fn sql(&self, method: &'static Method) -> Sql {
        Sql::new(method, self.source.database(), self.source.settings().formats)
    }

    /// Runs a statement, in the task's transaction if there is one.
    pub async fn call<T: Send, E: From<SqlError>>(
        &self,
        mut sql: Sql,
        shape: Shape<T>,
    ) -> Result<T, E> {
        sql.judge();
        let (method, writes) = (sql.method, sql.facts.writes());
        let result = match (sql.render(shape.want), Frame::current()) {
            (Ok(job), _) if job.queries.len() == 0 => (shape.read)(Outcome::default()),
            (Ok(job), Some(frame)) => self.joined(&frame, job, &shape).await,
            (Ok(job), None) if job.needs_transaction() => {
                Box::pin(self.atomically(job, &shape)).await
            }
            (Ok(job), None) => self.source.run(job).await.and_then(|got| self.read(got, &shape)),
            (Err(error), Some(frame)) if writes => {
                let error = error.in_method(method);
                frame.doom(&error);
                Err(error)
            }
            (Err(error), _) => Err(error),
        };
        result.map_err(|error| error.in_method(method).into())
    }

    fn read<T>(&self, outcome: Outcome, shape: &Shape<T>) -> Result<T, SqlError> {
        (shape.read)(Outcome { watch: self.source.watch.clone(), ..outcome })
    }

    async fn atomically<T>(&self, job: Job, shape: &Shape<T>) -> Result<T, SqlError> {
        transaction(|| async {
            match Frame::current() {
                Some(frame) => self.joined(&frame, job, shape).await,
                None => Err(SqlError::new(SqlErrorKind::Transaction, "no transaction began")),
            }
        })
        .await
    }

    /// The worker dooms the transaction when the database reports an error. A write dooms it
    /// too when it is refused, cancelled or its result is unreadable, since the caller then
    /// cannot know what would be committed.
    async fn joined<T>(&self, frame: &Frame, job: Job, shape: &Shape<T>) -> Result<T, SqlError> {
        let method = job.method;
        let mut write = PendingWrite { frame: job.facts.writes().then_some(frame), method };
        let result = frame.run(&self.source, job).await.and_then(|got| self.read(got, shape));
        let result = result.map_err(|error| error.in_method(method));
        if let (Some(frame), Err(error)) = (write.frame.take(), &result)
            && error.kind() != SqlErrorKind::NotFound
        {
            frame.doom(error);
        }
        result
    }
}

struct PendingWrite<'a> {
    frame: Option<&'a Frame>,
    method: &'static Method,
}

impl Drop for PendingWrite<'_> {
    fn drop(&mut self) {
        if let Some(frame) = self.frame {
            let error = SqlError::new(SqlErrorKind::Transaction, "the write was cancelled");
            frame.doom(&error.in_method(self.method));
        }
    }
}
