//! When a job is due, by its attribute and the keys that override it.

use std::time::Duration;

use beanpole_container::{ConfigError, Environment};
use croner::Cron;
use croner::parser::{CronParser, FixedTimeRule, Year};
use jiff::Timestamp;
use jiff::tz::TimeZone;

pub(super) const LEAVES: [&str; 4] = ["enabled", "every", "cron", "zone"];

pub(super) fn key(job: &str, leaf: &str) -> String {
    format!("beanpole.jobs.{job}.{leaf}")
}

/// The options of `#[scheduled]`, each a text that may have placeholders.
#[derive(Clone, Copy, Default)]
#[expect(missing_docs, reason = "the fields are the options")]
pub struct Declared {
    pub every: Option<&'static str>,
    pub delay: Option<&'static str>,
    pub cron: Option<&'static str>,
    pub zone: Option<&'static str>,
}

pub(super) enum Schedule {
    /// At least a millisecond.
    Every(Duration),
    Cron(Box<Cron>, TimeZone),
}

impl Declared {
    /// The schedule, and the wait before it begins.
    pub(super) fn read(
        &self,
        job: &str,
        environment: &Environment,
    ) -> Result<(Schedule, Duration), ConfigError> {
        let invalid = |leaf, why: &str| ConfigError::invalid(key(job, leaf), why);
        let text = |leaf| environment.get::<Option<String>>(&key(job, leaf));
        let resolve = |text: Option<&str>| text.map(|text| environment.resolve(text)).transpose();
        let duration = |text: Option<&str>| text.map(|text| environment.value(text)).transpose();
        let zone = text("zone")?;
        let (every, cron) = match (environment.get(&key(job, "every"))?, text("cron")?) {
            (Some(_), Some(_)) => return Err(invalid("cron", "`every` is set too; keep one")),
            (None, None) => (duration(self.every)?, resolve(self.cron)?),
            overridden => overridden,
        };
        let schedule = match (every, cron) {
            (Some(_), _) if zone.is_some() => {
                return Err(invalid("zone", "only `cron` has a zone"));
            }
            (Some(period), _) if period < Duration::from_millis(1) => {
                return Err(invalid("every", "the period must be at least a millisecond"));
            }
            (Some(period), _) => Schedule::Every(period),
            (None, cron) => {
                let zone = zone.map_or_else(|| resolve(self.zone), |zone| Ok(Some(zone)))?;
                let zone = zone.map_or(Ok(TimeZone::UTC), |name| {
                    TimeZone::get(&name).map_err(|_| {
                        invalid("zone", &format!("{name:?} is no time zone, such as `Europe/Oslo`"))
                    })
                })?;
                let cron = cron.unwrap_or_default();
                Schedule::cron(&cron, zone)
                    .map_err(|why| invalid("cron", &format!("{cron:?} {why}")))?
            }
        };
        Ok((schedule, duration(self.delay)?.unwrap_or_default()))
    }
}

impl Schedule {
    pub(super) fn cron(text: &str, zone: TimeZone) -> Result<Self, String> {
        // As in Vixie cron, a list of hours is as fixed as one hour is. Spring writes `0/5`.
        let parser = CronParser::builder().year(Year::Disallowed).sloppy_ranges(true);
        let parser = parser.fixed_time_rule(FixedTimeRule::NoWildcard).build();
        let cron = parser
            .parse(text)
            .map_err(|why| format!("is not five or six fields of cron: {why}"))?;
        let schedule = Self::Cron(Box::new(cron), zone);
        schedule.after(Timestamp::now()).map(|_| schedule).ok_or_else(|| "is never due".into())
    }

    /// The first due time that is later than `time`.
    pub(super) fn after(&self, time: Timestamp) -> Option<Timestamp> {
        match self {
            Self::Every(period) => {
                let period = i64::try_from(period.as_millis()).ok()?;
                let next = (time.as_millisecond().div_euclid(period) + 1).checked_mul(period)?;
                Timestamp::from_millisecond(next).ok()
            }
            Self::Cron(cron, zone) => {
                // With a fraction, each instance would find a due time of its own.
                let whole =
                    Timestamp::from_second(time.as_second()).ok()?.to_zoned_datetime(zone.clone());
                cron.find_next_occurrence(&whole, false).ok().map(|next| next.timestamp())
            }
        }
    }
}
