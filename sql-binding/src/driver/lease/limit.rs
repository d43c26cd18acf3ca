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

/// MySQL's functions that answer with a number or NULL when they are stopped.
const QUIET_WHEN_STOPPED: &[&str] = &[
    "SLEEP",
    "BENCHMARK",
    "GET_LOCK",
    "MASTER_POS_WAIT",
    "SOURCE_POS_WAIT",
    "MASTER_GTID_WAIT",
    "WAIT_FOR_EXECUTED_GTID_SET",
];

impl Lease {
    pub(super) async fn run_within(
        &mut self,
        limit: Duration,
        job: &mut Job,
        rows: Option<&RowSender>,
    ) -> Result<Outcome, SqlError> {
        let started = Instant::now();
        let database = self.database();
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
        // In a transaction, the error undoes whatever was written.
        let commits = !self.in_transaction;
        let result = match result {
            Ok(result) if started.elapsed() < limit => return result,
            Ok(result) => result,
            // The connection is still busy, so the statement is stopped when the lease is dropped.
            Err(_) if commits && (job.facts.writes() || job.may_call_a_routine()) => {
                return Err(overdue("is cancelled; what it writes may have been stored"));
            }
            Err(_) => return Err(overdue("is cancelled")),
        };
        match result {
            Err(error) if is_stop(database, &error) => {
                let then = match commits && job.facts.opaque {
                    true => "was stopped; what it had committed by then stays stored",
                    false => "was stopped",
                };
                Err(overdue(then).with_code(error.code().map(str::to_owned), None))
            }
            Ok(_) if database == Database::MySql && rows.is_none() && may_hide_a_stop(job) => {
                Err(overdue(match commits && job.may_call_a_routine() {
                    true => "may have been cut short; what its functions wrote may be stored",
                    false => "was stopped",
                }))
            }
            other => other,
        }
    }
}

/// Whether the rows of a select may be those of a function that was cut short.
fn may_hide_a_stop(job: &Job) -> bool {
    let tokens = job.queries.sql.outline();
    let waits = tokens.windows(2).any(|pair| pair[0].is_any(QUIET_WHEN_STOPPED) && pair[1].is("("));
    waits && !job.facts.writes() && !job.facts.opaque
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
