//! Repeating a failed attempt.

use std::ops::RangeInclusive;
use std::time::Duration;

use http::StatusCode;
use serde::Deserialize;

use super::stage::{Flow, Outcome, Stage};
use crate::clock::after;
use crate::text::header::retry_after;
use crate::{ErrorKind, Request, metrics};

pub(crate) struct Retry {
    pub retries: u32,
    pub backoff: Duration,
    /// The longest wait, and the longest `Retry-After` that is obeyed.
    pub max_backoff: Duration,
    pub multiplier: f64,
    /// The share of a wait that may be taken off at random.
    pub jitter: f64,
    pub statuses: Vec<RangeInclusive<u16>>,
    pub on: Vec<RetriedError>,
    pub non_idempotent: bool,
}

/// The errors that can be retried.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum RetriedError {
    Connect,
    Timeout,
    Transport,
}

impl Retry {
    /// How long to wait before retry number `done + 1`, if `outcome` calls for one.
    fn wait(&self, outcome: &Outcome, done: u32) -> Option<Duration> {
        let asked = match outcome {
            Ok(response) if self.lists(response.status()) => retry_after(response.headers()),
            Ok(_) => return None,
            Err(error) => {
                let fault = match error.kind() {
                    ErrorKind::Connect | ErrorKind::NoInstance => RetriedError::Connect,
                    ErrorKind::Timeout => RetriedError::Timeout,
                    ErrorKind::Transport => RetriedError::Transport,
                    _ => return None,
                };
                if !self.on.contains(&fault) {
                    return None;
                }
                None
            }
        };
        match asked {
            Some(asked) if asked > self.max_backoff => None,
            asked => Some(self.backoff(done).max(asked.unwrap_or_default())),
        }
    }

    fn lists(&self, status: StatusCode) -> bool {
        self.statuses.iter().any(|range| range.contains(&status.as_u16()))
    }

    fn backoff(&self, done: u32) -> Duration {
        let growth = self.multiplier.powf(f64::from(done)).min(f64::MAX);
        let full = (self.backoff.as_secs_f64() * growth).min(self.max_backoff.as_secs_f64());
        Duration::try_from_secs_f64(full * (1.0 - self.jitter * fastrand::f64()))
            .unwrap_or(self.max_backoff)
    }
}

pub(super) struct Repeat<S> {
    pub retry: Option<Retry>,
    pub next: S,
}

impl<S: Stage> Stage for Repeat<S> {
    async fn send(&self, mut request: Request, flow: &Flow) -> Outcome {
        let retry = self.retry.as_ref().filter(|_| request.is_repeatable());
        let mut done = 0;
        loop {
            let spare =
                retry.filter(|retry| done < retry.retries).map(|retry| (retry, request.clone()));
            let outcome = self.next.send(request, flow).await;
            let Some((retry, spare)) = spare else { return outcome };
            let is_safe = retry.non_idempotent
                || flow.effect().allows_retry(
                    spare.method(),
                    outcome.as_ref().err(),
                    flow.is_sole(),
                );
            let Some(resume) = retry.wait(&outcome, done).filter(|_| is_safe).map(after) else {
                return outcome;
            };
            if flow.deadline.is_some_and(|deadline| deadline.at <= resume) {
                return outcome;
            }
            drop(outcome);
            metrics::retry(spare.call());
            tokio::time::sleep_until(resume).await;
            done += 1;
            flow.attempts().retries = done;
            request = spare;
        }
    }
}
