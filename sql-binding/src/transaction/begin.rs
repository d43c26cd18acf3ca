//! The SQL that starts a transaction on each database, and what it must undo afterwards.

use std::time::Duration;

use super::options::{Isolation, Transaction};
use crate::Database;
use crate::driver::Lease;

pub(super) struct BeginSql {
    pub(super) begin: String,
    /// Restores the connection's settings after the commit or rollback.
    pub(super) reset: Option<&'static str>,
}

/// `lock_timeout` is for a transaction that another is waiting for. The server cannot see that
/// wait, so it would not call it a deadlock if this one wanted a row that the other holds.
pub(super) fn begin_sql(
    lease: &Lease,
    options: Transaction,
    lock_timeout: Option<Duration>,
) -> BeginSql {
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
