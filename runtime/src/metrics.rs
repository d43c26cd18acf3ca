//! Measurements for the `metrics` crate. Without the feature, these do nothing.

#![cfg_attr(not(feature = "metrics"), expect(unused_variables))]

use std::time::Duration;

/// How a job's run ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    Success,
    Failure,
    CutOff,
}

pub(crate) fn job_ran(job: &str, took: Duration, ending: Ending) {
    #[cfg(feature = "metrics")]
    {
        let outcome = match ending {
            Ending::Success => "success",
            Ending::Failure => "failure",
            Ending::CutOff => "cut_off",
        };
        let job = || job.to_owned();
        metrics::counter!("beanpole_job_runs_total", "job" => job(), "outcome" => outcome)
            .increment(1);
        metrics::histogram!("beanpole_job_duration_seconds", "job" => job()).record(took);
        if ending == Ending::Success {
            metrics::gauge!("beanpole_job_last_success_timestamp_seconds", "job" => job())
                .set(std::time::UNIX_EPOCH.elapsed().unwrap_or_default());
        }
    }
}

/// A change and not a level, since listeners may share a name.
pub(crate) fn queue_changed(listener: &'static str, change: f64) {
    #[cfg(feature = "metrics")]
    metrics::gauge!("beanpole_event_queue_depth", "listener" => listener).increment(change);
}
