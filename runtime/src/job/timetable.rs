//! Follows a schedule on the system's clock, which can jump either way.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

use super::schedule::Schedule;

/// How soon a jump of the clock is noticed.
const LONGEST_WAIT: Duration = Duration::from_secs(1);
/// A clock that goes back further was wrong before, and its due times count for nothing.
const LARGEST_CORRECTION: SignedDuration = SignedDuration::from_hours(3);

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Step {
    Wait(Duration),
    Run(Timestamp),
    End,
}

pub(super) struct Timetable<'a> {
    schedule: &'a Schedule,
    /// No time up to this one is due any more.
    passed: Timestamp,
    due: Option<Timestamp>,
}

impl<'a> Timetable<'a> {
    pub(super) fn new(schedule: &'a Schedule, now: Timestamp) -> Self {
        Self { schedule, passed: now, due: schedule.after(now) }
    }

    pub(super) fn step(&mut self, now: Timestamp) -> Step {
        let next_has_come =
            |due| due <= now && self.schedule.after(due).is_some_and(|next| next <= now);
        if self.passed.duration_since(now) > LARGEST_CORRECTION
            || self.due.is_some_and(next_has_come)
        {
            *self = Self::new(self.schedule, now);
        }
        match self.due {
            None => Step::End,
            Some(due) if due <= now => Step::Run(due),
            Some(due) => Step::Wait(due.duration_since(now).unsigned_abs().min(LONGEST_WAIT)),
        }
    }

    /// Passes over the times that came during the run.
    pub(super) fn ran(&mut self, now: Timestamp) {
        *self = Self::new(self.schedule, self.due.map_or(now, |due| due.max(now)));
    }
}

#[cfg(test)]
mod tests {
    use jiff::tz::TimeZone;

    use super::*;

    fn cron(text: &str, zone: &str) -> Schedule {
        Schedule::cron(text, TimeZone::get(zone).unwrap()).unwrap()
    }

    /// The runs while the clock goes through each stretch, and jumps from one to the next.
    fn runs(schedule: &Schedule, stretches: &[(&str, i64)]) -> Vec<String> {
        let time = |text: &str| format!("2026-{text}:00.25Z").parse::<Timestamp>().unwrap();
        let mut timetable = Timetable::new(schedule, time(stretches[0].0));
        let mut runs = Vec::new();
        for &(start, minutes) in stretches {
            for now in (0..minutes).map(|it| time(start) + SignedDuration::from_mins(it)) {
                while let Step::Run(due) = timetable.step(now) {
                    runs.push(due.to_string().replace("2026-", "").replace(":00Z", ""));
                    timetable.ran(now);
                }
            }
        }
        runs
    }

    #[test]
    fn a_daily_job_runs_once_on_both_days_when_the_clocks_change() {
        let nightly = cron("30 2 * * *", "Europe/Oslo");
        assert_eq!(runs(&nightly, &[("03-28T12:00", 2880)]), ["03-29T01:00", "03-30T00:30"]);
        assert_eq!(runs(&nightly, &[("10-24T12:00", 2880)]), ["10-25T00:30", "10-26T01:30"]);
        let twice = cron("0 30 2,14 * * ?", "Europe/Oslo");
        assert_eq!(runs(&twice, &[("10-24T18:00", 1440)]), ["10-25T00:30", "10-25T13:30"]);
    }

    #[test]
    fn a_jump_of_the_clock_brings_no_burst_and_no_repeat() {
        for hourly in [cron("0 * * * *", "UTC"), Schedule::Every(Duration::from_hours(1))] {
            let forwards = runs(&hourly, &[("05-01T10:50", 20), ("05-09T10:50", 20)]);
            assert_eq!(forwards, ["05-01T11:00", "05-09T11:00"]);
            let over_one = runs(&hourly, &[("05-01T10:50", 1), ("05-01T11:20", 1)]);
            assert_eq!(over_one, ["05-01T11:00"]);
            let back = runs(&hourly, &[("05-01T10:50", 20), ("05-01T09:50", 140)]);
            assert_eq!(back, ["05-01T11:00", "05-01T12:00"]);
            let far_back = runs(&hourly, &[("05-01T10:50", 20), ("01-01T10:50", 20)]);
            assert_eq!(far_back, ["05-01T11:00", "01-01T11:00"]);
        }
    }

    #[test]
    fn sunday_is_zero_and_seven() {
        for text in ["0 0 * * 0", "0 0 * * 7", "0 0 0 * 1/2 SUN"] {
            assert_eq!(
                runs(&cron(text, "UTC"), &[("05-01T00:00", 10_000)]),
                ["05-03T00:00"],
                "{text}"
            );
        }
    }
}
