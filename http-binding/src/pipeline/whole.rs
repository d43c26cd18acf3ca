//! The first stage: what holds for the call as a whole, whatever its interceptors do.

use http::HeaderValue;
use http::header::ACCEPT;

use super::stage::{Flow, Outcome, Stage};
use crate::{HttpError, Request};

pub(super) struct WholeCall<S> {
    pub next: S,
}

impl<S: Stage> Stage for WholeCall<S> {
    async fn send(&self, request: Request, flow: &Flow) -> Outcome {
        let Some(deadline) = flow.deadline else { return self.read(request, flow).await };
        // An exchange watches the deadline too, and sees it first, so that its breaker counts it.
        let call = tokio::time::timeout_at(deadline.at, Box::pin(self.read(request, flow)));
        call.await.unwrap_or_else(|_| Err(deadline.passed()))
    }
}

impl<S: Stage> WholeCall<S> {
    /// Asks for what the return type reads, and has the body in memory unless that streams it.
    async fn read(&self, mut request: Request, flow: &Flow) -> Outcome {
        if let Some(accept) = flow.reading.accept
            && !request.0.headers.contains_key(ACCEPT)
            && let Ok(accept) = HeaderValue::from_str(accept)
        {
            request.0.headers.try_insert(ACCEPT, accept).map_err(HttpError::invalid)?;
        }
        let response = self.next.send(request, flow).await?;
        if response.body.in_memory().is_some() || flow.reading.streams(response.status()) {
            return Ok(response);
        }
        Ok(Box::pin(response.buffer()).await?.into())
    }
}
