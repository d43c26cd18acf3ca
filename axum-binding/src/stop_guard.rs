//! Work that outlasts its request, and that the stop still waits for.

use std::fmt;
use std::pin::pin;

use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
use beanpole_runtime::__private::Serving;
use beanpole_runtime::Stop;
use futures_util::future::select;

use crate::ScopeLayer;

/// Counts as a request under way until it is dropped, so that the stop waits for an upgraded
/// connection. A handler takes it as an extractor, which answers 500 outside a [`ScopeLayer`].
#[must_use = "the stop waits only while this lives"]
pub struct StopGuard {
    serving: Serving,
    stop: Stop,
}

impl StopGuard {
    /// Runs `work`, which is given the service's `Stop` and should end soon after that is requested.
    /// It is dropped when the requests are cut off, or the server is dropped.
    pub async fn run<F: Future<Output = ()>>(self, work: impl FnOnce(Stop) -> F) {
        select(pin!(self.serving.until_cut()), pin!(work(self.stop.clone()))).await;
    }
}

impl<S: Sync> FromRequestParts<S> for StopGuard {
    type Rejection = StatusCode;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, StatusCode> {
        let Some(layer) = parts.extensions.get::<ScopeLayer>() else {
            tracing::error!(target: "beanpole::axum", "`StopGuard` needs a `ScopeLayer` around its route");
            return Err(StatusCode::INTERNAL_SERVER_ERROR);
        };
        Ok(Self { serving: layer.server().serves(), stop: layer.server().stop() })
    }
}

impl fmt::Debug for StopGuard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StopGuard").finish_non_exhaustive()
    }
}
