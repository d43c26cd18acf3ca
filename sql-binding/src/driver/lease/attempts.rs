//! Sends a job, and sends it again if the schema changed under it.

use super::{Lease, closed, start};
use crate::driver::connect::Connection;
use crate::driver::errors::STALE_PLAN;
use crate::driver::row_channel::RowSender;
use crate::driver::{Context, Outcome, Pool, execute};
use crate::statement::{Job, Want};
use crate::{Database, SqlError, SqlErrorKind};

/// How often a statement is tried again because the schema changed under it.
const SCHEMA_CHANGES: usize = 50;

impl Lease {
    /// A prepared statement keeps the columns that it first had. Where the database notices in time
    /// that they have changed, it is tried again.
    pub(super) async fn run_on_any_schema(
        &mut self,
        job: Job,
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
                let error = match self.attempt(job.clone(), rows, true).await {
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
        self.control(format!("ROLLBACK; {begin}")).await.map(|_| true)
    }

    async fn attempt(
        &mut self,
        mut job: Job,
        rows: Option<&RowSender>,
        can_repeat: bool,
    ) -> Result<Outcome, SqlError> {
        let Pool { settings, notes, .. } = &*self.pool;
        let in_transaction = self.in_transaction;
        let keeps_stars = match settings.database {
            Database::Sqlite => !self.changed_schema,
            Database::Postgres => can_repeat || !in_transaction,
            Database::MySql => true,
        };
        // A server has to be heard out before its connection can say anything else.
        let must_hear_out = settings.database != Database::Sqlite;
        let loan = start(&mut self.state, &mut self.held)?;
        loan.stopper.set_deadline(self.deadline);
        let context =
            Context { settings, notes, tag: loan.stopper.tag(), in_transaction, keeps_stars };
        let Some(connection) = &mut loan.connection else { return Err(closed()) };
        let result = driven!(connection, D, it => match rows {
            None => execute::run::<D>(it, &mut job, &context).await.map(Some),
            Some(rows) => {
                let drain = in_transaction && must_hear_out;
                Box::pin(execute::pump::<D>(it, &mut job, rows, drain, &context)).await
            }
        });
        loan.stopper.set_deadline(None);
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
