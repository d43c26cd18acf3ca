//! Points in time.

use std::time::Duration;

use tokio::time::Instant;

/// Now plus `wait`, which configuration may have made too long for the clock.
pub(crate) fn after(wait: Duration) -> Instant {
    later(Instant::now(), wait)
}

/// As [`after`], counted from `start`.
pub(crate) fn later(start: Instant, wait: Duration) -> Instant {
    const FOREVER: Duration = Duration::from_secs(30 * 365 * 24 * 60 * 60);
    start + wait.min(FOREVER)
}
