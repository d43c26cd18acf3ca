//! Measurements for the `metrics` crate. Without the feature, these do nothing.

#![cfg_attr(not(feature = "metrics"), expect(unused_variables))]

#[cfg(feature = "metrics")]
use std::time::Instant;

use beanpole_container::proxy::Method;

use crate::SqlError;
use crate::settings::Settings;

/// Times a statement, or the wait for a connection. One that is dropped unfinished was cancelled.
pub(super) struct Timer(#[cfg(feature = "metrics")] Timing);

#[cfg(feature = "metrics")]
struct Timing {
    started: Instant,
    labels: Vec<metrics::Label>,
    method: Option<&'static Method>,
    outcome: &'static str,
}

impl Timer {
    pub(super) fn start(settings: &Settings, method: Option<&'static Method>) -> Self {
        Self(
            #[cfg(feature = "metrics")]
            Timing {
                started: Instant::now(),
                labels: labels(settings),
                method,
                outcome: "cancelled",
            },
        )
    }

    pub(super) fn finish(self, error: Option<&SqlError>) {
        #[cfg(feature = "metrics")]
        {
            let Self(mut timing) = self;
            timing.outcome = error.map_or("ok", |error| error.kind().label());
        }
    }
}

#[cfg(feature = "metrics")]
impl Drop for Timing {
    fn drop(&mut self) {
        use metrics::Label;
        let mut labels = std::mem::take(&mut self.labels);
        let [duration, total] = match self.method {
            Some(method) => {
                labels.push(Label::new("mapper", method.interface()));
                labels.push(Label::new("method", method.name()));
                ["beanpole_sql_statement_duration_seconds", "beanpole_sql_statements_total"]
            }
            None => ["beanpole_sql_acquire_duration_seconds", "beanpole_sql_acquires_total"],
        };
        metrics::histogram!(duration, labels.clone()).record(self.started.elapsed());
        labels.push(Label::new("outcome", self.outcome));
        metrics::counter!(total, labels).increment(1);
    }
}

/// Reports the state of the pool, in which the number of leases has just changed by `change`.
pub(super) fn pool(settings: &Settings, change: i8, open: impl FnOnce() -> usize) {
    #[cfg(feature = "metrics")]
    {
        let gauge = |name| metrics::gauge!(name, labels(settings));
        gauge("beanpole_sql_connections_in_use").increment(change);
        gauge("beanpole_sql_connections_open").set(open() as f64);
        gauge("beanpole_sql_connections_max").set(settings.max_connections);
    }
}

/// Reports whether the replica answered when it was last asked.
pub(crate) fn replica(settings: &Settings, is_up: bool) {
    #[cfg(feature = "metrics")]
    metrics::gauge!("beanpole_sql_replica_up", "datasource" => settings.name).set(u8::from(is_up));
}

/// Counts a transaction that asked for the replica and got the primary.
pub(crate) fn replica_passed_over(settings: &Settings) {
    #[cfg(feature = "metrics")]
    metrics::counter!("beanpole_sql_replica_fallbacks_total", "datasource" => settings.name)
        .increment(1);
}

#[cfg(feature = "metrics")]
fn labels(settings: &Settings) -> Vec<metrics::Label> {
    let mut labels = vec![metrics::Label::new("datasource", settings.name)];
    if settings.is_replica {
        labels.push(metrics::Label::new("pool", "replica"));
    }
    labels
}
