//! `beanpole.reload-every`: reloading the configuration for as long as a runner runs.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use beanpole_container::{Container, ProblemKind};
use tokio::time::{sleep, timeout};

use crate::service::Service;

/// After this long, a reload is taken to be stuck in a source of the user's.
const SLOW: Duration = Duration::from_secs(30);

pub(crate) async fn reload_every(container: Container, service: Arc<Service>, pause: Duration) {
    let _turn = service.reloading.lock().await;
    let mut last_report = None;
    loop {
        sleep(pause).await;
        let mut reload = pin!(container.reload());
        let outcome = match timeout(SLOW, &mut reload).await {
            Ok(outcome) => outcome,
            Err(_) => {
                tracing::warn!(target: "beanpole::runtime", "a reload has taken {SLOW:?}, and no other begins until it ends");
                reload.await
            }
        };
        if outcome.as_ref().is_err_and(|it| it.problems()[0].kind() == ProblemKind::Closed) {
            return;
        }
        let report = outcome.err().map(|error| error.to_string());
        match &report {
            _ if report == last_report => {}
            Some(report) => tracing::error!(target: "beanpole::runtime", "{report}"),
            None => {
                tracing::info!(target: "beanpole::runtime", "the configuration can be read again")
            }
        }
        last_report = report;
    }
}
