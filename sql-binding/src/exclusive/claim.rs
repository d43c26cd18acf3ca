//! One instance's claim on one due time of a job. The table is a stored format.
//!
//! A job has one row. An instance claims a due time by one statement, which succeeds only if that time
//! is later than the last one claimed and no run holds the row. A run holds it for a lease on the
//! database's clock, and renews that while it lasts. So a dead instance's hold lapses, and a live
//! one that cannot renew gives its run up before another may begin.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Duration;

use beanpole_runtime::Stop;
use sqlx::{AssertSqlSafe, Executor, Row};
use tokio::time::{Instant, sleep, timeout, timeout_at};

use crate::driver::{Direct, translate};
use crate::settings::Settings;
use crate::value::each;
use crate::{DataSource, Database, SqlError, SqlErrorKind, holding};

/// A due time this far past the database's clock came from an instance whose own clock was wrong.
const LARGEST_SKEW: Duration = Duration::from_hours(1);
/// Between the tries to release a hold.
const RELEASE_PAUSE: Duration = Duration::from_millis(250);

pub(super) struct JobClaim {
    source: Arc<DataSource>,
    name: String,
    /// In milliseconds since the Unix epoch.
    due: i64,
    lease: Duration,
    /// When the lease was last asked for, with success.
    asked: Instant,
    /// Tells this run from all others.
    holder: String,
    /// Its own, so that neither a full pool nor the job's transaction holds a renewal up.
    connection: Option<Direct>,
    /// The last time in the future that was logged for this job.
    reported: Arc<AtomicI64>,
}

impl JobClaim {
    pub(super) fn new(
        source: Arc<DataSource>,
        name: &str,
        due: i64,
        reported: Arc<AtomicI64>,
    ) -> Self {
        Self {
            lease: source.settings().job_lease,
            source,
            name: name.to_owned(),
            due,
            asked: Instant::now(),
            holder: format!("{:016x}", RandomState::new().hash_one(due)),
            connection: None,
            reported,
        }
    }

    /// Returns whether this instance is to run the job.
    pub(super) async fn take(&mut self, stop: &Stop) -> Result<bool, String> {
        // Taken on the claim's own runtime, whose clock no test has paused.
        self.asked = Instant::now();
        let Ok(claimed) = timeout(self.lease / 2, self.take_or_create()).await else {
            // It may have been taken all the same.
            self.release(stop).await;
            return Err("skipped, since the database did not answer its claim in time".into());
        };
        claimed.map_err(|error| format!("skipped, since it cannot be claimed: {error}"))
    }

    async fn take_or_create(&mut self) -> Result<bool, SqlError> {
        let first = match self.try_take().await {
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
        self.try_take().await.map_err(|again| match created {
            Ok(_) => again,
            Err(refused) => refused.context(format!("{first}, and the table cannot be created")),
        })
    }

    async fn try_take(&mut self) -> Result<bool, SqlError> {
        self.check_clocks().await?;
        let due = self.due;
        let now = self.now();
        let until = self.lease_end();
        let holder = &self.holder;
        let name = self.name();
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

    /// Logs a claim that lies more than a lease in the future, be it the stored one or this one.
    async fn check_clocks(&mut self) -> Result<(), SqlError> {
        let now = self.now();
        let name = self.name();
        let text = format!(
            "SELECT {now}, COALESCE((SELECT due FROM beanpole_jobs WHERE name = {name}), 0)"
        );
        let database = self.source.database();
        let failed = |error| translate(error, database);
        let mut connection = self.connection().await?;
        let (now, stored): (i64, i64) = each!(Direct, &mut connection, it => {
            let row = it.fetch_one(AssertSqlSafe(text)).await.map_err(failed)?;
            (row.try_get(0).map_err(failed)?, row.try_get(1).map_err(failed)?)
        });
        self.connection = Some(connection);

        let latest = stored.max(self.due);
        let ahead = Duration::from_millis(latest.saturating_sub(now).try_into().unwrap_or(0));
        if ahead > self.lease && self.reported.swap(latest, Ordering::Relaxed) != latest {
            let effect = if latest == self.due {
                "the clock of this instance, or that of the database, is wrong"
            } else if ahead > LARGEST_SKEW {
                "an instance's clock was wrong, and the claim is passed over"
            } else {
                "an instance's clock was wrong, and the job does not run until then"
            };
            let name = &self.name;
            let ahead = ahead.as_secs();
            tracing::warn!(target: "beanpole::sql", "job `{name}` is claimed for a time {ahead}s in the future: {effect}");
        }
        Ok(())
    }

    /// Renews the lease. It ends only when the hold is lost, and says why.
    pub(super) async fn keep(&mut self) -> String {
        let why = self.renew_until_lost().await;
        let key = Settings::key(self.source.name(), "job-lease");
        let lease = self.lease;
        format!("cut off, since another instance may now run it (`{key}` is {lease:?}): {why}")
    }

    async fn renew_until_lost(&mut self) -> String {
        let lease = self.lease;
        let mut why = String::new();
        loop {
            // A tenth is left for the run to be dropped.
            let deadline = self.asked + lease - lease / 10;
            let end = self.lease_end();
            let renewal = async {
                sleep(lease / 5).await;
                (Instant::now(), self.hold_until(&end).await)
            };
            match timeout_at(deadline, renewal).await {
                Ok((at, Ok(true))) => self.asked = at,
                Ok((_, Ok(false))) => return "its hold has been taken".into(),
                // SQLite's one writer, which may be the job itself, keeps every claim out too.
                Ok((_, Err(error)))
                    if error.kind() == SqlErrorKind::Conflict
                        && self.source.database() == Database::Sqlite =>
                {
                    self.asked = Instant::now();
                }
                Ok((_, Err(error))) => why = format!(": {error}"),
                Err(_) => return format!("its hold could not be renewed{why}"),
            }
        }
    }

    /// Tries until the lease has lapsed anyway, or only once if the service is stopping.
    pub(super) async fn release(&mut self, stop: &Stop) {
        while !matches!(timeout(self.lease / 2, self.hold_until("0")).await, Ok(Ok(_))) {
            if stop.is_requested() || self.asked.elapsed() >= self.lease {
                tracing::warn!(target: "beanpole::sql", job = self.name, "its hold stays until the lease lapses");
                return;
            }
            sleep(RELEASE_PAUSE).await;
        }
    }

    pub(super) async fn close(self) {
        if let Some(connection) = self.connection {
            drop(timeout(self.lease / 2, connection.close()).await);
        }
    }

    /// Returns whether the hold was still this run's.
    async fn hold_until(&mut self, end: &str) -> Result<bool, SqlError> {
        let name = self.name();
        let holder = &self.holder;
        let text = format!(
            "UPDATE beanpole_jobs SET held_until = {end} WHERE name = {name} AND holder = '{holder}'"
        );
        self.execute(text).await
    }

    /// Returns whether it touched a row. A connection is kept only after it has answered.
    async fn execute(&mut self, text: String) -> Result<bool, SqlError> {
        let mut connection = self.connection().await?;
        let failed = |error| translate(error, self.source.database());
        let touched = each!(Direct, &mut connection, it => {
            it.execute(AssertSqlSafe(text)).await.map_err(failed)?.rows_affected()
        });
        self.connection = Some(connection);
        Ok(touched > 0)
    }

    async fn connection(&mut self) -> Result<Direct, SqlError> {
        if let Some(connection) = self.connection.take() {
            return Ok(connection);
        }
        // So that a locked SQLite says so well before the lease lapses.
        holding::connect(&self.source, self.lease / 3).await
    }

    fn name(&self) -> String {
        holding::literal(self.source.database(), &self.name)
    }

    fn now(&self) -> &'static str {
        holding::now(self.source.database())
    }

    fn lease_end(&self) -> String {
        format!("{} + {}", self.now(), self.lease.as_millis())
    }
}
