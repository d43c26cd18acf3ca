//! Writes that a rollback does not undo. The caller has to hear of them.

use beanpole_sql_text::Token;

use crate::driver::Lease;
use crate::statement::Job;
use crate::value::Row;
use crate::{Database, SqlError, SqlErrorKind};

pub(super) const ENDED: &str = "a procedure or script ended the transaction itself, and what it \
                                committed, the writes before it included, cannot be undone";
pub(super) const NO_TRANSACTIONS: &str =
    "the writes to a table without transactions, such as a MyISAM one, cannot be undone";

/// What a statement that ends a transaction starts with.
const ENDINGS: &[&str] = &["COMMIT", "END", "ROLLBACK", "ABORT", "PREPARE"];
/// MySQL's warning that a rollback was incomplete.
const INCOMPLETE_ROLLBACK: u32 = 1196;

/// A savepoint that is lost if a statement ends the transaction, even if it then begins another.
pub(super) struct Tripwire(());

impl Tripwire {
    /// Elsewhere than on MySQL, only a script that says so can end a transaction. No other gets a
    /// savepoint, in which PostgreSQL would refuse `SET TRANSACTION`.
    pub(super) async fn set(lease: &mut Lease, job: &Job) -> Result<Option<Self>, SqlError> {
        let ends = |pair: &[Token<'_>]| pair[0].is(";") && pair[1].is_any(ENDINGS);
        let may_end = match lease.database() {
            Database::MySql => job.facts.opaque,
            _ => job.facts.script && job.queries.sql.outline().windows(2).any(ends),
        };
        if !may_end {
            return Ok(None);
        }
        lease.control("SAVEPOINT beanpole_tripwire").await.map(|_| Some(Self(())))
    }

    pub(super) async fn tripped(self, lease: &mut Lease, failed: bool) -> Result<bool, SqlError> {
        // After a failure, PostgreSQL accepts only a rollback.
        let undo = if failed { "ROLLBACK TO SAVEPOINT beanpole_tripwire; " } else { "" };
        match lease.control(format!("{undo}RELEASE SAVEPOINT beanpole_tripwire")).await {
            Err(error) if error.kind() == SqlErrorKind::Connection => Err(error),
            answer => Ok(answer.is_err()),
        }
    }
}

/// A rollback, followed on MySQL by the question whether it was complete.
pub(super) fn rollback(text: &str, database: Database, wrote: bool) -> String {
    // Without a write, the warnings can be those of an earlier transaction.
    let asks = wrote && database == Database::MySql;
    format!("{text}{}", if asks { "; SHOW WARNINGS" } else { "" })
}

/// The warning stays until a statement uses a table, so its session must not serve another
/// transaction.
pub(super) fn was_incomplete(lease: &mut Lease, warnings: &[Row]) -> bool {
    let incomplete =
        warnings.iter().any(|row| row.get::<u32>(1).is_ok_and(|code| code == INCOMPLETE_ROLLBACK));
    if incomplete {
        lease.spoil();
    }
    incomplete
}
