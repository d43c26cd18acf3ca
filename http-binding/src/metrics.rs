//! Measurements for the `metrics` crate. Without the feature, these do nothing.

#![cfg_attr(not(feature = "metrics"), expect(unused_variables))]

use http::StatusCode;

use crate::{CallInfo, HttpError};

/// Times a whole call.
pub(crate) struct Timer(#[cfg(feature = "metrics")] std::time::Instant);

impl Timer {
    pub(crate) fn start() -> Self {
        Self(
            #[cfg(feature = "metrics")]
            std::time::Instant::now(),
        )
    }

    pub(crate) fn record(self, call: &CallInfo, outcome: Result<StatusCode, &HttpError>) {
        #[cfg(feature = "metrics")]
        {
            let outcome = match outcome {
                Ok(status) => metrics::Label::new("outcome", status.as_str().to_owned()),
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

pub(crate) fn retry(call: &CallInfo) {
    #[cfg(feature = "metrics")]
    metrics::counter!("beanpole_http_retries_total", labels(call)).increment(1);
}

pub(crate) fn breaker(name: &str, level: u8) {
    #[cfg(feature = "metrics")]
    metrics::gauge!("beanpole_http_breaker_state", "breaker" => name.to_owned()).set(level);
}

#[cfg(feature = "metrics")]
fn labels(call: &CallInfo) -> Vec<metrics::Label> {
    let client = metrics::Label::new("client", call.client().to_owned());
    vec![client, metrics::Label::new("method", call.method().name())]
}
