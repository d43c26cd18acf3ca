//! One method of a client, and the runtime that its calls run on.

use std::sync::Arc;
use std::time::Duration;

use crate::pipeline::{Flow, Outcome, Pipeline, Reading};
use crate::request::Blueprint;
use crate::transport::{PrivateRuntime, wait_for};
use crate::{BoxFuture, CallInfo, ErrorKind, HttpError, Request, metrics, tokens};

/// Everything about one method that is settled at start.
pub(crate) struct Endpoint {
    pub blueprint: Blueprint,
    pub deadline: Option<Duration>,
    pub fallback: bool,
    pub pipeline: Box<dyn Pipeline>,
    pub runtime: Arc<PrivateRuntime>,
}

/// Arguments that make no request fail the call as any error does: counted, and decoded.
pub(crate) type BuiltRequest = Result<Request, HttpError>;

impl Endpoint {
    pub(crate) fn call(&self) -> &CallInfo {
        &self.blueprint.call
    }

    pub(crate) fn falls_back(&self, cause: &HttpError) -> bool {
        self.fallback && (cause.is_outage() || cause.kind() == ErrorKind::Limited)
    }

    /// Makes a call on the caller's runtime, or on the private one if the caller has none.
    pub(crate) fn send(
        self: &Arc<Self>,
        request: BuiltRequest,
        reading: Reading,
    ) -> BoxFuture<'_, Outcome> {
        if tokio::runtime::Handle::try_current().is_ok() {
            return Box::pin(self.run(request, reading));
        }
        Box::pin(async move { self.runtime.spawn(self.detached(request, reading))?.await? })
    }

    /// Makes a call on the private runtime, and waits.
    pub(crate) fn block(self: &Arc<Self>, request: BuiltRequest, reading: Reading) -> Outcome {
        let call = tokens::while_blocked(self.detached(request, reading));
        wait_for(self.runtime.spawn(call)?)?
    }

    fn detached(
        self: &Arc<Self>,
        request: BuiltRequest,
        reading: Reading,
    ) -> BoxFuture<'static, Outcome> {
        let endpoint = Arc::clone(self);
        Box::pin(async move { endpoint.run(request, reading).await })
    }

    async fn run(&self, request: BuiltRequest, reading: Reading) -> Outcome {
        let timer = metrics::Timer::start();
        let outcome = match request {
            Ok(request) => self.pipeline.run(request, &Flow::new(reading, self.deadline)).await,
            Err(error) => Err(error),
        };
        timer.record(self.call(), outcome.as_ref().map(|response| response.status()));
        outcome
    }
}
