//! Writes that a rollback does not undo. The caller has to hear of them.

use crate::driver::{Lease, Row};
use crate::statement::Facts;
use crate::{Database, SqlError, SqlErrorKind};

pub(super) const ENDED: &str = "a procedure or script ended the transaction itself, and what it \
                                committed, the writes before it included, cannot be undone";
pub(super) const NO_TRANSACTIONS: &str =
    "the writes to a table without transactions, such as a MyISAM one, cannot be undone";

/// MySQL's warning that a rollback was incomplete.
const INCOMPLETE_ROLLBACK: u32 = 1196;

/// A savepoint that is lost if a statement ends the transaction, even if it then begins another.
pub(super) struct Tripwire(());

impl Tripwire {
    /// Elsewhere than on MySQL, only a script can end a transaction.
    pub(super) async fn set(lease: &mut Lease, facts: &Facts) -> Result<Option<Self>, SqlError> {
        if !(facts.script || facts.opaque && lease.database() == Database::MySql) {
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

pub(super) fn was_incomplete(warnings: &[Row]) -> bool {
    warnings.iter().any(|row| row.get::<u32>(1).is_ok_and(|code| code == INCOMPLETE_ROLLBACK))
}
