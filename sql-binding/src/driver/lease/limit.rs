//! `statement-timeout`. The database keeps the time itself where it can: only then is it certain
//! that a write that timed out is not stored.

use std::time::{Duration, Instant};

use super::Lease;
use crate::driver::Outcome;
use crate::driver::row_channel::RowSender;
use crate::settings::Settings;
use crate::statement::Job;
use crate::{Database, SqlError, SqlErrorKind};

/// How long the database has to stop the statement itself. MySQL 8 stops no write, nor does either
/// server stop a procedure, and behind a pooler the session that has the limit may be another's.
const GRACE: Duration = Duration::from_millis(500);

impl Lease {
    pub(super) async fn run_within(
        &mut self,
        limit: Duration,
        job: Job,
        rows: Option<&RowSender>,
    ) -> Result<Outcome, SqlError> {
        let (started, database, writes) = (Instant::now(), self.database(), job.facts.writes());
        let key = Settings::key(self.pool.settings.name, "statement-timeout");
        let overdue = |then: &str| {
            let message = format!("the statement took longer than `{key}`, {limit:?}, and {then}");
            SqlError::new(SqlErrorKind::Timeout, message)
        };
        self.deadline = Some(started + limit);
        let running = self.run_and_tidy(job, rows);
        let result = match rows {
            // Its statement may be long over, while its reader takes its time.
            Some(_) => Ok(running.await),
            None => tokio::time::timeout(limit + GRACE, running).await,
        };
        self.deadline = None;
        // The connection is still busy, so the statement is stopped when the lease is dropped.
        let result = result.map_err(|_| match writes && !self.in_transaction {
            true => overdue("is cancelled; it may have been stored in that moment"),
            false => overdue("is cancelled"),
        })?;
        match result {
            _ if started.elapsed() < limit => result,
            Err(error) if is_stop(database, &error) => {
                Err(overdue("was stopped").with_code(error.code().map(str::to_owned), None))
            }
            // `SLEEP` and `BENCHMARK` answer with a number when they are stopped.
            Ok(_) if database == Database::MySql && !writes && rows.is_none() => {
                Err(overdue("was stopped"))
            }
            other => other,
        }
    }
}

fn is_stop(database: Database, error: &SqlError) -> bool {
    let codes: &[&str] = match database {
        Database::Sqlite => &["9"],
        Database::Postgres => &["57014"],
        // MariaDB's, MySQL's, and that of a sort that either has cut short.
        Database::MySql => &["1969", "3024", "1028"],
    };
    error.code().is_some_and(|code| codes.contains(&code))
}
