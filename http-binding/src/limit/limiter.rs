//! Waiting until an attempt may start.
//!
//! # Invariants
//!
//! - Both queues are first come, first served.
//! - An attempt is counted against the rate as the last step, when it has its place. So one that
//!   stops waiting has used nothing, and attempts that waited for places do not start in a bunch.
//! - A caller that is not being polled, as in a `buffered` stream, keeps the others waiting for no
//!   longer than `OFFER_TIMEOUT`. It then loses its turn, and queues again when it is next polled.

use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tokio::task::coop::unconstrained;
use tokio::time::{Instant, sleep, timeout_at};

use super::rate::{Pacer, Turn};
use crate::clock::after;
use crate::transport::Task;
use crate::{ErrorKind, HttpError};

/// How long the room is kept for a caller whose wait has ended.
const OFFER_TIMEOUT: Duration = Duration::from_millis(100);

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
#[derive(Clone)]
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

/// Room for one attempt, which has not been counted yet.
struct Room {
    place: Option<OwnedSemaphorePermit>,
    turn: Option<Turn>,
}

impl Room {
    fn enter(self, has_waited: bool) -> Admission {
        if let Some(turn) = self.turn {
            turn.start();
        }
        Admission { place: self.place, has_waited }
    }
}

impl Limiter {
    pub(crate) async fn admit(&self, max_wait: Duration) -> Result<Admission, HttpError> {
        let deadline = after(max_wait);
        let mut has_waited = false;
        loop {
            // The first poll joins the queue, so it happens here, in the order of the calls. A task
            // that has spent its budget would be told to wait even where there is room.
            let mut waiting = self.clone().wait().boxed();
            if let Some(room) = unconstrained(&mut waiting).now_or_never() {
                return Ok(room.enter(has_waited));
            }
            has_waited = true;
            if let Some(room) = self.wait_in_task(waiting, deadline).await? {
                return Ok(room.enter(has_waited));
            }
        }
    }

    /// `None` if the room was found, but this future was not polled in time to take it.
    async fn wait_in_task(
        &self,
        waiting: BoxFuture<'static, Room>,
        deadline: Instant,
    ) -> Result<Option<Room>, HttpError> {
        let (sender, receiver) = oneshot::channel();
        let _cancelled_on_drop = Task::spawn(async move {
            let Ok(room) = timeout_at(deadline, waiting).await else { return };
            let offer = Arc::new(Mutex::new(Some(room)));
            _ = sender.send(Arc::downgrade(&offer));
            sleep(OFFER_TIMEOUT).await;
        });
        let offer = receiver.await.map_err(|_| self.refusal())?;
        Ok(offer.upgrade().and_then(|offer| offer.lock().take()))
    }

    async fn wait(self) -> Room {
        let Some(pacer) = &self.pacer else {
            return Room { place: self.place().await, turn: None };
        };
        let mut place = if self.has_own_rate { None } else { self.place().await };
        let turn = pacer.turn().await;
        let pause = turn.pause();
        if !pause.is_zero() {
            sleep(pause).await;
        }
        if self.has_own_rate {
            place = self.place().await;
        }
        Room { place, turn: Some(turn) }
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
