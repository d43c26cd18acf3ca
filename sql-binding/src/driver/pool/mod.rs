//! The connections that mappers use.
//!
//! This file lends them and takes them back. `open` makes new ones, `upkeep` closes the old, and
//! `abandon` those that are left in mid-statement.
//!
//! Every lease holds a permit, and opens a connection only when none is idle. So there are no more
//! connections than permits. sqlx's pool is not used for this, because it pings each connection that
//! comes back without a time limit, and a silent one would keep its place for ever.
//!
//! Nor can sqlx's pool keep, beside each connection, what is needed to cancel its statement.

mod abandon;
mod open;
mod upkeep;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio::runtime::Handle;
use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore, watch};
use tokio::time::timeout;

use super::notes::Notes;
use super::silence::{FRESH, ping_timeout};
use super::stop::{CANCEL_TIMEOUT, Stopper, Stoppers};
use super::{Direct, PrivateFolder, SqlxPool, translate};
use crate::settings::Settings;
use crate::value::each;
use crate::{Database, SqlError, SqlErrorKind};

/// One of the pool's connections, and what is known of it.
pub(super) struct Pooled {
    pub(super) direct: Direct,
    pub(super) stopper: Stopper,
    /// Whether `on-connect` has turned SQLite's `query_only` on.
    pub(super) is_query_only: bool,
    opened: Instant,
    /// Counts it among the open ones, until it has been closed.
    counted: watch::Receiver<()>,
}

/// Whether to try again after a failure that may pass.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tries {
    One,
    UntilTimeout,
}

struct Idle {
    connection: Pooled,
    since: Instant,
}

pub(crate) struct Pool {
    /// What `sqlx_0_9` exposes. Our connections take its options, and we are closed when it is.
    pub(crate) sqlx: SqlxPool,
    pub(crate) settings: Settings,
    pub(super) notes: Notes,
    stoppers: Stoppers,
    permits: Arc<Semaphore>,
    /// One more permit, for a health check that finds the others taken.
    #[cfg(feature = "runtime")]
    pub(super) spare_permit: Arc<Semaphore>,
    /// The one that came back last is at the end.
    idle: Mutex<Vec<Idle>>,
    /// Has a receiver for each connection, from the attempt to open it until it has been closed.
    open: watch::Sender<()>,
    /// Why the latest attempt to connect failed, if it did.
    last_failure: Mutex<Option<SqlError>>,
    /// How many callers have stopped waiting for a permit without getting one.
    turned_away: AtomicU64,
    wake_upkeep: Arc<Notify>,
    /// Ends the attempts to connect that are under way.
    stop_opening: Notify,
    /// Last, so that it is dropped after the connections to its file.
    folder: Option<PrivateFolder>,
}

impl Pool {
    /// It needs a runtime.
    pub(crate) fn new(
        sqlx: SqlxPool,
        settings: Settings,
        folder: Option<PrivateFolder>,
    ) -> Arc<Self> {
        let pool = Arc::new(Self {
            sqlx,
            notes: Notes::default(),
            stoppers: Stoppers::default(),
            permits: Arc::new(Semaphore::new(settings.max_connections as usize)),
            #[cfg(feature = "runtime")]
            spare_permit: Arc::new(Semaphore::new(1)),
            idle: Mutex::default(),
            open: watch::Sender::default(),
            last_failure: Mutex::default(),
            turned_away: AtomicU64::default(),
            wake_upkeep: Arc::default(),
            stop_opening: Notify::new(),
            settings,
            folder,
        });
        pool.start_upkeep();
        pool
    }

    pub(super) fn try_permit(&self) -> Option<OwnedSemaphorePermit> {
        self.permits.clone().try_acquire_owned().ok()
    }

    /// Callers get their permits in the order in which they asked.
    pub(super) async fn permit(&self) -> Result<OwnedSemaphorePermit, SqlError> {
        struct Waiting<'a>(&'a AtomicU64);
        impl Drop for Waiting<'_> {
            fn drop(&mut self) {
                self.0.fetch_add(1, Ordering::Relaxed);
            }
        }
        let waiting = Waiting(&self.turned_away);
        let permit = self.permits.clone().acquire_owned().await;
        // Only a caller who is dropped while it waits counts as turned away.
        std::mem::forget(waiting);
        permit.map_err(|_| self.closed())
    }

    pub(super) fn turned_away(&self) -> u64 {
        self.turned_away.load(Ordering::Relaxed)
    }

    /// An idle connection that needs no test. The caller holds a permit.
    pub(super) fn take_fresh(&self) -> Option<Pooled> {
        // Only a server can hang up.
        let needs_no_test = |idle: &Idle| {
            self.settings.database == Database::Sqlite || idle.since.elapsed() < FRESH
        };
        let mut idle = self.idle.lock();
        let fresh = idle.pop_if(|it| needs_no_test(it) && self.may_serve(&it.connection))?;
        Some(fresh.connection)
    }

    /// An idle connection that answers, or else a new one. The caller holds a permit.
    pub(super) async fn take(self: &Arc<Self>, tries: Tries) -> Result<Pooled, SqlError> {
        loop {
            if let Some(connection) = self.take_fresh() {
                return Ok(connection);
            }
            let Some(Idle { mut connection, .. }) = self.idle.lock().pop() else { break };
            if self.may_serve(&connection) {
                let ping = connection.stopper.ping(&mut connection.direct);
                match timeout(ping_timeout(&self.settings), ping).await {
                    Ok(Ok(())) => return Ok(connection),
                    Ok(Err(_)) => {}
                    // The others have been idle for longer, and each would cost the same wait.
                    Err(_) => self.discard_idle(),
                }
            }
            self.discard(connection);
        }
        self.open(tries).await
    }

    fn may_serve(&self, connection: &Pooled) -> bool {
        connection.opened.elapsed() < self.settings.max_lifetime && !self.is_closed()
    }

    /// Takes back a connection that is clean. The caller gives up its permit afterwards.
    pub(super) fn take_back(self: &Arc<Self>, connection: Pooled) {
        // Under the lock, so that a shutdown cannot come between the test and the push.
        let mut idle = self.idle.lock();
        if self.may_serve(&connection) {
            idle.push(Idle { connection, since: Instant::now() });
        } else {
            drop(idle);
            self.discard(connection);
        }
    }

    /// Closes a connection that is not in mid-statement.
    pub(super) fn discard(self: &Arc<Self>, connection: Pooled) {
        let Ok(runtime) = Handle::try_current() else { return };
        let pool = self.clone();
        runtime.spawn(async move {
            let Pooled { direct, counted, .. } = connection;
            drop(timeout(CANCEL_TIMEOUT, direct.close()).await);
            pool.count_out(counted);
        });
    }

    /// For when one connection shows that the others are of no use either.
    pub(super) fn discard_idle(self: &Arc<Self>) {
        let all = std::mem::take(&mut *self.idle.lock());
        for idle in all {
            self.discard(idle.connection);
        }
    }

    /// For a server that is known to be down. Attempts to connect that hang would keep their permits
    /// long after it is back.
    pub(crate) fn start_over(self: &Arc<Self>) {
        self.stop_opening.notify_waiters();
        self.discard_idle();
    }

    /// Notes that a connection has been closed.
    fn count_out(&self, counted: watch::Receiver<()>) {
        drop(counted);
        if self.open.receiver_count() < self.settings.min_connections as usize {
            self.wake_upkeep.notify_one();
        }
    }

    fn is_closed(&self) -> bool {
        self.permits.is_closed() || each!(SqlxPool, &self.sqlx, pool => pool.is_closed())
    }

    pub(super) fn closed(&self) -> SqlError {
        translate(sqlx::Error::PoolClosed, self.settings.database)
    }

    /// The error of a wait for a connection that has lasted for `acquire-timeout`.
    pub(super) fn timed_out(&self) -> SqlError {
        let Settings { acquire_timeout, max_connections, .. } = self.settings;
        let cause = match &*self.last_failure.lock() {
            Some(failure) => failure.to_string(),
            None => format!(
                "the database is unreachable, or all {max_connections} connections are in use"
            ),
        };
        let message = format!("no connection within {acquire_timeout:?}: {cause}");
        SqlError::new(SqlErrorKind::Connection, message)
    }

    /// The open connections, and the idle ones among them. Those of sqlx's pool count too.
    pub(crate) fn counts(&self) -> (usize, usize) {
        let open = self.open.receiver_count();
        let idle = self.idle.lock().len();
        each!(SqlxPool, &self.sqlx, pool => (open + pool.size() as usize, idle + pool.num_idle()))
    }

    /// Returns whether every connection was closed within `limit`.
    pub(crate) async fn close(self: &Arc<Self>, limit: Duration) -> bool {
        self.permits.close();
        self.discard_idle();
        let all_closed = async {
            each!(SqlxPool, &self.sqlx, pool => pool.close().await);
            self.open.closed().await;
        };
        let is_in_time = timeout(limit, all_closed).await.is_ok();
        if let Some(folder) = &self.folder {
            // If a connection still keeps it, the pool's end tries again.
            drop(folder.remove());
        }
        self.report(0);
        is_in_time
    }

    /// Reports its state, in which the number of leases has just changed by `change`.
    pub(super) fn report(&self, change: i8) {
        super::metrics::pool(&self.settings, change, || self.counts().0);
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.wake_upkeep.notify_one();
    }
}
