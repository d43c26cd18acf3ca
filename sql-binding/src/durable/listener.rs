//! What a durable listener declares, and how it is called with a stored event.

use std::any::type_name;
use std::time::Duration;

use beanpole_container::{BoxError, Check, ConfigError, Environment};
use beanpole_runtime::__private::Listener;
use futures_util::future::BoxFuture;
use serde::de::DeserializeOwned;

const LONGEST_NAME: usize = 191;
const DEFAULT_RETRIES: u32 = 10;
const DEFAULT_BACKOFF: Duration = Duration::from_secs(3);
/// The waits grow no further, unless `backoff` itself is longer.
const LONGEST_WAIT: Duration = Duration::from_hours(1);
const LONGEST_BACKOFF: Duration = Duration::from_hours(24 * 365);

/// The options of a durable listener, and the annotation of its bean.
#[derive(Clone, Copy)]
#[expect(missing_docs, reason = "the fields are the options of the attribute")]
pub struct Durable {
    pub datasource: &'static str,
    pub transactional: bool,
    pub retries: Option<u32>,
    pub backoff: Option<&'static str>,
}

impl Durable {
    pub(super) fn check(&self, check: &Check<'_>) -> Result<(), BoxError> {
        if !(1..=LONGEST_NAME).contains(&check.definition().name().len()) {
            check.report(format!("a durable listener's name has 1 to {LONGEST_NAME} bytes"));
        }
        let backoff = self.policy(check.environment())?.backoff;
        if !(Duration::from_millis(1)..=LONGEST_BACKOFF).contains(&backoff) {
            check.report("`backoff` must be from a millisecond to a year");
        }
        Ok(())
    }

    pub(super) fn policy(&self, environment: &Environment) -> Result<RetryPolicy, ConfigError> {
        let backoff = self.backoff.map(|text| environment.value(text)).transpose()?;
        Ok(RetryPolicy {
            retries: self.retries.unwrap_or(DEFAULT_RETRIES),
            backoff: backoff.unwrap_or(DEFAULT_BACKOFF),
        })
    }
}

#[derive(Clone, Copy)]
pub(super) struct RetryPolicy {
    retries: u32,
    backoff: Duration,
}

impl RetryPolicy {
    /// The wait after this attempt has failed, or `None` if it was the last.
    pub(super) fn wait_after(self, attempt: u32) -> Option<Duration> {
        let doubled = self.backoff.saturating_mul(2_u32.saturating_pow(attempt.saturating_sub(1)));
        let longest = doubled.min(LONGEST_WAIT.max(self.backoff));
        // What failed together, as in an outage, should not come back together.
        (attempt <= self.retries).then(|| longest.mul_f64(0.5 + fastrand::f64() / 2.0))
    }

    /// Whether another attempt follows one that was interrupted. The first may have been no more
    /// than a bystander, so it always does.
    pub(super) fn outlasts_interruption(self, attempt: u32) -> bool {
        attempt <= self.retries.max(1)
    }
}

/// A durable listener of any event.
pub(super) trait Handler: Send + Sync {
    fn handle<'a>(&'a self, json: &'a str) -> BoxFuture<'a, Result<(), BoxError>>;
}

impl<E: DeserializeOwned + Send + Sync + 'static> Handler for Listener<E> {
    fn handle<'a>(&'a self, json: &'a str) -> BoxFuture<'a, Result<(), BoxError>> {
        Box::pin(async move {
            let event = serde_json::from_str::<E>(json);
            let event = event.map_err(|error| {
                let why = without_values(&error);
                format!("the stored event cannot be read as `{}`: {why}", type_name::<E>())
            })?;
            self.call(&event).await
        })
    }
}

/// serde quotes a value that does not fit, and an event's values do not belong in the log.
fn without_values(error: &serde_json::Error) -> String {
    let text = error.to_string();
    match text.rsplit_once(", expected ") {
        Some((_, wanted)) => format!("expected {wanted}"),
        None => text,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waits_double_up_to_an_hour_and_differ() {
        let policy = RetryPolicy { retries: 100, backoff: Duration::from_secs(3) };
        for (attempt, longest) in [(1, 3.0), (2, 6.0), (5, 48.0), (12, 3600.0), (100, 3600.0)] {
            let waits = [0; 20].map(|_| policy.wait_after(attempt).unwrap().as_secs_f64());
            assert!(waits.iter().all(|wait| (longest / 2.0..=longest).contains(wait)), "{waits:?}");
            assert!(waits.iter().any(|wait| wait.total_cmp(&waits[0]).is_ne()));
        }
        assert_eq!(policy.wait_after(101), None);
    }
}
