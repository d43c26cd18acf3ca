//! The keys under `beanpole.`, but for those of jobs.

use std::time::Duration;

use beanpole_container::__private::note_default;
use beanpole_container::{ConfigError, Environment};

#[derive(Clone)]
pub(crate) struct Settings {
    pub drain_delay: Duration,
    pub stop_timeout: Option<Duration>,
    pub health_path: Option<String>,
    pub health_timeout: Duration,
    pub queue_capacity: usize,
    pub head_timeout: Duration,
    pub reload_every: Option<Duration>,
    pub deliveries: DeliverySettings,
}

/// The keys of durable listeners.
#[derive(Clone, Copy)]
pub struct DeliverySettings {
    /// How often to look for events that other instances have published.
    pub poll_every: Duration,
    /// How many events each listener is given at a time.
    pub concurrency: usize,
}

impl Settings {
    /// Reads every key, and returns every problem.
    pub(crate) fn read(environment: &Environment) -> Result<Self, Vec<ConfigError>> {
        let mut problems = Vec::new();
        macro_rules! read {
            ($key:literal or $default:expr, $is_valid:expr, $rule:literal) => {{
                note_default(environment, $key, &$default);
                read!($key, $is_valid, $rule).unwrap_or($default)
            }};
            ($key:literal, $is_valid:expr, $rule:literal) => {
                match environment.get::<Option<_>>($key) {
                    Ok(Some(value)) if !$is_valid(&value) => {
                        problems.push(ConfigError::invalid($key, $rule));
                        None
                    }
                    value => value.map_err(|problem| problems.push(problem)).ok().flatten(),
                }
            };
        }
        let positive = |time: &Duration| !time.is_zero();
        let is_path = |path: &String| {
            path.starts_with('/')
                && path.chars().all(|it| it.is_ascii_alphanumeric() || "/-_.~".contains(it))
        };
        let settings = Self {
            drain_delay: read!("beanpole.drain-delay" or Duration::ZERO, |_| true, ""),
            stop_timeout: read!("beanpole.stop-timeout", positive, "must be longer than zero"),
            reload_every: read!("beanpole.reload-every", positive, "must be longer than zero"),
            health_path: read!(
                "beanpole.health.path",
                is_path,
                "must be a plain path, such as `/health`"
            ),
            health_timeout: read!(
                "beanpole.health.timeout" or Duration::from_secs(1),
                positive,
                "must be longer than zero"
            ),
            queue_capacity: read!(
                "beanpole.events.capacity" or 1024,
                |size: &usize| *size > 0,
                "must be at least 1"
            ),
            head_timeout: read!(
                "beanpole.server.head-timeout" or Duration::from_mins(15),
                |time: &Duration| positive(time) && *time <= Duration::from_hours(24 * 365),
                "must be longer than zero, and at most a year"
            ),
            deliveries: DeliverySettings {
                poll_every: read!(
                    "beanpole.events.poll-every" or Duration::from_secs(1),
                    |time| (Duration::from_millis(1)..=Duration::from_hours(24)).contains(time),
                    "must be from a millisecond to a day"
                ),
                concurrency: read!(
                    "beanpole.events.concurrency" or 8,
                    |count: &usize| (1..=1000).contains(count),
                    "must be from 1 to 1000"
                ),
            },
        };
        if problems.is_empty() { Ok(settings) } else { Err(problems) }
    }

    pub(crate) fn of(environment: &Environment) -> Result<Self, ConfigError> {
        Self::read(environment).map_err(|mut problems| problems.swap_remove(0))
    }
}

/// How long a server waits for the head of a connection's next request.
pub fn head_timeout(environment: &Environment) -> Result<Duration, ConfigError> {
    Ok(Settings::of(environment)?.head_timeout)
}

/// Reads the keys of durable listeners.
pub fn delivery_settings(environment: &Environment) -> Result<DeliverySettings, ConfigError> {
    Ok(Settings::of(environment)?.deliveries)
}
