//! Closes a connection whose statement nobody waits for, and ends that on the server.

use std::sync::Arc;

use tokio::runtime::Handle;
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::{sleep, timeout};

use super::{Pool, Pooled};
use crate::SqlError;
use crate::driver::stop::{CANCEL_TIMEOUT, PAUSES, Stopper, warn_unless_stopped};
use crate::driver::translate;

impl Pool {
    /// Gives up a connection in mid-statement. Its permit is kept until the statement has ended, so that
    /// cancelled calls cannot pile up on the server.
    pub(in crate::driver) fn abandon(
        self: &Arc<Self>,
        connection: Pooled,
        permit: OwnedSemaphorePermit,
    ) {
        let is_flagged = connection.stopper.raise_flag();
        let Ok(runtime) = Handle::try_current() else { return };
        let pool = self.clone();
        runtime.spawn(async move {
            let Pooled { direct, stopper, counted, .. } = connection;
            if is_flagged {
                direct.close().await;
            } else {
                // Closing comes first, so that a pooler cannot hand the server's session to another
                // client between the look-up and the cancel.
                drop(direct);
                warn_unless_stopped(timeout(CANCEL_TIMEOUT, pool.end_session(&stopper)).await);
            }
            pool.count_out(counted);
            drop(permit);
        });
    }

    async fn end_session(&self, stopper: &Stopper) -> Result<(), SqlError> {
        let beside = self.sqlx.connect_beside().await;
        let mut beside = beside.map_err(|error| translate(error, self.settings.database))?;
        for pause in PAUSES {
            if !stopper.ask(&mut beside, true).await? {
                break;
            }
            sleep(pause).await;
        }
        beside.close().await;
        Ok(())
    }
}
