//! What a schema change, a script or a procedure leaves on its connection.

use super::{Lease, State};
#[cfg(feature = "sqlite")]
use crate::driver::Direct;
#[cfg(feature = "sqlite")]
use crate::driver::pool::Pooled;
use crate::driver::{Outcome, only};
use crate::statement::{Facts, Verb};
use crate::value::Row;
use crate::{Database, SqlError, SqlErrorKind};

impl Lease {
    /// After a statement that can do more than read and write rows.
    pub(super) async fn tidy_up(
        &mut self,
        facts: Facts,
        result: Result<Outcome, SqlError>,
    ) -> Result<Outcome, SqlError> {
        if facts.verb == Verb::Schema {
            self.changed_schema = true;
            // A temporary table has no part in the schema's version.
            #[cfg(feature = "sqlite")]
            #[allow(irrefutable_let_patterns)]
            if let Some((Pooled { direct: Direct::Sqlite(it), .. }, _)) = &mut self.held {
                self.spoiled |= sqlx::Connection::clear_cached_statements(it).await.is_err();
            }
            let notes = &self.pool.notes;
            notes.start_version(notes.version() + i64::from(self.database() == Database::Postgres));
        }
        if !facts.opaque {
            return result;
        }
        self.ran_opaque = true;
        self.spoiled |= result.is_err();
        // Only MySQL lets a single statement, a `CALL`, leave a transaction open.
        let may_begin = facts.script || self.database() == Database::MySql;
        if self.spoiled || self.in_transaction || self.state != State::Ready || !may_begin {
            return result;
        }
        if self.has_open_transaction().await? {
            self.spoiled = true;
            let message = "the statement left a transaction open, or turned autocommit off; what \
                           it had not committed is rolled back";
            return Err(SqlError::new(SqlErrorKind::Transaction, message));
        }
        result
    }

    pub(super) async fn has_open_transaction(&mut self) -> Result<bool, SqlError> {
        let database = self.database();
        let answer = self.control(open_transaction_test(database)).await;
        read_open_transaction_test(database, answer)
    }
}

/// sqlx knows whether a session is in a transaction, but does not tell.
pub(crate) fn open_transaction_test(database: Database) -> &'static str {
    match database {
        Database::Sqlite => "BEGIN; ROLLBACK",
        Database::Postgres => "SELECT now() <> statement_timestamp()",
        Database::MySql => "SAVEPOINT beanpole_test; RELEASE SAVEPOINT beanpole_test",
    }
}

pub(crate) fn read_open_transaction_test(
    database: Database,
    answer: Result<Vec<Row>, SqlError>,
) -> Result<bool, SqlError> {
    match (database, answer) {
        (_, Err(error)) if error.kind() == SqlErrorKind::Connection => Err(error),
        (Database::Sqlite, answer) => Ok(answer.is_err()),
        (Database::Postgres, answer) => only(&answer?),
        (Database::MySql, answer) => Ok(answer.is_ok()),
    }
}
