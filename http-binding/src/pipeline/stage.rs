//! What every stage is, and what it is given.

use std::sync::atomic::{Ordering::Acquire, fence};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use http::StatusCode;
use parking_lot::{Mutex, MutexGuard};
use tokio::time::Instant;
use url::Url;

use super::effect::Effect;
use crate::clock::after;
use crate::transport::Download;
use crate::{BoxFuture, ErrorKind, HttpError, RawResponse, Request};

pub(crate) type Outcome = Result<RawResponse, HttpError>;

/// A step of a call, together with all that come after it.
pub(super) trait Stage: Send + Sync + 'static {
    fn send(&self, request: Request, flow: &Flow) -> impl Future<Output = Outcome> + Send;
}

/// A response whose body has not been read.
pub(super) type UnreadResponse = http::Response<Download>;

/// A step after `redirect`, which runs for each request of an attempt. The head and the body of its
/// response come apart, so that a redirect's body need not be read.
pub(super) trait Hop: Send + Sync + 'static {
    /// What the requests of one attempt share.
    type Attempt: Send;

    fn begin(&self) -> Self::Attempt;

    /// Sends one request, and waits for the head of its response.
    fn send(
        &self,
        attempt: &mut Self::Attempt,
        request: &Request,
        flow: &Flow,
    ) -> impl Future<Output = Result<UnreadResponse, HttpError>> + Send;

    /// Reads the body, or hands it on unread if the method streams it.
    fn receive(
        &self,
        attempt: &mut Self::Attempt,
        answer: UnreadResponse,
        request: &Request,
        flow: &Flow,
    ) -> impl Future<Output = Outcome> + Send;
}

/// A [`Stage`] whose type is hidden, at the price of a box for each call.
pub(crate) trait Pipeline: Send + Sync {
    fn run<'a>(&'a self, request: Request, flow: &'a Flow) -> BoxFuture<'a, Outcome>;
}

impl<S: Stage> Pipeline for S {
    fn run<'a>(&'a self, request: Request, flow: &'a Flow) -> BoxFuture<'a, Outcome> {
        Box::pin(self.send(request, flow))
    }
}

/// What the pipeline must know of a return type.
#[derive(Clone, Copy)]
pub struct Reading {
    pub(crate) streaming: bool,
    /// Whether the body of a success goes unused, so that it cannot be too large.
    pub(crate) ignores_body: bool,
    pub(crate) accept: Option<&'static str>,
    /// Whether the caller gets the body of a response with this status, and not just an error.
    pub(crate) keeps: fn(StatusCode) -> bool,
}

impl Reading {
    /// Whether the body of a response with this status is left for the caller to read.
    pub(super) fn streams(self, status: StatusCode) -> bool {
        self.streaming && status.is_success() && !matches!(status.as_u16(), 204 | 205)
    }
}

/// When a call must have ended.
#[derive(Clone, Copy)]
pub(super) struct Deadline {
    pub at: Instant,
    allowed: Duration,
}

impl Deadline {
    pub(super) fn passed(self) -> HttpError {
        let message = format!("the call passed its deadline of {:?}", self.allowed);
        HttpError::new(ErrorKind::Timeout, message)
    }
}

/// What is particular to one call. Clones share its history.
#[derive(Clone)]
pub(crate) struct Flow {
    pub(super) reading: Reading,
    pub(super) deadline: Option<Deadline>,
    /// Set by [`anew`](Self::anew). The stages above that have no use for one.
    history: OnceLock<Arc<History>>,
}

/// What has become of one request, over all its attempts.
#[derive(Default)]
struct History {
    effect: Effect,
    attempts: Mutex<Attempts>,
}

#[derive(Default)]
pub(super) struct Attempts {
    pub retries: u32,
    /// Whether a part of the deadline has gone on waiting for the client's own limit.
    pub has_waited: bool,
    /// The instances of a service that were tried, the current one last.
    pub instances: Vec<Url>,
}

impl Flow {
    pub(crate) fn new(reading: Reading, deadline: Option<Duration>) -> Self {
        let deadline = deadline.map(|allowed| Deadline { at: after(allowed), allowed });
        Self { reading, deadline, history: OnceLock::new() }
    }

    /// The same call, for another request.
    pub(super) fn anew(&self) -> Self {
        Self {
            reading: self.reading,
            deadline: self.deadline,
            history: Arc::<History>::default().into(),
        }
    }

    fn history(&self) -> &Arc<History> {
        self.history.get_or_init(Arc::default)
    }

    /// Whether no clone is left. A tower layer can keep one, and go on sending in a task of its own
    /// after it has given an answer.
    pub(super) fn is_sole(&self) -> bool {
        let is_sole = Arc::strong_count(self.history()) == 1;
        // Pairs with the release of each clone, so that what it noted is seen.
        fence(Acquire);
        is_sole
    }

    /// Whether the deadline has passed, and the server was not given all of it.
    pub(super) fn is_late_from_waiting(&self) -> bool {
        self.deadline.is_some_and(|deadline| deadline.at <= Instant::now())
            && self.attempts().has_waited
    }

    pub(super) fn effect(&self) -> &Effect {
        &self.history().effect
    }

    pub(super) fn attempts(&self) -> MutexGuard<'_, Attempts> {
        self.history().attempts.lock()
    }
}
