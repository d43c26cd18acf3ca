//! Lends the connections of sqlx's pool, each with the means to stop its statement.
//!
//! sqlx keeps no data beside a connection, so those means are set up whenever one is taken from it,
//! in the round trip that would otherwise test it. To pay that only once in a busy spell, a
//! connection that comes back waits here for a moment before sqlx gets it again.
//!
//! Every lease holds a permit, and asks sqlx only when no connection waits here. So leases and
//! waiting connections together never want more than sqlx's pool has.

use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio::runtime::Handle;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, watch};

use super::connect::{Connection, FRESH, TESTED_BY_CALLER};
use super::notes::Notes;
use super::stop::{PATIENCE, PAUSES, Stopper, Stoppers, warn_unless_stopped};
use super::{SqlxPool, translate};
use crate::settings::Settings;
use crate::value::each;
use crate::{Database, SqlError, SqlErrorKind};

/// After this, sqlx gets a connection back however busy the mappers are, so that it can enforce
/// `max-lifetime` and serve those who use its pool directly.
const LONGEST_LOAN: Duration = Duration::from_millis(100);

/// A connection on loan from sqlx. Dropping it closes it, unless it is `sound`.
pub(super) struct Loan {
    /// Taken only to end the loan.
    pub(super) connection: Option<Connection>,
    pub(super) stopper: Stopper,
    pub(super) sound: bool,
    began: Instant,
}

impl Loan {
    pub(super) fn connection(&mut self) -> Result<&mut Connection, SqlError> {
        let closed = || SqlError::new(SqlErrorKind::Connection, "the connection is closed");
        self.connection.as_mut().ok_or_else(closed)
    }

    /// Gives up a connection in mid-statement. The caller keeps its permit until the statement has
    /// ended, so that cancelled calls cannot pile up on the server.
    pub(super) async fn abandon(mut self, pool: &SqlxPool, database: Database) {
        if self.stopper.raise_flag() {
            if let Some(connection) = self.connection.take() {
                drop(each!(Connection, connection, connection => connection.close().await));
            }
            return;
        }
        // Closing comes first, so that a pooler cannot hand the server's session to another client
        // between the look-up and the cancel.
        let stopper = self.stopper.clone();
        drop(self);
        let stopped = async {
            let mut beside =
                pool.connect_beside().await.map_err(|error| translate(error, database))?;
            for pause in PAUSES {
                if !stopper.ask(&mut beside, true).await? {
                    break;
                }
                tokio::time::sleep(pause).await;
            }
            beside.close().await;
            Ok(())
        };
        warn_unless_stopped(tokio::time::timeout(PATIENCE, stopped).await);
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        // Returning a connection spawns a task, which needs a runtime.
        if (!self.sound || Handle::try_current().is_err())
            && let Some(connection) = self.connection.take()
        {
            each!(Connection, connection, connection => drop(connection.detach()));
        }
    }
}

#[derive(Default)]
struct Waiting {
    /// Each with the time at which it came back.
    loans: Vec<(Loan, Instant)>,
    has_sweeper: bool,
}

pub(crate) struct Pool {
    pub(crate) sqlx: SqlxPool,
    pub(crate) settings: Settings,
    pub(super) notes: Notes,
    stoppers: Stoppers,
    permits: Arc<Semaphore>,
    waiting: Mutex<Waiting>,
    /// Has a receiver for each statement that is being stopped, whose connection sqlx has lost.
    pub(super) stopping: watch::Sender<()>,
}

impl Pool {
    pub(crate) fn new(sqlx: SqlxPool, settings: Settings) -> Arc<Self> {
        let permits = Arc::new(Semaphore::new(settings.max_connections as usize));
        let (notes, stoppers, waiting, stopping) = Default::default();
        Arc::new(Self { sqlx, settings, notes, stoppers, permits, waiting, stopping })
    }

    pub(super) async fn lend(&self) -> Result<(Loan, OwnedSemaphorePermit), SqlError> {
        let permit = match self.permits.clone().try_acquire_owned() {
            Ok(permit) => match self.take_waiting() {
                Some(loan) => return Ok((loan, permit)),
                None => Some(permit),
            },
            Err(_) => None,
        };
        let lent = tokio::time::timeout(self.settings.acquire_timeout, self.wait_to_lend(permit));
        Box::pin(lent).await.unwrap_or_else(|_| Err(self.failure(sqlx::Error::PoolTimedOut)))
    }

    async fn wait_to_lend(
        &self,
        permit: Option<OwnedSemaphorePermit>,
    ) -> Result<(Loan, OwnedSemaphorePermit), SqlError> {
        let permit = match permit {
            Some(permit) => permit,
            None => (self.permits.clone().acquire_owned().await)
                .map_err(|_| self.failure(sqlx::Error::PoolClosed))?,
        };
        // After a restart of the server, every idle connection is dead.
        let mut tries = self.settings.max_connections;
        loop {
            if let Some(loan) = self.take_waiting() {
                return Ok((loan, permit));
            }
            let mut loan = self.borrow().await.map_err(|error| self.failure(error))?;
            match self.stoppers.set_up(loan.connection()?).await {
                Ok(stopper) => {
                    loan.stopper = stopper;
                    return Ok((loan, permit));
                }
                Err(error) => tries = tries.checked_sub(1).ok_or(error)?,
            }
        }
    }

    fn take_waiting(&self) -> Option<Loan> {
        loop {
            let (loan, since) = self.waiting.lock().loans.pop()?;
            if since.elapsed() < FRESH {
                return Some(loan);
            }
        }
    }

    async fn borrow(&self) -> Result<Loan, sqlx::Error> {
        let acquired = async {
            match &self.sqlx {
                #[cfg(feature = "sqlite")]
                SqlxPool::Sqlite(pool) => pool.acquire().await.map(Connection::Sqlite),
                #[cfg(feature = "postgres")]
                SqlxPool::Postgres(pool) => pool.acquire().await.map(Connection::Postgres),
                #[cfg(feature = "mysql")]
                SqlxPool::MySql(pool) => pool.acquire().await.map(Connection::MySql),
            }
        };
        let connection = Some(TESTED_BY_CALLER.scope((), acquired).await?);
        Ok(Loan { connection, stopper: Stopper::None, sound: false, began: Instant::now() })
    }

    fn failure(&self, error: sqlx::Error) -> SqlError {
        let Settings { acquire_timeout, max_connections, database, .. } = self.settings;
        let sqlx::Error::PoolTimedOut = error else { return translate(error, database) };
        let message = format!(
            "no connection within {acquire_timeout:?}: the database is unreachable, or all \
             {max_connections} connections are in use"
        );
        SqlError::new(SqlErrorKind::Connection, message)
    }

    /// Takes back a connection that is clean. The caller gives up its permit afterwards.
    pub(super) fn take_back(self: &Arc<Self>, mut loan: Loan) {
        loan.sound = true;
        let now = Instant::now();
        if now - loan.began >= LONGEST_LOAN || self.permits.is_closed() {
            return;
        }
        let Ok(runtime) = Handle::try_current() else { return };
        let mut waiting = self.waiting.lock();
        waiting.loans.push((loan, now));
        if !std::mem::replace(&mut waiting.has_sweeper, true) {
            drop(waiting);
            let sweeper = Sweeper(Arc::downgrade(self));
            runtime.spawn(async move {
                tokio::time::sleep(FRESH).await;
                drop(sweeper);
            });
        }
    }

    fn sweep(&self) {
        let waiting = std::mem::take(&mut *self.waiting.lock());
        drop(waiting);
    }

    /// The open connections, and the idle ones among them.
    pub(crate) fn counts(&self) -> (usize, usize) {
        let waiting = self.waiting.lock().loans.len();
        each!(SqlxPool, &self.sqlx, pool => (pool.size() as usize, pool.num_idle() + waiting))
    }

    pub(crate) async fn close(&self) {
        self.permits.close();
        self.sweep();
        each!(SqlxPool, &self.sqlx, pool => pool.close().await);
        self.stopping.closed().await;
        self.report(0);
    }

    /// Reports its state, in which the number of leases has just changed by `change`.
    pub(super) fn report(&self, change: i8) {
        super::metrics::pool(&self.settings, change, || self.counts().0);
    }
}

/// Gives the waiting connections to sqlx when it is dropped, by its task or with its runtime.
struct Sweeper(Weak<Pool>);

impl Drop for Sweeper {
    fn drop(&mut self) {
        self.0.upgrade().inspect(|pool| pool.sweep());
    }
}
