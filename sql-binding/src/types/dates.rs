//! What the date and time types of `chrono` and `time` have in common.

use std::ops::Range;

use beanpole_container::BoxError;

use crate::Database;
#[cfg(any(feature = "postgres", feature = "mysql"))]
use crate::value::Stored;
use crate::value::{Cell, Declared, Formats, Raw, TimestampFormat, Value};

pub(super) const OUT_OF_RANGE: &str = "out of range in the zone in which it is stored";

/// Unix times from 1973 on, in seconds. A larger number is most likely one of milliseconds, and a
/// smaller one, such as 0, could be either.
const PLAUSIBLE_SECONDS: Range<i128> = 100_000_000..100_000_000_000;

/// Whether the type that is read names an instant. Only those are bound as `timestamp-format` says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Zoned {
    Yes,
    No,
}

/// What to bind for an instant, unless it is the text that sqlx writes.
pub(super) fn on_sqlite(
    formats: Formats,
    seconds: i64,
    millis: i64,
    text: impl FnOnce() -> Result<String, BoxError>,
) -> Result<Option<Value>, BoxError> {
    Ok(match formats.timestamp {
        TimestampFormat::Rfc3339 => None,
        TimestampFormat::Sqlite => Some(Value::Text(text()?.into())),
        TimestampFormat::UnixSeconds => Some(Value::Int(seconds)),
        TimestampFormat::UnixMillis => Some(Value::Int(millis)),
    })
}

/// If an instant is bound as a local time, the seconds by which that is ahead of UTC. sqlx would send
/// a `TIMESTAMP`, which MariaDB makes NULL before 1970 and after 2038.
pub(super) fn local_offset(database: Database, formats: Formats) -> Option<i64> {
    (database == Database::MySql).then(|| formats.zone.unwrap_or_default().seconds().into())
}

/// The time since 1970, if SQLite holds it as a Unix time. It warns if binds would not match that.
pub(super) fn unix_nanos(cell: &Cell<'_>, zoned: Zoned) -> Option<i128> {
    let watch = cell.watch.filter(|_| cell.database() == Database::Sqlite)?;
    let (format, unit, binds_numbers) = match watch.formats.timestamp {
        TimestampFormat::UnixMillis => (TimestampFormat::UnixMillis, 1_000_000, true),
        other => {
            (TimestampFormat::UnixSeconds, 1_000_000_000, other == TimestampFormat::UnixSeconds)
        }
    };
    let nanos = match cell.raw {
        Raw::Int(number) => number * unit,
        // A column's type makes a float or text of the integer that it is given. A float is exact
        // to a microsecond at best.
        Raw::Float(number) if binds_numbers => {
            ((number * (unit / 1000) as f64).round() as i128).saturating_mul(1000)
        }
        Raw::Text(text) if binds_numbers => i128::from(text.parse::<i64>().ok()?) * unit,
        Raw::Float(_) => {
            watch.saw_number("Julian days", "julianday", || cell.name());
            return None;
        }
        _ => return None,
    };
    let found = match nanos / unit {
        number if PLAUSIBLE_SECONDS.contains(&number) => TimestampFormat::UnixSeconds,
        number if number >= PLAUSIBLE_SECONDS.end => TimestampFormat::UnixMillis,
        _ => format,
    };
    match zoned {
        Zoned::Yes => watch.saw_timestamp(found, || cell.name()),
        Zoned::No => watch.saw_number("Unix times", "unixepoch", || cell.name()),
    }
    Some(nanos)
}

/// Warns if an instant was read from other text than binds take.
pub(super) fn watch_text(cell: &Cell<'_>) {
    let (Some(watch), Raw::Text(text)) = (cell.watch, &cell.raw) else { return };
    let has_t = text.contains('T');
    let found = if has_t { TimestampFormat::Rfc3339 } else { TimestampFormat::Sqlite };
    watch.saw_timestamp(found, || cell.name());
}

/// The seconds by which MySQL's times are ahead of UTC, under `time-zone`.
pub(super) fn session_offset(cell: &Cell<'_>) -> i64 {
    cell.watch.and_then(|watch| watch.formats.zone).unwrap_or_default().seconds().into()
}

/// sqlx reads its `TIMESTAMP` only into zoned types, though it has no zone on the wire.
pub(super) fn is_mysql(cell: &Cell<'_>) -> bool {
    cell.database() == Database::MySql
}

pub(super) fn is_mysql_timestamp(column: &Declared) -> bool {
    column.database() == Database::MySql && column.to_string() == "TIMESTAMP"
}

/// sqlx drops the sign of MySQL's `-01:30:00`, and wraps PostgreSQL's `24:00:00` to midnight.
pub(super) fn is_time_of_day(cell: &Cell<'_>) -> bool {
    match cell.stored() {
        #[cfg(feature = "mysql")]
        Some(Stored::MySql(value)) => sqlx::Decode::<sqlx::MySql>::decode(value)
            .is_ok_and(|time: sqlx::mysql::types::MySqlTime| time.is_valid_time_of_day()),
        #[cfg(feature = "postgres")]
        Some(Stored::Postgres(value)) => sqlx::Decode::<sqlx::Postgres>::decode(value)
            .is_ok_and(|microseconds: i64| microseconds < 24 * 3600 * 1_000_000),
        _ => true,
    }
}

/// As `CURRENT_TIMESTAMP` writes it, then a fraction in groups of three digits.
pub(super) fn sqlite_text(year: i32, fields: [u32; 5], nanos: u32) -> String {
    let [month, day, hour, minute, second] = fields;
    let fraction = format!(".{nanos:09}");
    let digits = [0, 3, 6].into_iter().find(|digits| nanos.is_multiple_of(10_u32.pow(9 - digits)));
    let fraction = if nanos == 0 { "" } else { &fraction[..=digits.unwrap_or(9) as usize] };
    format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}{fraction}")
}
