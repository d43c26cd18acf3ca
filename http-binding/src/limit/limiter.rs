//! Waiting until an attempt may start.
//!
//! # Invariants
//!
//! - Both queues are first come, first served.
//! - An attempt is counted against the rate as the last step, when it has its place. So one that
//!   stops waiting has used nothing, and attempts that waited for places do not start in a bunch.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::coop::unconstrained;
use tokio::time::{sleep, timeout_at};

use super::rate::Pacer;
use crate::clock::after;
use crate::{ErrorKind, HttpError};

/// The places of the attempts that run at once.
pub(super) struct Places {
    count: u32,
    free: Arc<Semaphore>,
}

impl Places {
    pub(super) fn new(count: u32) -> Self {
        let free = Semaphore::new((count as usize).min(Semaphore::MAX_PERMITS));
        Self { count, free: Arc::new(free) }
    }
}

/// The limit of one method at one origin, whose counts are not forgotten while this is held.
pub(crate) struct Limiter {
    pub(super) places: Option<Arc<Places>>,
    pub(super) pacer: Option<Arc<Pacer>>,
    /// Whether the rate is the method's own. A wait for it must then not hold a place, which the
    /// client's other methods could use.
    pub(super) has_own_rate: bool,
    pub max_wait: Duration,
}

/// Leave for one attempt.
pub(crate) struct Admission {
    /// It is free again when this is dropped.
    pub place: Option<OwnedSemaphorePermit>,
    pub has_waited: bool,
}

impl Limiter {
    pub(crate) async fn admit(&self, max_wait: Duration) -> Result<Admission, HttpError> {
        let mut place = pin!(self.wait());
        // A task that has spent its budget is told to wait even where there is room.
        if let Some(place) = unconstrained(&mut place).now_or_never() {
            return Ok(Admission { place, has_waited: false });
        }
        match timeout_at(after(max_wait), place).await {
            Ok(place) => Ok(Admission { place, has_waited: true }),
            Err(_) => Err(self.refusal()),
        }
    }

    async fn wait(&self) -> Option<OwnedSemaphorePermit> {
        let Some(pacer) = &self.pacer else { return self.place().await };
        if self.has_own_rate {
            let mut turn = pacer.turn().await;
            loop {
                let place = self.place().await;
                let Err(pause) = turn.try_start() else { return place };
                drop(place);
                sleep(pause).await;
            }
        }
        let place = self.place().await;
        let mut turn = pacer.turn().await;
        while let Err(pause) = turn.try_start() {
            sleep(pause).await;
        }
        place
    }

    async fn place(&self) -> Option<OwnedSemaphorePermit> {
        // It fails only if the semaphore is closed, which it never is.
        Arc::clone(&self.places.as_ref()?.free).acquire_owned().await.ok()
    }

    fn refusal(&self) -> HttpError {
        let concurrent = self.places.iter().map(|places| format!("{} at a time", places.count));
        let rate = self.pacer.iter().map(|pacer| pacer.rate.to_string());
        let limit = concurrent.chain(rate).collect::<Vec<_>>().join(" and ");
        let message = format!(
            "the limit of {limit} had no room within {:?} (see `limit.max-wait`)",
            self.max_wait
        );
        HttpError::new(ErrorKind::Limited, message)
    }
}
