//! Measurements for the `metrics` crate. Without the feature, these do nothing.

#![cfg_attr(not(feature = "metrics"), expect(unused_variables))]

use super::Outcome;
use crate::{BreakerState, CallInfo};

/// Times a whole call.
pub(super) struct Timer(#[cfg(feature = "metrics")] std::time::Instant);

impl Timer {
    pub(super) fn start() -> Self {
        Self(
            #[cfg(feature = "metrics")]
            std::time::Instant::now(),
        )
    }

    pub(super) fn record(self, call: &CallInfo, outcome: &Outcome) {
        #[cfg(feature = "metrics")]
        {
            let outcome = match outcome {
                Ok(response) => {
                    metrics::Label::new("outcome", response.status().as_str().to_owned())
                }
                Err(error) => metrics::Label::new("outcome", error.kind().label()),
            };
            let mut labels = labels(call);
            metrics::histogram!("beanpole_http_call_duration_seconds", labels.clone())
                .record(self.0.elapsed());
            labels.push(outcome);
            metrics::counter!("beanpole_http_calls_total", labels).increment(1);
        }
    }
}

pub(super) fn retry(call: &CallInfo) {
    #[cfg(feature = "metrics")]
    metrics::counter!("beanpole_http_retries_total", labels(call)).increment(1);
}

pub(super) fn breaker(name: &str, state: BreakerState) {
    #[cfg(feature = "metrics")]
    metrics::gauge!("beanpole_http_breaker_state", "breaker" => name.to_owned()).set(match state {
        BreakerState::Closed => 0.0,
        BreakerState::HalfOpen => 1.0,
        BreakerState::Open => 2.0,
    });
}

#[cfg(feature = "metrics")]
fn labels(call: &CallInfo) -> Vec<metrics::Label> {
    let client = metrics::Label::new("client", call.client().to_owned());
    vec![client, metrics::Label::new("method", call.method().name())]
}
