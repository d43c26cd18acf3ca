//! The forms in which SQLite and MySQL store what they have no type for. A value in the other form
//! is read, but a bind does not find it, so meeting one is worth a warning.

use std::sync::atomic::{AtomicBool, Ordering};

use beanpole_container::__private::Warning;
use serde::Deserialize;

/// How SQLite stores a timestamp with a zone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum TimestampFormat {
    #[default]
    Rfc3339,
    Sqlite,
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
}

pub(crate) const TIMESTAMP_WARNING: &str = "sql-timestamp-format";
pub(crate) const UUID_WARNING: &str = "sql-uuid-format";

/// Warns once for each kind of value that a datasource holds in another form than it binds.
pub(crate) struct FormatWatch {
    formats: Formats,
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
            };
            self.warn(TIMESTAMP_WARNING, &column(), form, "timestamp-format", value);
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
            "the column `{column}` seems to hold {form}, but binds take the other form, so they \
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
