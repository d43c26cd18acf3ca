//! A number of attempts in a period, counted by `governor`.

use std::fmt;
use std::num::NonZeroU32;
use std::time::Duration;

use governor::clock::Clock;
use governor::middleware::NoOpMiddleware;
use governor::state::{InMemoryState, NotKeyed};
use governor::{Quota, RateLimiter};
use tokio::sync::{Mutex, MutexGuard};
use tokio::time::Instant;

/// `governor` counts nanoseconds in 64 bits, and panics on more.
const LONGEST_PERIOD: Duration = Duration::from_secs(366 * 24 * 60 * 60);

#[derive(Clone, Copy)]
pub(crate) struct Rate {
    count: NonZeroU32,
    period: Duration,
    quota: Quota,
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
        let count = NonZeroU32::new(count).ok_or("a rate allows at least 1 call")?;
        let period = period.trim();
        let period = duration(period).or_else(|| {
            let is_unit = period.chars().all(char::is_alphabetic);
            duration(&format!("1{period}")).filter(|_| is_unit)
        });
        let period = period.ok_or_else(malformed)?;
        if period > LONGEST_PERIOD {
            return Err("the period of a rate is at most 366 days".to_owned());
        }
        let quota = Quota::with_period(period / count.get())
            .ok_or("the period of a rate is too short for its calls")?;
        Ok(Self { count, period, quota: quota.allow_burst(count) })
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {:?}", self.count, self.period)
    }
}

/// The clock of tokio's timers, which a test can pause.
struct Since(Instant);

impl Clock for Since {
    type Instant = Duration;

    fn now(&self) -> Duration {
        self.0.elapsed()
    }
}

type Counter = RateLimiter<NotKeyed, InMemoryState, Since, NoOpMiddleware<Duration>>;

pub(super) struct Pacer {
    pub rate: Rate,
    /// `governor` keeps no order among its callers. This lock is fair, so it is their queue.
    counter: Mutex<Counter>,
}

/// The front of the queue.
pub(super) struct Turn<'a>(MutexGuard<'a, Counter>);

impl Pacer {
    pub(super) fn new(rate: Rate) -> Self {
        let counter = RateLimiter::direct_with_clock(rate.quota, Since(Instant::now()));
        Self { rate, counter: Mutex::new(counter) }
    }

    pub(super) async fn turn(&self) -> Turn<'_> {
        Turn(self.counter.lock().await)
    }
}

impl Turn<'_> {
    /// Counts an attempt that starts now, or else says how long that has to wait.
    pub(super) fn try_start(&self) -> Result<(), Duration> {
        self.0.check().map_err(|not_until| not_until.wait_time_from(self.0.clock().now()))
    }
}
