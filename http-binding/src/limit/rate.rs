//! A number of attempts in a period. They may all start at once, and are then given back evenly.

use std::fmt;
use std::time::Duration;

use tokio::sync::{Mutex, MutexGuard};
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
        let count: u32 = count.trim().parse().map_err(|_| malformed())?;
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
    refilled_at: Mutex<Instant>,
}

/// The front of the queue.
pub(super) struct Turn<'a> {
    rate: Rate,
    refilled_at: MutexGuard<'a, Instant>,
}

impl Pacer {
    pub(super) fn new(rate: Rate) -> Self {
        Self { rate, refilled_at: Mutex::new(Instant::now()) }
    }

    pub(super) async fn turn(&self) -> Turn<'_> {
        Turn { rate: self.rate, refilled_at: self.refilled_at.lock().await }
    }
}

impl Turn<'_> {
    /// Counts an attempt that starts now, or else says how long that has to wait.
    pub(super) fn try_start(&mut self) -> Result<(), Duration> {
        let now = Instant::now();
        let interval = self.rate.interval();
        let owed = self.refilled_at.saturating_duration_since(now) + interval;
        let burst = interval * self.rate.count;
        if owed > burst {
            return Err(owed - burst);
        }
        *self.refilled_at = now + owed;
        Ok(())
    }
}
