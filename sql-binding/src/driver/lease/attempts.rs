//! Sends a job, and sends it again if the schema changed under it.

use std::pin::pin;

use super::{Lease, start};
use crate::driver::errors::STALE_PLAN;
use crate::driver::pool::Pooled;
use crate::driver::row_channel::RowSender;
use crate::driver::silence::{Wait, Watch};
use crate::driver::{Context, Direct, Outcome, Pool, execute};
use crate::statement::{Job, Want};
use crate::{Database, SqlError, SqlErrorKind};

/// How often a statement is tried again because the schema changed under it.
const SCHEMA_CHANGES: usize = 50;

impl Lease {
    /// A prepared statement keeps the columns that it first had. Where the database notices in time
    /// that they have changed, it is tried again.
    pub(super) async fn run_on_any_schema(
        &mut self,
        job: &mut Job,
        rows: Option<&RowSender>,
    ) -> Result<Outcome, SqlError> {
        let begin = self.just_begun.take();
        let can_repeat = match self.database() {
            Database::Sqlite => job.facts.star,
            // The failure ends the transaction, so only its first statement can be repeated.
            // Outside one, sqlx does it.
            Database::Postgres => {
                begin.is_some() && (job.want != Want::Count || job.facts.returning)
            }
            Database::MySql => false,
        };
        if can_repeat {
            for _ in 0..SCHEMA_CHANGES {
                let error = match self.attempt(&mut job.clone(), rows, true).await {
                    Ok(outcome) => return Ok(outcome),
                    Err(error) => error,
                };
                if !Box::pin(self.catch_up(&error, begin.as_deref())).await? {
                    return Err(error);
                }
            }
        }
        self.attempt(job, rows, false).await
    }

    /// Returns whether the error came of a new schema, which the next attempt will see.
    async fn catch_up(&mut self, error: &SqlError, begin: Option<&str>) -> Result<bool, SqlError> {
        #[cfg(feature = "sqlite")]
        if self.database() == Database::Sqlite {
            if !self.in_transaction {
                // The statement had a transaction of its own, unless the failure ended it.
                self.spoiled |= self.control("ROLLBACK").await.is_err();
            }
            if !crate::driver::sqlite::is_new_schema(error) {
                return Ok(false);
            }
            let version = crate::driver::only(&self.control("PRAGMA schema_version").await?)?;
            self.pool.notes.start_version(version);
            return Ok(true);
        }
        let Some(begin) = begin.filter(|_| is_stale_plan(error)) else { return Ok(false) };
        self.control(format!("ROLLBACK; {begin}")).await?;
        // They ended with the transaction.
        if let Some(values) = self.values.take() {
            self.set_values(values).await?;
        }
        Ok(true)
    }

    async fn attempt(
        &mut self,
        job: &mut Job,
        rows: Option<&RowSender>,
        can_repeat: bool,
    ) -> Result<Outcome, SqlError> {
        let Pool { sqlx, settings, notes, .. } = &*self.pool;
        let in_transaction = self.in_transaction;
        let keeps_stars = match settings.database {
            Database::Sqlite => !self.changed_schema,
            Database::Postgres => can_repeat || !in_transaction,
            Database::MySql => true,
        };
        // A server has to be heard out before its connection can say anything else.
        let must_hear_out = settings.database != Database::Sqlite;
        let Pooled { direct, stopper, .. } = start(&mut self.state, &mut self.held)?;
        stopper.set_deadline(self.deadline);
        let values = self.values.as_deref().unwrap_or_default();
        let context =
            Context { settings, notes, tag: stopper.tag(), in_transaction, keeps_stars, values };
        let running = async {
            driven!(direct, D, it => match rows {
                None => execute::run::<D>(it, job, &context).await.map(Some),
                Some(rows) => {
                    let drain = in_transaction && must_hear_out;
                    Box::pin(execute::pump::<D>(it, job, rows, drain, &context)).await
                }
            })
        };
        let pool = &*self.pool;
        let turned_away = self.pool.turned_away();
        // A stream with unread rows waits for its reader, and not for the server.
        let is_in_the_way = || {
            pool.turned_away() != turned_away
                && rows.is_none_or(|rows| rows.capacity() == rows.max_capacity())
        };
        let watch = Watch { options: || sqlx.options(), stopper, settings };
        // A connection that is lost stays `Running`, so that its session is ended on the server.
        let result = watch.over(Wait::Statement(&is_in_the_way), pin!(running)).await?;
        stopper.set_deadline(None);
        if result.as_ref().is_err_and(is_stale_plan) {
            notes.start_version(notes.version() + 1);
        }
        #[cfg(feature = "postgres")]
        if let Err(error) = &result {
            let sql = &job.queries.sql;
            self.spoiled |= crate::driver::postgres::forget_stale_types(sql, error, notes);
        }
        match result.transpose() {
            Some(result) => self.settle(result),
            None if in_transaction => self.settle(Ok(Outcome::default())),
            // The reader left, and the statement is still running.
            None => Ok(Outcome::default()),
        }
    }
}

fn is_stale_plan(error: &SqlError) -> bool {
    error.kind() == SqlErrorKind::Conflict && error.code() == Some(STALE_PLAN)
}
