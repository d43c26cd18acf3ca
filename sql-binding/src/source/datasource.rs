//! A pool, and the statements that run on it outside any transaction.

use std::fmt;
use std::pin::pin;
use std::sync::Arc;

use beanpole_container::__private::Ongoing;
use futures_util::FutureExt;
use futures_util::future::{Either, join_all, maybe_done, select};
use parking_lot::Mutex;
use tokio::runtime::Handle;
use tokio::sync::OwnedMutexGuard;

use super::replica::Replica;
use super::rotation::Rotation;
use super::throwaway::Throwaway;
use crate::driver::{Lease, Outcome, Pool, RawStream};
use crate::session_setup::SessionValues;
use crate::settings::Settings;
use crate::statement::{Job, Want};
use crate::value::FormatWatch;
use crate::{Database, SqlError, SqlErrorKind};

/// A database and its pool of connections.
///
/// It is a bean wherever a mapper uses it. The one configured under `datasource` is primary and
/// has the qualifier `default`; one under `datasources.<name>` has its name as qualifier.
pub struct DataSource {
    pub(crate) pool: Arc<Pool>,
    pub(crate) replica: Option<Replica>,
    pub(crate) ongoing: Ongoing,
    /// PostgreSQL has a type for everything, and needs none.
    pub(crate) watch: Option<Arc<FormatWatch>>,
    /// SQLite's writers queue here. Its own busy handler polls, so under load some would starve.
    pub(super) writers: Option<Arc<tokio::sync::Mutex<()>>>,
    pub(super) throwaway: Mutex<Option<Throwaway>>,
    pub(super) _rotation: Option<Rotation>,
}

/// The right to write to SQLite. Other databases need none.
type WriteLock = Option<OwnedMutexGuard<()>>;

pub(crate) fn runtime() -> Result<Handle, SqlError> {
    Handle::try_current()
        .map_err(|_| SqlError::new(SqlErrorKind::Connection, "SQL needs a Tokio runtime"))
}

impl DataSource {
    /// `default`, or the `<name>` of `datasources.<name>`.
    #[must_use]
    pub fn name(&self) -> &str {
        self.settings().name
    }

    /// The kind of database that the URL chose.
    #[must_use]
    pub fn database(&self) -> Database {
        self.settings().database
    }

    /// How many connections are open, those to a replica included.
    #[must_use]
    pub fn connections(&self) -> usize {
        self.pools().map(|pool| pool.counts().0).sum()
    }

    /// How many connections are in use, or on their way back to the pool.
    #[must_use]
    pub fn connections_in_use(&self) -> usize {
        self.pools().map(|pool| pool.counts()).map(|(open, idle)| open.saturating_sub(idle)).sum()
    }

    /// The primary's, and then the replica's.
    fn pools(&self) -> impl Iterator<Item = &Arc<Pool>> {
        [&self.pool].into_iter().chain(self.replica.as_ref().map(|replica| &replica.pool))
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.pool.settings
    }

    pub(crate) async fn lease(&self) -> Result<Lease, SqlError> {
        Lease::acquire(&self.pool).await
    }

    /// Joins the queue now; the future waits for the lock.
    pub(crate) fn queue_to_write(
        &self,
        writes: bool,
    ) -> impl Future<Output = Result<WriteLock, SqlError>> + Send + use<> {
        let timeout = self.settings().lock_timeout;
        let place = self.writers.clone().filter(|_| writes).map(|writers| {
            let mut place = Box::pin(maybe_done(tokio::task::unconstrained(writers.lock_owned())));
            place.as_mut().now_or_never();
            place
        });
        async move {
            let Some(mut place) = place else { return Ok(None) };
            tokio::time::timeout(timeout, place.as_mut()).await.map_err(|_| {
                let message =
                    format!("the database is locked: other writers held it for {timeout:?}");
                SqlError::new(SqlErrorKind::Conflict, message)
            })?;
            Ok(place.as_mut().take_output())
        }
    }

    /// Runs a job that commits by itself.
    pub(crate) async fn run(
        self: &Arc<Self>,
        mut job: Box<Job>,
        values: Option<SessionValues>,
    ) -> Result<Outcome, SqlError> {
        let runtime = runtime()?;
        if job.want == Want::Stream {
            let mut lease = self.lease().await?;
            let (rows, stream) = RawStream::channel(job.method);
            // The stream keeps the datasource, and so an in-memory database, alive.
            let source = self.clone();
            runtime.spawn(async move {
                let running = lease.run_with(values, &mut job, Some(&rows));
                // In the transaction that values need, the rows would be read to their end.
                let result = match select(pin!(running), pin!(rows.closed())).await {
                    Either::Left((result, _)) => result,
                    Either::Right(_) => return,
                };
                drop((lease, source));
                drop(rows.send(result.map(|_| None)).await);
            });
            return Ok(Outcome { stream: Some(stream.started().await?), ..Outcome::default() });
        }
        if values.is_none() && (self.writers.is_none() || !job.facts.writes()) {
            return self.lease().await?.run(&mut job, None).await;
        }
        // On its own task, so that a caller that stops polling cannot keep SQLite's lock, or the
        // transaction that values need.
        let source = self.clone();
        let write_lock = self.queue_to_write(true);
        let (mut reply, outcome) = tokio::sync::oneshot::channel();
        runtime.spawn(async move {
            let write = async {
                let _write_lock = write_lock.await?;
                source.lease().await?.run_with(values, &mut job, None).await
            };
            // A write whose caller has left must not go on waiting for the lock, and then run.
            let result = match select(pin!(reply.closed()), pin!(write)).await {
                Either::Left(_) => return,
                Either::Right((result, _)) => result,
            };
            drop(reply.send(result));
        });
        outcome.await.unwrap_or_else(|_| {
            Err(SqlError::new(SqlErrorKind::Connection, "the runtime shut down under the write"))
        })
    }

    /// Waits for connections in use, but not for ever: someone may be keeping a stream.
    pub(super) async fn close(&self) -> Result<(), SqlError> {
        self.replica.iter().for_each(Replica::stop_monitor);
        let closing = self.pools().map(|pool| pool.close(self.settings().lock_timeout));
        if join_all(Vec::from_iter(closing)).await.contains(&false) {
            let datasource = self.name();
            let connections = self.connections_in_use();
            tracing::warn!(target: "beanpole::sql", datasource, connections, "shut down while in use");
        }
        let Some(throwaway) = self.throwaway.lock().take() else { return Ok(()) };
        throwaway.discard().await
    }
}

impl fmt::Debug for DataSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DataSource")
            .field("name", &self.name())
            .field("database", &self.database())
            .finish_non_exhaustive()
    }
}
