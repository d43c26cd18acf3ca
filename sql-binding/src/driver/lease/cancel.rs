//! Stops a statement of a transaction, whose connection is kept if that can be done.

use std::pin::pin;

use futures_util::future::{Either, select};
use tokio::time::timeout;

use super::Lease;
use crate::driver::row_channel::RowSender;
use crate::driver::stop::{self, CANCEL_TIMEOUT, PAUSES};
use crate::driver::{Outcome, translate};
use crate::statement::Job;
use crate::{Database, SqlError, SqlErrorKind};

impl Lease {
    /// As `run`, but once `unwanted` gives an answer, the statement is stopped. The answer tells
    /// whether the whole transaction is unwanted, so that it may be lost on the way.
    pub(crate) async fn run_unless(
        &mut self,
        job: &mut Job,
        rows: Option<&RowSender>,
        unwanted: impl Future<Output = bool>,
    ) -> Result<Outcome, SqlError> {
        let pool = self.pool.clone();
        let stopper = self.held.as_ref().map(|it| it.0.stopper.clone());
        let mut flagged = false;
        let result = async {
            let mut running = pin!(self.run(job, rows));
            // The server would go on with a statement that was only dropped, so it is asked to stop.
            let all = match select(running.as_mut(), pin!(unwanted)).await {
                Either::Left((result, _)) => return result,
                Either::Right((all, _)) => all,
            };
            let database = pool.settings.database;
            let Some(stopper) = stopper.filter(|_| all || database != Database::Sqlite) else {
                return running.await;
            };
            let mut beside = None;
            for pause in PAUSES {
                if let Ok(result) = timeout(pause, running.as_mut()).await {
                    return result;
                }
                flagged = stopper.raise_flag();
                // Each attempt is awaited, so none can arrive during the next statement.
                let attempt = async {
                    let beside = match &mut beside {
                        Some(beside) => beside,
                        none => none.insert(
                            (pool.sqlx.connect_beside().await)
                                .map_err(|it| translate(it, database))?,
                        ),
                    };
                    stopper.ask(beside, false).await.map(drop)
                };
                if !flagged
                    && !stop::warn_unless_stopped(timeout(CANCEL_TIMEOUT, Box::pin(attempt)).await)
                {
                    break;
                }
            }
            if !all {
                return running.await;
            }
            Err(SqlError::new(SqlErrorKind::Connection, "the statement could not be stopped"))
        };
        let result = result.await;
        self.spoiled |= flagged;
        result
    }
}
