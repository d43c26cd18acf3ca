//! Where a transaction runs, the SQL that starts it there, and what it must undo afterwards.

use std::sync::Arc;
use std::time::Duration;

use super::options::{Isolation, Transaction};
use crate::driver::{Lease, Pool};
use crate::source::Replica;
use crate::{DataSource, Database, SqlError};

/// A connection in a transaction, and what restores its settings after the commit or rollback.
type Begun = (Lease, Option<&'static str>);

struct BeginSql {
    begin: String,
    reset: Option<&'static str>,
}

pub(super) fn replica_for(source: &DataSource, options: Transaction) -> Option<&Replica> {
    // PostgreSQL's replicas refuse this level.
    let needs_primary = options.isolation == Some(Isolation::Serializable)
        && source.database() == Database::Postgres;
    source.replica.as_ref().filter(|_| options.replica && !needs_primary)
}

/// `lock_timeout` is for a transaction that another is waiting for. The server cannot see that
/// wait, so it would not call it a deadlock if this one wanted a row that the other holds.
pub(super) async fn begin(
    source: &DataSource,
    options: Transaction,
    lock_timeout: Option<Duration>,
) -> Result<Begun, SqlError> {
    if let Some(replica) = replica_for(source, options)
        && let Some(begun) =
            Box::pin(replica.serve(begin_on(&replica.pool, options, lock_timeout))).await
    {
        return Ok(begun);
    }
    begin_on(&source.pool, options, lock_timeout).await
}

async fn begin_on(
    pool: &Arc<Pool>,
    options: Transaction,
    lock_timeout: Option<Duration>,
) -> Result<Begun, SqlError> {
    let mut lease = Lease::acquire(pool).await?;
    let sql = begin_sql(&lease, options, lock_timeout);
    lease.begin(sql.begin).await?;
    Ok((lease, sql.reset))
}

fn begin_sql(lease: &Lease, options: Transaction, lock_timeout: Option<Duration>) -> BeginSql {
    let level = options.isolation.map(|level| match level {
        Isolation::ReadUncommitted => "ISOLATION LEVEL READ UNCOMMITTED",
        Isolation::ReadCommitted => "ISOLATION LEVEL READ COMMITTED",
        Isolation::RepeatableRead => "ISOLATION LEVEL REPEATABLE READ",
        Isolation::Serializable => "ISOLATION LEVEL SERIALIZABLE",
    });
    let access = if options.read_only { " READ ONLY" } else { "" };
    match lease.database() {
        Database::Sqlite if options.read_only => BeginSql {
            begin: "PRAGMA query_only = ON; BEGIN".into(),
            reset: (!lease.is_query_only()).then_some("PRAGMA query_only = OFF"),
        },
        // A deferred transaction that reads and then writes fails at once if anyone wrote since.
        Database::Sqlite => BeginSql { begin: "BEGIN IMMEDIATE".into(), reset: None },
        Database::Postgres => {
            let mut begin = format!("BEGIN {}{access}", level.unwrap_or_default());
            if let Some(timeout) = lock_timeout {
                begin += &format!("; SET LOCAL lock_timeout = {}", timeout.as_millis().max(1));
            }
            BeginSql { begin, reset: None }
        }
        Database::MySql => {
            let mut begin = String::new();
            if let Some(timeout) = lock_timeout {
                let seconds = timeout.as_millis().div_ceil(1000);
                begin += &format!(
                    "SET @beanpole_lock_wait = @@innodb_lock_wait_timeout; \
                     SET innodb_lock_wait_timeout = {seconds}; "
                );
            }
            if let Some(level) = level {
                begin += &format!("SET TRANSACTION {level}; ");
            }
            begin += &format!("START TRANSACTION{access}");
            BeginSql {
                begin,
                reset: lock_timeout.map(|_| "SET innodb_lock_wait_timeout = @beanpole_lock_wait"),
            }
        }
    }
}
