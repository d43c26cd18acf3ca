//! Durations, as people write them (`1h 30m`) and as ISO 8601 does (`PT1H30M`).
//!
//! Every spelling of jiff's `Span` is read, and the tests compare with that. jiff itself would be a
//! tenth of a first build.

use std::time::Duration;

use crate::number::parse_float;

const SECOND: u128 = 1_000_000_000;
const MINUTE: u128 = 60 * SECOND;
const HOUR: u128 = 60 * MINUTE;
const DAY: u128 = 24 * HOUR;
const WEEK: u128 = 7 * DAY;
/// Keeps a duration far from what would overflow a clock.
const LONGEST: u128 = 150_000 * 366 * DAY;

/// The names of a unit, and its nanoseconds. A year and a month have no fixed length.
struct Unit(&'static [&'static str], Option<u128>);

#[rustfmt::skip]
const WORDS: &[Unit] = &[
    Unit(&["y", "yr", "yrs", "year", "years"], None),
    Unit(&["mo", "mos", "month", "months"], None),
    Unit(&["w", "wk", "wks", "week", "weeks"], Some(WEEK)),
    Unit(&["d", "day", "days"], Some(DAY)),
    Unit(&["h", "hr", "hrs", "hour", "hours"], Some(HOUR)),
    Unit(&["m", "min", "mins", "minute", "minutes"], Some(MINUTE)),
    Unit(&["s", "sec", "secs", "second", "seconds"], Some(SECOND)),
    Unit(&["ms", "msec", "msecs", "milli", "millis", "millisecond", "milliseconds"], Some(1_000_000)),
    Unit(&["us", "usec", "usecs", "µs", "µsec", "µsecs", "micro", "micros", "microsecond", "microseconds"], Some(1000)),
    Unit(&["ns", "nsec", "nsecs", "nano", "nanos", "nanosecond", "nanoseconds"], Some(1)),
];
const ISO_DATE: &[Unit] =
    &[Unit(&["Y"], None), Unit(&["M"], None), Unit(&["W"], Some(WEEK)), Unit(&["D"], Some(DAY))];
const ISO_TIME: &[Unit] =
    &[Unit(&["H"], Some(HOUR)), Unit(&["M"], Some(MINUTE)), Unit(&["S"], Some(SECOND))];

/// A duration, or what was expected in its place.
pub(crate) fn parse(text: &str) -> Result<Duration, &'static str> {
    if parse_float(text).is_some() {
        return Err("a duration with its unit, such as `250ms` or `30s`");
    }
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let before_ago = text.strip_suffix("ago").filter(|rest| rest.ends_with(is_space));
    let nanos = match unsigned.strip_prefix(['P', 'p']) {
        Some(rest) => iso(&rest.to_ascii_uppercase()),
        None => words(before_ago.unwrap_or(unsigned)),
    };
    let nanos = nanos.ok_or("a duration such as `250ms`, `1.5s`, `1h30m` or `PT45M`")?;
    if nanos > LONGEST {
        return Err("a duration of at most 150,000 years");
    }
    if nanos > 0 && (text.starts_with('-') || before_ago.is_some()) {
        return Err("a duration that is not negative");
    }
    Ok(Duration::from_nanos_u128(nanos))
}

fn is_space(c: char) -> bool {
    c.is_ascii_whitespace()
}

/// Refuses `1:30`, which could be hours or minutes, and `1,500s`, which could be 1.5 or 1500.
fn words(text: &str) -> Option<u128> {
    if text.is_empty() { None } else { sum(text, WORDS) }
}

/// Reads what follows the `P`.
fn iso(text: &str) -> Option<u128> {
    if text.is_empty() || text.ends_with('T') || text.contains(is_space) {
        return None;
    }
    let (date, time) = text.split_once('T').unwrap_or((text, ""));
    if date.contains('.') && !time.is_empty() {
        return None;
    }
    sum(date, ISO_DATE)?.checked_add(sum(time, ISO_TIME)?)
}

/// Adds up numbers with their units, which must come in the order of `units`.
fn sum(mut text: &str, units: &[Unit]) -> Option<u128> {
    let mut units = units.iter();
    let mut total = 0_u128;
    while !text.is_empty() {
        let number = take(&mut text, |c| c.is_ascii_digit() || c == '.');
        take(&mut text, is_space);
        let name = take(&mut text, char::is_alphabetic);
        take(&mut text, is_space);
        let Unit(_, length) = units.find(|Unit(names, _)| names.contains(&name))?;
        // Only the last number may have a fraction.
        if number.contains('.') && !text.is_empty() {
            return None;
        }
        total = total.checked_add(times(number, *length)?)?;
    }
    Some(total)
}

/// The nanoseconds in `number` units of this length.
fn times(number: &str, length: Option<u128>) -> Option<u128> {
    let Some((whole, fraction)) = number.split_once('.') else {
        return match number.parse::<u128>().ok()? {
            0 => Some(0),
            count => count.checked_mul(length?),
        };
    };
    let length = length.filter(|&length| length > 1 && fraction.len() <= 9)?;
    let part = fraction.parse::<u128>().ok()? * length / 10_u128.pow(fraction.len() as u32);
    whole.parse::<u128>().ok()?.checked_mul(length)?.checked_add(part)
}

/// Removes the characters that fit from the front of `text`, and returns them.
fn take<'a>(text: &mut &'a str, fits: impl Fn(char) -> bool) -> &'a str {
    let (taken, rest) = text.split_at(text.find(|c| !fits(c)).unwrap_or(text.len()));
    *text = rest;
    taken
}

#[cfg(test)]
mod tests {
    use jiff::{Span, SpanRelativeTo};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn by_jiff(text: &str) -> Option<Duration> {
        let span: Span = text.parse().ok()?;
        span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?.try_into().ok()
    }

    const NUMBER: &str = r"(0|[0-9]{1,4}|[0-9]{0,2}\.[0-9]{0,10})";

    fn texts() -> impl Strategy<Value = String> {
        let names = WORDS.iter().flat_map(|unit| unit.0).copied().collect::<Vec<_>>().join("|");
        let words = format!("[-+ ]?({NUMBER}[ \t]?({names}|S|mss)[ \n]{{0,2}}){{1,3}}(ago)?");
        let iso =
            format!("[-+]?[Pp]({NUMBER}[YMWDwd]){{0,2}}([Tt]({NUMBER}[HMShms]){{0,3}})?( ago)?");
        let noise = "[-+PTDMS01.msdµé ]{0,7}".to_owned();
        let strategy = |pattern: String| proptest::string::string_regex(&pattern).unwrap();
        prop_oneof![strategy(words), strategy(iso), strategy(noise)]
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 5000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn reads_what_jiff_reads(text in texts()) {
            let has_part_of_a_day = text.rsplit_once('.').is_some_and(|(_, rest)| {
                rest.trim_start_matches(|c: char| !c.is_alphabetic()).starts_with(['d', 'D', 'w', 'W'])
            });
            if !has_part_of_a_day {
                prop_assert_eq!(parse(&text).ok(), by_jiff(&text));
            }
        }
    }

    #[test]
    fn days_and_weeks_take_a_fraction_too() {
        for (text, hours) in [("1.5d", 36), ("0.5 weeks", 84), ("P0.25D", 6)] {
            assert_eq!(parse(text), Ok(Duration::from_secs(hours * 3600)));
        }
        assert!(parse("P0.5DT1H").is_err() && parse("0.5d1h").is_err());
    }

    #[test]
    fn reads_the_longest_and_refuses_what_is_longer() {
        let longest = "1043497w 7304484d 175307616h 10518456960m 631107417600s 631107417600000ms \
            631107417600000000us 9223372036854775807ns";
        for text in ["7304484d", "631107417600s", "9223372036854775807ns"] {
            assert_eq!(parse(text).ok(), by_jiff(text), "{text}");
        }
        assert!(parse(longest).is_ok());
        for text in ["99999999999999999999s", &format!("{0}w {0}d", u128::MAX)] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
