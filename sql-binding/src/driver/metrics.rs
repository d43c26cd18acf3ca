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
    datasource: &'static str,
    method: Option<&'static Method>,
    outcome: &'static str,
}

impl Timer {
    pub(super) fn start(settings: &Settings, method: Option<&'static Method>) -> Self {
        Self(
            #[cfg(feature = "metrics")]
            Timing {
                started: Instant::now(),
                datasource: settings.name,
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
        let mut labels = vec![Label::new("datasource", self.datasource)];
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
        let gauge = |name| metrics::gauge!(name, "datasource" => settings.name);
        gauge("beanpole_sql_connections_in_use").increment(change);
        gauge("beanpole_sql_connections_open").set(open() as f64);
        gauge("beanpole_sql_connections_max").set(settings.max_connections);
    }
}
