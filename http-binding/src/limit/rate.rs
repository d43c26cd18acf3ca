//! A number of attempts in a period. They may all start at once, and are then given back evenly.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Mutex, OwnedMutexGuard};
use tokio::time::Instant;

/// Keeps a period far from what would overflow the clock.
const LONGEST_PERIOD: Duration = Duration::from_secs(366 * 24 * 60 * 60);

#[derive(Clone, Copy)]
pub(crate) struct Rate {
    count: u32,
    period: Duration,
}

impl Rate {
    /// Reads `5/s` or `100/10m`. `duration` reads a period that has a number.
    pub(crate) fn parse(
        text: &str,
        duration: impl Fn(&str) -> Option<Duration>,
    ) -> Result<Self, String> {
        let malformed = || format!("{text:?} is not a rate, such as `5/s`, `100/m` or `1/200ms`");
        let (count, period) = text.split_once('/').ok_or_else(malformed)?;
        let whole = |_| format!("{}: its count is a whole number up to {}", malformed(), u32::MAX);
        let count: u32 = count.trim().parse().map_err(whole)?;
        if count == 0 {
            return Err("a rate allows at least 1 call".to_owned());
        }
        let period = period.trim();
        let period = duration(period).or_else(|| {
            let is_unit = period.chars().all(char::is_alphabetic);
            duration(&format!("1{period}")).filter(|_| is_unit)
        });
        let period = period.ok_or_else(malformed)?;
        if period > LONGEST_PERIOD {
            return Err("the period of a rate is at most 366 days".to_owned());
        }
        let rate = Self { count, period };
        if rate.interval().is_zero() {
            return Err("the period of a rate is too short for its calls".to_owned());
        }
        Ok(rate)
    }

    /// How long it takes for one attempt to be given back.
    fn interval(self) -> Duration {
        self.period / self.count
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {:?}", self.count, self.period)
    }
}

pub(super) struct Pacer {
    pub rate: Rate,
    /// When every attempt so far will have been given back. The lock is fair, so it is also the
    /// callers' queue.
    refilled_at: Arc<Mutex<Instant>>,
}

/// The front of the queue.
pub(super) struct Turn {
    rate: Rate,
    refilled_at: OwnedMutexGuard<Instant>,
}

impl Pacer {
    pub(super) fn new(rate: Rate) -> Self {
        Self { rate, refilled_at: Arc::new(Mutex::new(Instant::now())) }
    }

    pub(super) async fn turn(&self) -> Turn {
        Turn { rate: self.rate, refilled_at: Arc::clone(&self.refilled_at).lock_owned().await }
    }
}

impl Turn {
    /// How long it is until an attempt may start.
    pub(super) fn pause(&self) -> Duration {
        let owed = self.refilled_at.saturating_duration_since(Instant::now());
        owed.saturating_sub(self.rate.interval() * (self.rate.count - 1))
    }

    /// Counts an attempt that starts now.
    pub(super) fn start(mut self) {
        *self.refilled_at = Instant::now().max(*self.refilled_at) + self.rate.interval();
    }
}
