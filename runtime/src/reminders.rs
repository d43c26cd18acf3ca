//! A wait of the stop, which says what it is waiting for.

use std::pin::pin;
use std::time::Duration;

use futures_util::future::{Either, select};
use tokio::time::{sleep, timeout};

const EVERY: Duration = Duration::from_secs(3);

/// Says again and again what a stop is waiting for, and ends after `limit`.
pub(crate) async fn remind(limit: Option<Duration>, waited_for: impl Fn() -> Vec<String>) {
    let reminders = async {
        loop {
            sleep(EVERY).await;
            tracing::warn!(target: "beanpole::runtime", "the stop is waiting for {}", waited_for().join(", "));
        }
    };
    match limit {
        Some(limit) => _ = timeout(limit, reminders).await,
        None => reminders.await,
    }
}

/// Whether `wait` ended within `limit`. It only watches work that runs on other tasks.
pub(crate) async fn ends_within(
    limit: Option<Duration>,
    waited_for: impl Fn() -> Vec<String>,
    wait: impl Future,
) -> bool {
    matches!(select(pin!(wait), pin!(remind(limit, waited_for))).await, Either::Left(_))
}
