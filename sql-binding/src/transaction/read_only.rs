//! Keeps a `read_only` call from writing inside a transaction that may write.
//!
//! What is plainly a write never gets here. This is for what hides one: procedures and functions.

use crate::driver::Lease;
use crate::statement::{Job, Verb};
use crate::{Database, SqlError, SqlErrorKind};

/// MySQL cannot make a running transaction read-only, but it counts each session's statements,
/// those of routines included.
const MYSQL_WRITES: &str = "SHOW SESSION STATUS WHERE Variable_name IN ('Com_insert', \
    'Com_insert_select', 'Com_replace', 'Com_replace_select', 'Com_update', 'Com_update_multi', \
    'Com_delete', 'Com_delete_multi', 'Com_load', 'Com_truncate')";

/// What to undo or compare once a statement has run.
pub(super) enum WriteCheck {
    None,
    QueryOnly,
    Counted(u64),
}

/// Whether PostgreSQL is in a read-only savepoint. It is always the innermost one, and stays from
/// one statement to the next. Its end, or that of a savepoint around it, allows writes again.
#[derive(Default)]
pub(super) struct ReadOnlySavepoint {
    in_savepoint: bool,
}

impl ReadOnlySavepoint {
    pub(super) async fn before(
        &mut self,
        lease: &mut Lease,
        job: &Job,
        read_only: bool,
    ) -> Result<WriteCheck, SqlError> {
        match lease.database() {
            // Locking rows changes none, though a read-only transaction may not do it.
            Database::Postgres if !read_only || job.facts.locking => self.lift(lease).await?,
            Database::Postgres if !self.in_savepoint => {
                let text = "SAVEPOINT beanpole_read_only; SET LOCAL transaction_read_only = on";
                lease.control(text).await?;
                self.in_savepoint = true;
            }
            Database::Sqlite
                if read_only
                    && !lease.is_query_only()
                    && (job.facts.opaque || job.facts.verb != Verb::Query) =>
            {
                return lease
                    .control("PRAGMA query_only = ON")
                    .await
                    .map(|_| WriteCheck::QueryOnly);
            }
            Database::MySql if read_only && needs_counting(job) => {
                return mysql_writes(lease).await.map(WriteCheck::Counted);
            }
            _ => {}
        }
        Ok(WriteCheck::None)
    }

    pub(super) async fn lift(&mut self, lease: &mut Lease) -> Result<(), SqlError> {
        if std::mem::take(&mut self.in_savepoint) {
            lease.control("RELEASE SAVEPOINT beanpole_read_only").await?;
        }
        Ok(())
    }
}

impl WriteCheck {
    /// Fails if the statement wrote. That dooms the transaction, and so undoes the write.
    pub(super) async fn after(self, lease: &mut Lease) -> Result<(), SqlError> {
        match self {
            Self::QueryOnly => lease.control("PRAGMA query_only = OFF").await.map(drop),
            Self::Counted(before) if mysql_writes(lease).await? != before => {
                Err(SqlError::new(SqlErrorKind::ReadOnly, "the transaction is read-only"))
            }
            Self::Counted(_) | Self::None => Ok(()),
        }
    }
}

/// Counting would replace the number that the statement after `SQL_CALC_FOUND_ROWS` asks for.
fn needs_counting(job: &Job) -> bool {
    let finds_rows = || job.queries.sql.outline().iter().any(|it| it.is("SQL_CALC_FOUND_ROWS"));
    job.facts.opaque || job.may_call_a_routine() && !finds_rows()
}

async fn mysql_writes(lease: &mut Lease) -> Result<u64, SqlError> {
    let counts = lease.control(MYSQL_WRITES).await?;
    counts.iter().map(|row| Ok(row.get::<String>(1)?.parse::<u64>().unwrap_or_default())).sum()
}
