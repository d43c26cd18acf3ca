//! Gives a connection what `SessionSetup` has set, and takes it away again.
//!
//! PostgreSQL's settings are local to a transaction, so they end with it, also behind a pooler.
//! MySQL's variables stay until they are put back, and a connection that still has them is closed.

use super::Lease;
use crate::driver::Outcome;
use crate::driver::row_channel::RowSender;
use crate::session_setup::SessionValues;
use crate::statement::Job;
use crate::value::Value;
use crate::{Database, SqlError};

impl Lease {
    pub(crate) fn has_values(&self) -> bool {
        self.values.is_some()
    }

    /// On PostgreSQL, a transaction has to be open.
    pub(crate) async fn set_values(&mut self, values: SessionValues) -> Result<(), SqlError> {
        let mut parts = Vec::new();
        let mut binds = Vec::new();
        for (at, (name, value)) in values.iter().enumerate() {
            if self.database() == Database::Postgres {
                parts.push(format!(
                    "pg_catalog.set_config(${}, ${}, true)",
                    2 * at + 1,
                    2 * at + 2
                ));
                binds.push(Value::Text(name.as_str().into()));
            } else {
                // `on-connect` may have given the variable a value, which it gets back afterwards.
                parts.push(format!("@beanpole_before_{at} = @`{name}`, @`{name}` = ?"));
            }
            binds.push(Value::Text(value.as_str().into()));
        }
        let verb = if self.database() == Database::Postgres { "SELECT" } else { "SET" };
        self.values = Some(values);
        // The statement after this one can still be repeated in a new transaction.
        let just_begun = self.just_begun.take();
        let set = self.query(format!("{verb} {}", parts.join(", ")), binds).await;
        self.just_begun = just_begun;
        self.spoiled |= set.is_err() && self.database() == Database::MySql;
        set.map(drop).map_err(|error| error.context("cannot apply what a `SessionSetup` set"))
    }

    /// After PostgreSQL has rolled back to a savepoint from before they were set.
    pub(crate) fn values_rolled_back(&mut self) {
        if self.database() == Database::Postgres {
            self.values = None;
        }
    }

    /// On PostgreSQL, the transaction has to have ended.
    pub(super) async fn clear_values(&mut self) {
        if let (Some(values), Database::MySql) = (&self.values, self.database()) {
            let parts = values.iter().enumerate();
            let parts = parts.map(|(at, (name, _))| format!("@`{name}` = @beanpole_before_{at}"));
            let text = format!("SET {}", Vec::from_iter(parts).join(", "));
            self.spoiled |= self.control(text).await.is_err();
        }
        self.values = None;
    }

    /// Runs a job that commits by itself, with these values for as long as it takes.
    pub(crate) async fn run_with(
        &mut self,
        values: Option<SessionValues>,
        job: &mut Job,
        rows: Option<&RowSender>,
    ) -> Result<Outcome, SqlError> {
        let Some(values) = values else { return self.run(job, rows).await };
        if self.database() != Database::Postgres {
            self.set_values(values).await?;
            let result = self.run(job, rows).await;
            self.clear_values().await;
            return result;
        }
        self.begin("BEGIN".into()).await?;
        let result = match self.set_values(values).await {
            Ok(()) => self.run(job, rows).await,
            Err(error) => Err(error),
        };
        let ended = self.control(if result.is_ok() { "COMMIT" } else { "ROLLBACK" }).await;
        if ended.is_ok() {
            self.transaction_ended(result.is_ok()).await;
        }
        result.and_then(|outcome| ended.map(|_| outcome))
    }
}
