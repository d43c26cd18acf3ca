//! Gets a lease, for a call or for a health check.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use futures_util::future::BoxFuture;
use tokio::runtime::Handle;
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::timeout;

use super::Lease;
use crate::SqlError;
use crate::driver::pool::Tries;
use crate::driver::{Pool, metrics};

impl Lease {
    pub(crate) async fn acquire(pool: &Arc<Pool>) -> Result<Self, SqlError> {
        let timer = metrics::Timer::start(&pool.settings, None);
        let permit = pool.try_permit();
        let fresh = permit.as_ref().and_then(|_| pool.take_fresh());
        let lease = match (permit, fresh) {
            (Some(permit), Some(connection)) => Ok(Self::new(pool.clone(), connection, permit)),
            (permit, _) => {
                let waiting = timeout(pool.settings.acquire_timeout, Self::wait(pool, permit));
                Box::pin(waiting).await.unwrap_or_else(|_| Err(pool.timed_out()))
            }
        };
        timer.finish(lease.as_ref().err());
        lease
    }

    async fn wait(
        pool: &Arc<Pool>,
        permit: Option<OwnedSemaphorePermit>,
    ) -> Result<Self, SqlError> {
        let permit = match permit {
            Some(permit) => permit,
            None => pool.permit().await?,
        };
        Uncancellable::new(Self::connect(pool.clone(), permit, Tries::UntilTimeout)).await
    }

    async fn connect(
        pool: Arc<Pool>,
        permit: OwnedSemaphorePermit,
        tries: Tries,
    ) -> Result<Self, SqlError> {
        let connection = pool.take(tries).await?;
        Ok(Self::new(pool, connection, permit))
    }

    /// Fails unless the database answers. It does not queue behind the calls of a full pool.
    #[cfg(feature = "runtime")]
    pub(crate) async fn check_health(pool: &Arc<Pool>) -> Result<(), SqlError> {
        let (permit, is_spare) = match pool.try_permit() {
            Some(permit) => (permit, false),
            None => {
                let spare = pool.spare_permit.clone().acquire_owned().await;
                (spare.map_err(|_| pool.closed())?, true)
            }
        };
        let pool = pool.clone();
        let check = Uncancellable::new(async move {
            Self::connect(pool, permit, Tries::One).await?.control("SELECT 1").await.map(drop)
        });
        match check.await {
            Err(error) if is_spare && crate::driver::errors::is_full(&error) => Ok(()),
            answer => answer,
        }
    }
}

/// Work that a task finishes if its caller leaves. Otherwise callers that wait less long than it
/// takes to connect would each begin anew, and none would ever get a connection.
struct Uncancellable<T: Send + 'static>(Option<BoxFuture<'static, T>>);

impl<T: Send> Uncancellable<T> {
    fn new(work: impl Future<Output = T> + Send + 'static) -> Self {
        Self(Some(Box::pin(work)))
    }
}

impl<T: Send> Future for Uncancellable<T> {
    type Output = T;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<T> {
        let Some(work) = &mut self.0 else { return Poll::Pending };
        let output = ready!(work.as_mut().poll(cx));
        self.0 = None;
        Poll::Ready(output)
    }
}

impl<T: Send> Drop for Uncancellable<T> {
    fn drop(&mut self) {
        // Work that has panicked cannot be polled again.
        if let Some(work) = self.0.take().filter(|_| !std::thread::panicking())
            && let Ok(runtime) = Handle::try_current()
        {
            runtime.spawn(async move { drop(work.await) });
        }
    }
}
