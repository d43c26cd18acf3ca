//! What a call passes through, in order:
//!
//! ```text
//! interceptors → authentication → retry → breaker → instance choice → log
//!   → network interceptors → redirects → reqwest
//! ```

mod attempt;
pub(crate) mod auth;
pub(crate) mod breaker;
mod exchange;
pub(crate) mod interceptor;
pub(crate) mod log;
mod metrics;
pub(crate) mod pattern;
mod redirect;
pub(crate) mod retry;

use std::sync::Arc;
use std::time::Duration;

use http::header::ACCEPT;
use http::{HeaderMap, HeaderValue};
use tokio::time::Instant;
use url::Url;

use self::interceptor::{Link, Next};
use crate::discovery::Service;
use crate::request::Template;
use crate::returns::Reading;
use crate::transport::Pool;
use crate::{BoxFuture, CallInfo, ErrorKind, HttpError, RawResponse, Request};

pub(crate) type Outcome = Result<RawResponse, HttpError>;

/// Everything about one method that is settled at start.
pub(crate) struct Endpoint {
    pub call: CallInfo,
    /// `None` for a method that takes a `#[url]`.
    pub template: Option<Template>,
    pub secret_variables: Vec<&'static str>,
    /// What a `#[url]` is resolved against.
    pub link_base: Option<Url>,
    /// A URL at the origin that credentials are meant for.
    pub home: Option<Url>,
    pub headers: HeaderMap,
    pub timeout: Duration,
    pub deadline: Option<Duration>,
    /// Zero returns a redirect as it is.
    pub max_redirects: u32,
    pub fallback: bool,
    pub interceptors: Vec<Link>,
    pub network_interceptors: Vec<Link>,
    pub auth: Option<Arc<auth::Tokens>>,
    pub retry: Option<retry::Retry>,
    pub breaker: Option<Arc<breaker::Breaker>>,
    pub service: Option<Service>,
    pub log: log::Log,
    pub pool: Pool,
}

/// What is particular to one call.
#[derive(Clone, Copy)]
pub(crate) struct Flow {
    reading: Reading,
    deadline: Option<Instant>,
}

impl Endpoint {
    pub(crate) fn is_home(&self, url: &Url) -> bool {
        self.home.as_ref().is_some_and(|home| same_origin(home, url))
    }

    pub(crate) fn falls_back(&self, cause: &HttpError) -> bool {
        self.fallback && cause.is_outage()
    }

    /// Makes a call on the caller's runtime, or on the private one if the caller has none.
    pub(crate) fn send(
        self: &Arc<Self>,
        request: Result<Request, HttpError>,
        reading: Reading,
    ) -> BoxFuture<'_, Outcome> {
        if tokio::runtime::Handle::try_current().is_ok() {
            return Box::pin(self.run(request, reading));
        }
        Box::pin(
            async move { self.pool.transport().spawn(self.detached(request, reading))?.await? },
        )
    }

    /// Makes a call on the private runtime, and waits.
    pub(crate) fn block(
        self: &Arc<Self>,
        request: Result<Request, HttpError>,
        reading: Reading,
    ) -> Outcome {
        let call = auth::while_blocked(self.detached(request, reading));
        crate::transport::wait_for(self.pool.transport().spawn(call)?)?
    }

    fn detached(
        self: &Arc<Self>,
        request: Result<Request, HttpError>,
        reading: Reading,
    ) -> BoxFuture<'static, Outcome> {
        let endpoint = Arc::clone(self);
        Box::pin(async move { endpoint.run(request, reading).await })
    }

    async fn run(
        self: &Arc<Self>,
        request: Result<Request, HttpError>,
        reading: Reading,
    ) -> Outcome {
        let timer = metrics::Timer::start();
        let flow = Flow { reading, deadline: self.deadline.map(after) };
        let outcome = match (request, flow.deadline) {
            (Err(error), _) => Err(error),
            (Ok(request), None) => self.intercepted(request, flow).await,
            // An attempt watches the deadline too, and sees it first, so that its breaker counts it.
            (Ok(request), Some(deadline)) => {
                let call =
                    tokio::time::timeout_at(deadline, Box::pin(self.intercepted(request, flow)));
                call.await.unwrap_or_else(|_| Err(self.past_deadline()))
            }
        };
        timer.record(&self.call, &outcome);
        outcome
    }

    async fn intercepted(self: &Arc<Self>, mut request: Request, flow: Flow) -> Outcome {
        if let Some(accept) = flow.reading.accept
            && !request.0.headers.contains_key(ACCEPT)
            && let Ok(accept) = HeaderValue::from_str(accept)
        {
            request.0.headers.try_insert(ACCEPT, accept).map_err(HttpError::invalid)?;
        }
        let response = Next::first(self, flow).run(request).await?;
        if response.body.in_memory().is_some() || flow.streams(response.status()) {
            return Ok(response);
        }
        Ok(Box::pin(response.buffer()).await?.into())
    }

    fn past_deadline(&self) -> HttpError {
        let deadline = self.deadline.unwrap_or_default();
        HttpError::new(ErrorKind::Timeout, format!("the call passed its deadline of {deadline:?}"))
    }
}

impl Flow {
    /// Whether the body of a response with this status is left for the caller to read.
    fn streams(self, status: http::StatusCode) -> bool {
        self.reading.streaming && status.is_success() && !matches!(status.as_u16(), 204 | 205)
    }
}

/// Now plus `wait`, which configuration may have made too long for the clock.
pub(crate) fn after(wait: Duration) -> Instant {
    const FOREVER: Duration = Duration::from_secs(30 * 365 * 24 * 60 * 60);
    Instant::now() + wait.min(FOREVER)
}

pub(crate) fn same_origin(a: &Url, b: &Url) -> bool {
    a.scheme() == b.scheme() && a.host_str() == b.host_str() && a.port() == b.port()
}
