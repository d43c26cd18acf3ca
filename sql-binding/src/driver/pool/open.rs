//! Opens a connection for the pool, and waits for a server that is starting.

use std::pin::pin;
use std::time::{Duration, Instant};

use futures_util::future::{Either, select};
use tokio::time::{sleep, timeout};

use super::{Pool, Pooled, Tries};
use crate::driver::errors::is_full;
use crate::driver::{SqlxPool, only, translate};
use crate::value::each;
use crate::{Database, SqlError, SqlErrorKind};

const FIRST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);
/// PostgreSQL has too many connections, or is starting.
const PASSING_REFUSALS: [&str; 2] = ["53300", "57P03"];

struct Failure {
    error: SqlError,
    may_pass: bool,
}

impl Pool {
    /// Takes at most `acquire-timeout`, and ends when the pool is closed.
    pub(super) async fn open(&self, tries: Tries) -> Result<Pooled, SqlError> {
        let closing = each!(SqlxPool, &self.sqlx, pool => pool.close_event());
        let opening = timeout(self.settings.acquire_timeout, self.keep_trying(tries));
        let opening = pin!(opening);
        let stopped = pin!(self.stop_opening.notified());
        match { closing }.do_until(select(opening, stopped)).await {
            Ok(Either::Left((Ok(opened), _))) => opened,
            Ok(Either::Left((Err(_), _))) => Err(self.timed_out()),
            Ok(Either::Right(_)) => {
                Err(SqlError::new(SqlErrorKind::Connection, "the server is down"))
            }
            Err(_) => Err(self.closed()),
        }
    }

    /// Fails unless the server gives a connection as the pool would open it, or says that it is full.
    /// It needs no permit, and has no time limit.
    pub(crate) async fn probe(&self) -> Result<(), SqlError> {
        match self.try_open().await {
            Ok(connection) => connection.direct.close().await,
            Err(Failure { error, .. }) if is_full(&error) => {}
            Err(Failure { error, .. }) => return Err(error),
        }
        Ok(())
    }

    async fn keep_trying(&self, tries: Tries) -> Result<Pooled, SqlError> {
        let longest_pause = LONGEST_PAUSE.min(self.settings.acquire_timeout / 5);
        let mut pause = FIRST_PAUSE;
        loop {
            let opened = self.try_open().await;
            let may_pass = opened.as_ref().is_err_and(|failure| failure.may_pass);
            let opened = opened.map_err(|failure| failure.error);
            // The callers that wait for a permit meanwhile time out for the same reason.
            *self.last_failure.lock() = opened.as_ref().err().cloned();
            if !may_pass || tries == Tries::One {
                return opened;
            }
            sleep(pause).await;
            pause = longest_pause.min(pause * 2);
        }
    }

    async fn try_open(&self) -> Result<Pooled, Failure> {
        let settings = &self.settings;
        let counted = self.open.subscribe();
        let mut direct = self.sqlx.connect_beside().await.map_err(|error| {
            let is_refused = matches!(&error, sqlx::Error::Io(cause)
                if cause.kind() == std::io::ErrorKind::ConnectionRefused);
            let error = translate(error, settings.database);
            let may_pass =
                is_refused || error.code().is_some_and(|code| PASSING_REFUSALS.contains(&code));
            Failure { error, may_pass }
        })?;
        let set_up = async {
            if let Some(limit) = settings.time_limit_sql() {
                direct.run(limit).await?;
            }
            direct.set_up(settings).await?;
            let is_query_only = settings.database == Database::Sqlite
                && only(&direct.run("PRAGMA query_only").await?)?;
            Ok::<_, SqlError>((self.stoppers.set_up(&mut direct).await?, is_query_only))
        };
        match set_up.await {
            Ok((stopper, is_query_only)) => {
                Ok(Pooled { direct, stopper, is_query_only, opened: Instant::now(), counted })
            }
            Err(error) => {
                direct.close().await;
                let may_pass =
                    matches!(error.kind(), SqlErrorKind::Connection | SqlErrorKind::Conflict);
                // Whatever went wrong, it was not the caller's statement.
                Err(Failure { error: error.with_kind(SqlErrorKind::Connection), may_pass })
            }
        }
    }
}
