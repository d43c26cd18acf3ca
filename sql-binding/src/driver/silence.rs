//! Tells a connection that a firewall has dropped from one whose server is only slow.
//!
//! Both say nothing, and a plain time limit would cut off a commit that is waiting for a replica.
//! So after a while a second connection asks the server whether the session is at work.

use std::pin::pin;
use std::time::Duration;

use futures_util::future::{Either, select};
use tokio::time::{sleep, timeout};

use super::stop::Stopper;
use super::{Options, translate};
use crate::settings::Settings;
use crate::{SqlError, SqlErrorKind};

/// A connection that answered this recently has proved as much as a ping would.
pub(super) const FRESH: Duration = Duration::from_millis(10);
const LONGEST_PING: Duration = Duration::from_secs(2);
const SHORTEST_LOOK: Duration = Duration::from_secs(1);
const LONGEST_FIRST_PAUSE: Duration = Duration::from_secs(5);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// One look may have come just as the answer left.
const LOOKS_IN_A_ROW: u32 = 2;

/// How long an idle connection has to answer. The caller is left time to open another.
pub(super) fn ping_timeout(settings: &Settings) -> Duration {
    LONGEST_PING.min(settings.acquire_timeout / 3)
}

/// What is waited for.
#[derive(Clone, Copy)]
pub(super) enum Wait<'a> {
    /// A statement of our own, such as `COMMIT`. It is given up if the server cannot be reached.
    Own,
    /// A mapper's statement. A proxy may have sent that to another server than the session's, so it
    /// is looked into only while the function says that it is in the way, and given up only on the
    /// server's word.
    Statement(&'a (dyn Fn() -> bool + Sync)),
}

/// The means to ask about one session.
pub(crate) struct Watch<'a, F> {
    /// Gives the options for a second connection.
    pub(super) options: F,
    pub(super) stopper: &'a Stopper,
    pub(super) settings: &'a Settings,
}

impl<F: Fn() -> Options> Watch<'_, F> {
    /// The output of `work`, or an error if its connection is lost.
    pub(super) async fn over<T>(
        &self,
        wait: Wait<'_>,
        work: impl Future<Output = T>,
    ) -> Result<T, SqlError> {
        if !self.stopper.finds_session() {
            return Ok(work.await);
        }
        // The work is polled first, so that an answer which has arrived wins over a probe that
        // failed.
        match select(pin!(work), pin!(self.until_lost(wait))).await {
            Either::Left((output, _)) => Ok(output),
            Either::Right((lost, _)) => Err(lost),
        }
    }

    async fn until_lost(&self, wait: Wait<'_>) -> SqlError {
        let Settings { acquire_timeout, statement_timeout, .. } = *self.settings;
        let limit = statement_timeout.unwrap_or(Duration::MAX).min(acquire_timeout);
        let limit = limit.max(SHORTEST_LOOK);
        let first_pause = limit.min(LONGEST_FIRST_PAUSE);
        let mut pause = first_pause;
        let mut misses = 0;
        loop {
            sleep(pause).await;
            if matches!(wait, Wait::Statement(is_in_the_way) if !is_in_the_way()) {
                misses = 0;
                continue;
            }
            let miss = match (timeout(limit, Box::pin(self.look())).await, wait) {
                (Ok(Ok(false)), _) => Some("the server is not working on it"),
                // A server that refuses a connection or the question is there, and may be at work.
                (Ok(Err(error)), Wait::Own) if error.code().is_none() => Some(UNREACHABLE),
                (Err(_), Wait::Own) => Some(UNREACHABLE),
                _ => None,
            };
            let Some(cause) = miss else {
                (pause, misses) = (LONGEST_PAUSE.min(pause * 2), 0);
                continue;
            };
            (pause, misses) = (first_pause, misses + 1);
            if misses == LOOKS_IN_A_ROW {
                let message = format!("the connection has gone silent, and {cause}");
                return SqlError::new(SqlErrorKind::Connection, message);
            }
        }
    }

    /// Returns whether the session is at work.
    async fn look(&self) -> Result<bool, SqlError> {
        let beside = (self.options)().connect().await;
        let mut beside = beside.map_err(|error| translate(error, self.settings.database))?;
        let answer = self.stopper.is_at_work(&mut beside).await;
        beside.close().await;
        answer
    }
}

const UNREACHABLE: &str = "the server cannot be reached";
