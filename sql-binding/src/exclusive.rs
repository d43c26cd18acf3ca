//! Jobs that run once among all instances. Their table is a stored format.
//!
//! A job has one row. An instance claims a due time by one statement, which succeeds only if that time
//! is later than the last one claimed and no run holds the row. A run holds it for a lease on the
//! database's clock, and renews that while it lasts. So a dead instance's hold lapses, and a live
//! one that cannot renew gives its run up before another may begin.

use std::hash::{BuildHasher, RandomState};
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use beanpole_container::__private::depends_on_named;
use beanpole_container::{BoxError, Definition};
use beanpole_runtime::__private::Exclusive;
use futures_util::future::{BoxFuture, Either, select};
use sqlx::{AssertSqlSafe, Executor};
use tokio::time::{Instant, sleep, timeout, timeout_at};

use crate::driver::{Direct, translate};
use crate::settings::Settings;
use crate::value::each;
use crate::{DataSource, Database, SqlError, SqlErrorKind, source};

const LONGEST_NAME: usize = 191;
/// A due time this far past the database's clock came from an instance whose own clock was wrong.
const LARGEST_SKEW: Duration = Duration::from_hours(1);

/// Makes a job exclusive among those who share a datasource.
pub fn exclusive(job: Definition, datasource: &'static str) -> Definition {
    let claim = Exclusive(Arc::new(move |container, name, due, run| {
        Box::pin(async move {
            let source = container.resolve_named::<DataSource>(datasource).await?;
            let holder = format!("{:016x}", RandomState::new().hash_one(due));
            JobClaim { source: &source, name, holder, connection: None }.run(due, run).await
        })
    }));
    let job = depends_on_named::<DataSource>(job, "exclusive", datasource);
    job.with_default(source::definition(datasource)).with_annotation(claim).check(|check| {
        let fits = check.definition().name().len() <= LONGEST_NAME;
        fits.then_some(()).ok_or_else(|| {
            format!("an exclusive job's name has at most {LONGEST_NAME} bytes").into()
        })
    })
}

struct JobClaim<'a> {
    source: &'a DataSource,
    name: &'a str,
    /// Tells this run from all others.
    holder: String,
    /// Its own, so that neither a full pool nor the job's transaction holds a renewal up.
    connection: Option<Direct>,
}

impl JobClaim<'_> {
    async fn run(mut self, due: i64, run: BoxFuture<'_, ()>) -> Result<(), BoxError> {
        let (asked, lease) = (Instant::now(), self.source.settings().job_lease);
        let claimed = match timeout(lease / 2, self.take(due)).await {
            Ok(claimed) => {
                claimed.map_err(|error| format!("skipped, since it cannot be claimed: {error}"))?
            }
            Err(_) => {
                return Err("skipped, since the database did not answer its claim in time".into());
            }
        };
        let mut outcome = Ok(());
        if claimed {
            let key = Settings::key(self.source.name(), "job-lease");
            if let Either::Right((why, _)) = select(run, pin!(self.keep(asked))).await {
                outcome = Err(format!(
                    "cut off, since another instance may now run it (`{key}` is {lease:?}): {why}"
                ));
            }
            if !matches!(timeout(lease / 2, self.hold_until("0")).await, Ok(Ok(_))) {
                tracing::warn!(target: "beanpole::sql", job = self.name, "its hold stays until the lease lapses");
            }
        }
        if let Some(connection) = self.connection {
            drop(timeout(lease / 2, connection.close()).await);
        }
        Ok(outcome?)
    }

    async fn take(&mut self, due: i64) -> Result<bool, SqlError> {
        let first = match self.try_take(due).await {
            Err(error) if error.kind() == SqlErrorKind::Database => error,
            answer => return answer,
        };
        // Only now, since the user may have no right to. Another instance may win the race to it.
        let name = if self.source.database() == Database::MySql {
            "VARBINARY(191)"
        } else {
            "VARCHAR(191)"
        };
        let text = format!(
            "CREATE TABLE IF NOT EXISTS beanpole_jobs (name {name} NOT NULL PRIMARY KEY, \
             due BIGINT NOT NULL, holder VARCHAR(64) NOT NULL, held_until BIGINT NOT NULL)"
        );
        let created = self.execute(text).await;
        self.try_take(due).await.map_err(|again| match created {
            Ok(_) => again,
            Err(refused) => refused.context(format!("{first}, and the table cannot be created")),
        })
    }

    async fn try_take(&mut self, due: i64) -> Result<bool, SqlError> {
        let (now, until, holder, name) = (self.now(), self.lease_end(), &self.holder, self.name());
        let wrong = format!("{now} + {}", LARGEST_SKEW.as_millis());
        let update = format!(
            "UPDATE beanpole_jobs SET due = {due}, holder = '{holder}', held_until = {until} \
             WHERE name = {name} AND held_until <= {now} AND (due < {due} OR due > {wrong} AND {due} <= {wrong})"
        );
        let row = format!(
            "beanpole_jobs (name, due, holder, held_until) VALUES ({name}, {due}, '{holder}', {until})"
        );
        let insert = match self.source.database() {
            Database::MySql => format!("INSERT IGNORE INTO {row}"),
            _ => format!("INSERT INTO {row} ON CONFLICT DO NOTHING"),
        };
        Ok(self.execute(update).await? || self.execute(insert).await?)
    }

    /// Renews the lease that was asked for at `asked`. It ends only when the hold is lost.
    async fn keep(&mut self, mut asked: Instant) -> String {
        let (lease, mut why) = (self.source.settings().job_lease, String::new());
        loop {
            // A tenth is left for the run to be dropped.
            let (deadline, end) = (asked + lease - lease / 10, self.lease_end());
            let renewal = async {
                sleep(lease / 5).await;
                (Instant::now(), self.hold_until(&end).await)
            };
            match timeout_at(deadline, renewal).await {
                Ok((at, Ok(true))) => asked = at,
                Ok((_, Ok(false))) => return "its hold has been taken".into(),
                // SQLite's one writer, which may be the job itself, keeps every claim out too.
                Ok((_, Err(error)))
                    if error.kind() == SqlErrorKind::Conflict
                        && self.source.database() == Database::Sqlite =>
                {
                    asked = Instant::now();
                }
                Ok((_, Err(error))) => why = format!(": {error}"),
                Err(_) => return format!("its hold could not be renewed{why}"),
            }
        }
    }

    /// Returns whether the hold was still this run's.
    async fn hold_until(&mut self, end: &str) -> Result<bool, SqlError> {
        let (name, holder) = (self.name(), &self.holder);
        let text = format!(
            "UPDATE beanpole_jobs SET held_until = {end} WHERE name = {name} AND holder = '{holder}'"
        );
        self.execute(text).await
    }

    /// Returns whether it touched a row. A connection is kept only after it has answered.
    async fn execute(&mut self, text: String) -> Result<bool, SqlError> {
        let failed = |error| translate(error, self.source.database());
        let mut connection = match self.connection.take() {
            Some(connection) => connection,
            None => self.connect().await?,
        };
        let touched = each!(Direct, &mut connection, it => {
            it.execute(AssertSqlSafe(text)).await.map_err(failed)?.rows_affected()
        });
        self.connection = Some(connection);
        Ok(touched > 0)
    }

    async fn connect(&self) -> Result<Direct, SqlError> {
        let (database, settings) = (self.source.database(), self.source.settings());
        let mut connection =
            self.source.pool.sqlx.connect_beside().await.map_err(|it| translate(it, database))?;
        connection.set_up(settings).await?;
        if database == Database::Sqlite {
            // So that a locked database says so well before the lease lapses.
            connection
                .run(format!("PRAGMA busy_timeout = {}", (settings.job_lease / 3).as_millis()))
                .await?;
        } else if database == Database::MySql {
            // A server can have it off by default, and would then take each claim back.
            connection.run("SET autocommit = 1").await?;
        }
        Ok(connection)
    }

    /// The job's name as a literal that no server setting reads otherwise. A bind would take a
    /// prepared statement, which a pooler such as PgBouncer may not keep.
    fn name(&self) -> String {
        let hex = self.name.bytes().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().concat();
        match self.source.database() {
            Database::Sqlite => format!("'{}'", self.name.replace('\'', "''")),
            Database::Postgres => format!("convert_from(decode('{hex}', 'hex'), 'UTF8')"),
            Database::MySql => format!("X'{hex}'"),
        }
    }

    /// The database's time, in milliseconds since the Unix epoch.
    fn now(&self) -> &'static str {
        match self.source.database() {
            Database::Sqlite => "CAST(unixepoch('subsec') * 1000 AS INTEGER)",
            Database::Postgres => "CAST(extract(epoch FROM clock_timestamp()) * 1000 AS BIGINT)",
            Database::MySql => {
                "TIMESTAMPDIFF(MICROSECOND, '1970-01-01', UTC_TIMESTAMP(3)) DIV 1000"
            }
        }
    }

    fn lease_end(&self) -> String {
        format!("{} + {}", self.now(), self.source.settings().job_lease.as_millis())
    }
}
