//! How long a token server is left alone.

use std::error::Error;
use std::time::Duration;

use tokio::time::Instant;

use crate::HttpError;
use crate::clock::{after, later};
use crate::text::header::retry_after;

/// After the second failure in a row. One failure alone may be chance, and is tried again.
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(8);
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(60 * 60);

/// The pause after `error`, which was the last of `failures` in a row.
pub(super) fn after_failure(error: &HttpError, failures: u32) -> Duration {
    let mut causes = std::iter::successors(error.source(), |&error| error.source());
    let asked = causes.find_map(|cause| retry_after(cause.downcast_ref::<HttpError>()?.headers()?));
    let own = failures.checked_sub(2).map_or(Duration::ZERO, |times| doubled(FIRST_PAUSE, times));
    own.min(LONGEST_PAUSE).max(asked.unwrap_or_default().min(LONGEST_RETRY_AFTER))
}

fn doubled(pause: Duration, times: u32) -> Duration {
    pause.saturating_mul(2u32.saturating_pow(times))
}

/// A method that a new token has not helped. For a while, its 401s cause no fetch.
pub(super) struct Futility {
    times: u32,
    until: Instant,
}

impl Futility {
    const FIRST_PAUSE: Duration = Duration::from_secs(1);
    const LONGEST_PAUSE: Duration = Duration::from_secs(60);

    pub(super) fn new() -> Self {
        Self { times: 0, until: Instant::now() }
    }

    pub(super) fn is_paused(&self) -> bool {
        Instant::now() < self.until
    }

    /// Starts the next pause. Calls that fail together count as one.
    pub(super) fn note(&mut self) {
        if self.is_paused() {
            return;
        }
        if later(self.until, Self::LONGEST_PAUSE) < Instant::now() {
            self.times = 0;
        }
        self.until = after(doubled(Self::FIRST_PAUSE, self.times).min(Self::LONGEST_PAUSE));
        self.times = self.times.saturating_add(1);
    }
}
