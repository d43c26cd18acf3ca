//! A read replica: its pool, and whether it answers.
//!
//! A call that waits for a connection cannot tell a full pool from a server that has gone. So it asks
//! the monitor, a task that tries a connection of its own, and goes on waiting unless that fails. While
//! the replica is down, the monitor keeps trying, and no call waits for it.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::{Either, select};
use tokio::sync::{Notify, watch};
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};
use tracing::instrument::WithSubscriber;

use crate::driver::{Pool, metrics};
use crate::settings::Settings;
use crate::{SqlError, SqlErrorKind};

/// How long a call waits for the replica before it has the monitor look.
const SUSPICIOUS_WAIT: Duration = Duration::from_millis(200);
const PROBE_TIMEOUT: Duration = Duration::from_secs(1);
const PROBE_PAUSE: Duration = Duration::from_millis(500);

pub(crate) struct Replica {
    pub(crate) pool: Arc<Pool>,
    is_up: watch::Receiver<bool>,
    wake_monitor: Arc<Notify>,
    monitor: JoinHandle<()>,
}

impl Replica {
    /// It does not wait for the server, and takes it to be up until it knows better.
    pub(super) fn new(pool: Arc<Pool>) -> Self {
        let (verdict, is_up) = watch::channel(true);
        let wake_monitor = Arc::<Notify>::default();
        let monitor = monitor(pool.clone(), verdict, wake_monitor.clone());
        Self { pool, is_up, wake_monitor, monitor: tokio::spawn(monitor.with_current_subscriber()) }
    }

    /// What `begin` gives, or `None` if the primary has to stand in.
    pub(crate) async fn serve<T>(
        &self,
        begin: impl Future<Output = Result<T, SqlError>>,
    ) -> Option<T> {
        if *self.is_up.borrow() {
            match select(pin!(begin), pin!(self.until_down())).await {
                Either::Left((Ok(begun), _)) => return Some(begun),
                Either::Left((Err(error), _)) => {
                    tracing::debug!(target: "beanpole::sql", %error, "cannot begin on the replica");
                    self.wake_monitor.notify_one();
                }
                Either::Right(_) => {}
            }
        }
        metrics::replica_passed_over(&self.pool.settings);
        None
    }

    async fn until_down(&self) {
        let mut is_up = self.is_up.clone();
        while timeout(SUSPICIOUS_WAIT, is_up.wait_for(|is_up| !is_up)).await.is_err() {
            self.wake_monitor.notify_one();
        }
    }

    pub(super) fn stop_monitor(&self) {
        self.monitor.abort();
    }
}

impl Drop for Replica {
    fn drop(&mut self) {
        self.stop_monitor();
    }
}

async fn monitor(pool: Arc<Pool>, verdict: watch::Sender<bool>, wake: Arc<Notify>) {
    let key = Settings::key(pool.settings.name, "replica-url");
    loop {
        let answer = timeout(PROBE_TIMEOUT, pool.probe()).await.unwrap_or_else(|_| {
            let message = format!("no answer within {PROBE_TIMEOUT:?}");
            Err(SqlError::new(SqlErrorKind::Connection, message))
        });
        metrics::replica(&pool.settings, answer.is_ok());
        let was_up = verdict.send_replace(answer.is_ok());
        match (&answer, was_up) {
            (Err(error), true) => {
                tracing::warn!(target: "beanpole::sql", "the replica of `{key}` is down, so the primary serves its reads: {error}");
            }
            (Ok(()), false) => {
                tracing::info!(target: "beanpole::sql", "the replica of `{key}` is up again");
            }
            _ => {}
        }
        if answer.is_err() {
            pool.start_over();
        }
        sleep(PROBE_PAUSE).await;
        if answer.is_ok() {
            wake.notified().await;
        }
    }
}
