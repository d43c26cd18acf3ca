//! Holding an attempt back until the client's limit has room for it.
//!
//! It is below retry, so that it counts each attempt, and above the breaker and the attempt's
//! timeout, so that its waiting is not held against the server.

use std::sync::Arc;
use std::time::Duration;

use beanpole_container::BoxError;
use futures_util::{TryStreamExt, stream};

use super::stage::{Flow, Outcome, Stage};
use crate::breaker::Breaker;
use crate::limit::{Admission, Limiter, Limiters};
use crate::{Body, BreakerState, HttpError, Request};

pub(super) struct Limit<S> {
    pub limiters: Option<Limiters>,
    pub breaker: Option<Arc<Breaker>>,
    pub next: S,
}

impl<S: Stage> Stage for Limit<S> {
    async fn send(&self, request: Request, flow: &Flow) -> Outcome {
        match &self.limiters {
            Some(all) => {
                Box::pin(self.send_within(all.at(request.other_base()), request, flow)).await
            }
            None => self.next.send(request, flow).await,
        }
    }
}

impl<S: Stage> Limit<S> {
    async fn send_within(&self, limiter: Limiter, request: Request, flow: &Flow) -> Outcome {
        let Admission { place, has_waited } = self.admit(&limiter, request.other_base()).await?;
        flow.attempts().has_waited |= has_waited;
        let mut response = self.next.send(request, flow).await?;
        if let Some(place) = place
            && response.body.in_memory().is_none()
        {
            // The place is dropped with the state: at the end, at an error, or with the stream.
            let state = (response.body.into_chunks(), (place, limiter));
            let chunks = stream::try_unfold(state, async |(mut chunks, place)| {
                Ok::<_, BoxError>(chunks.try_next().await?.map(|chunk| (chunk, (chunks, place))))
            });
            response.body = Body::from_stream(chunks);
        }
        Ok(response)
    }

    /// An open breaker still fails a call at once.
    async fn admit(
        &self,
        limiter: &Limiter,
        origin: Option<&Arc<str>>,
    ) -> Result<Admission, HttpError> {
        let Some(breaker) = &self.breaker else { return limiter.admit(limiter.max_wait).await };
        drop(breaker.admit_at(origin)?);
        if origin.is_none() && breaker.state() == BreakerState::Open {
            // All known instances of a service are down, but its chooser may have a new one.
            return limiter.admit(Duration::ZERO).await.map_err(|_| breaker.refusal());
        }
        limiter.admit(limiter.max_wait).await
    }
}
