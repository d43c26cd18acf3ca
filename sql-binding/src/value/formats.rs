//! The forms in which SQLite and MySQL store what they have no type for. A value in the other form
//! is read, but a bind does not find it, so meeting one is worth a warning.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};

use beanpole_container::__private::Warning;
use serde::Deserialize;

/// How SQLite stores a timestamp with a zone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum TimestampFormat {
    #[default]
    Rfc3339,
    Sqlite,
    UnixSeconds,
    UnixMillis,
}

/// The offset from UTC of a MySQL session, in minutes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Zone(i16);

impl Zone {
    /// Takes `UTC`, and the offsets that MySQL does: from `-13:59` to `+14:00`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        if text.eq_ignore_ascii_case("UTC") {
            return Some(Self(0));
        }
        let (sign, rest) = text.split_at_checked(1)?;
        let (hours, minutes) = rest.split_once(':')?;
        let number = |digits: &str| {
            let is_plain = digits.len() <= 2 && digits.bytes().all(|it| it.is_ascii_digit());
            digits.parse::<i16>().ok().filter(|&number| is_plain && number < 60)
        };
        let offset = 60 * number(hours)? + number(minutes)?;
        match sign {
            "+" if offset <= 14 * 60 => Some(Self(offset)),
            "-" if offset < 14 * 60 => Some(Self(-offset)),
            _ => None,
        }
    }

    pub(crate) fn seconds(self) -> i32 {
        60 * i32::from(self.0)
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { '-' } else { '+' };
        write!(f, "{sign}{:02}:{:02}", self.0.abs() / 60, self.0.abs() % 60)
    }
}

/// How SQLite and MySQL store a UUID.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum UuidFormat {
    #[default]
    Bytes,
    Text,
}

/// The forms that binds take.
#[derive(Clone, Copy, Debug, Default)]
pub struct Formats {
    pub(crate) timestamp: TimestampFormat,
    pub(crate) uuid: UuidFormat,
    /// What instants are converted to and from, on MySQL.
    pub(crate) zone: Option<Zone>,
}

pub(crate) const TIMESTAMP_WARNING: &str = "sql-timestamp-format";
pub(crate) const UUID_WARNING: &str = "sql-uuid-format";

/// Warns once for each kind of value that a datasource holds in another form than it binds.
pub(crate) struct FormatWatch {
    pub(crate) formats: Formats,
    /// Of the datasource's keys.
    prefix: String,
    quiet_on_timestamps: AtomicBool,
    quiet_on_uuids: AtomicBool,
}

impl FormatWatch {
    pub(crate) fn new(formats: Formats, prefix: String, allowed: impl Fn(&str) -> bool) -> Self {
        let no_timestamps = !cfg!(any(feature = "chrono", feature = "time"));
        Self {
            formats,
            prefix,
            quiet_on_timestamps: (no_timestamps || allowed(TIMESTAMP_WARNING)).into(),
            quiet_on_uuids: (!cfg!(feature = "uuid") || allowed(UUID_WARNING)).into(),
        }
    }

    pub(crate) fn saw_timestamp(&self, found: TimestampFormat, column: impl FnOnce() -> String) {
        if found != self.formats.timestamp && is_first(&self.quiet_on_timestamps) {
            let (form, value) = match found {
                TimestampFormat::Rfc3339 => ("timestamps with a `T`", "rfc3339"),
                TimestampFormat::Sqlite => ("timestamps without a `T`", "sqlite"),
                TimestampFormat::UnixSeconds => ("timestamps as Unix seconds", "unix-seconds"),
                TimestampFormat::UnixMillis => ("timestamps as Unix milliseconds", "unix-millis"),
            };
            self.warn(TIMESTAMP_WARNING, &column(), form, "timestamp-format", value);
        }
    }

    /// For a time that was read from a number, though no `timestamp-format` would bind it as one.
    #[cfg(any(feature = "chrono", feature = "time"))]
    pub(crate) fn saw_number(&self, form: &str, function: &str, column: impl FnOnce() -> String) {
        if is_first(&self.quiet_on_timestamps) {
            let message = format!(
                "the column `{}` seems to hold {form}, but binds of this type take another form, so \
                 they will compare wrongly with it; put them in `{function}(..)`",
                column()
            );
            tracing::warn!(target: "beanpole::sql", "{}", Warning::new(TIMESTAMP_WARNING, message));
        }
    }

    pub(crate) fn saw_uuid(&self, found: UuidFormat, column: impl FnOnce() -> String) {
        if found != self.formats.uuid && is_first(&self.quiet_on_uuids) {
            let (form, value) = match found {
                UuidFormat::Bytes => ("UUIDs as bytes", "bytes"),
                UuidFormat::Text => ("UUIDs as text", "text"),
            };
            self.warn(UUID_WARNING, &column(), form, "uuid-format", value);
        }
    }

    fn warn(&self, code: &'static str, column: &str, form: &str, key: &str, value: &str) {
        let message = format!(
            "the column `{column}` seems to hold {form}, but binds take another form, so they \
             will compare wrongly with it; convert the rows to one form, and if that is this \
             one, set `{}.{key}` to `{value}`",
            self.prefix
        );
        tracing::warn!(target: "beanpole::sql", "{}", Warning::new(code, message));
    }
}

fn is_first(quiet: &AtomicBool) -> bool {
    !quiet.load(Ordering::Relaxed) && !quiet.swap(true, Ordering::Relaxed)
}
