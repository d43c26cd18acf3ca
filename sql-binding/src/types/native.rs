//! Dates, times and UUIDs, which sqlx encodes and decodes for us.

use std::sync::Arc;

use beanpole_container::BoxError;
use sqlx::encode::IsNull;

use crate::Database;
use crate::column::{Bind, Column, Element, Reads};
use crate::record::scalar_record;
use crate::value::{Args, Cell, Declared, Formats, Native, Put, Stored, Type, Value, decode, each};

/// Where one of these types departs from what sqlx does with it.
trait Portable: Sized {
    fn decode(cell: &Cell<'_>) -> Option<Self>;

    fn is_decoded_from(column: &Declared) -> bool;

    fn is_read_from(column: &Declared) -> bool {
        Self::is_decoded_from(column)
    }

    fn read(cell: &Cell<'_>) -> Option<Self> {
        Self::decode(cell)
    }

    /// The text to bind in its place.
    fn text(&self, _formats: Formats) -> Result<Option<String>, BoxError> {
        Ok(None)
    }
}

macro_rules! natives {
    ($($rust:ty => $oid:literal { $($departures:tt)* })*) => {$(
        impl Portable for $rust {
            fn decode(cell: &Cell<'_>) -> Option<Self> {
                each!(Stored, cell.stored()?, value => decode(value).ok()?)
            }

            fn is_decoded_from(column: &Declared) -> bool {
                crate::value::sqlx_reads!(Self, column)
            }

            $($departures)*
        }

        impl Native for $rust {
            fn add_to(&self, args: Args<'_>) -> Result<IsNull, BoxError> {
                each!(Args, args, args => args.put(self))
            }

            fn stand_in(&self, _: Database, formats: Formats) -> Result<Option<Value>, BoxError> {
                Ok(self.text(formats)?.map(|text| Value::Text(text.into())))
            }
        }

        impl Bind for $rust {
            const TYPE: Type = Type::Oid($oid);

            fn to_value(&self) -> Result<Value, BoxError> {
                Ok(Value::Native(Arc::new(*self)))
            }
        }

        impl Element for $rust {}

        impl Column for $rust {
            const __READS: Reads = Reads::columns(Self::is_read_from);

            fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError> {
                <Self as Portable>::read(cell).ok_or_else(|| cell.mismatch::<Self>())
            }
        }

        scalar_record!($rust);
    )*};
}

#[cfg(feature = "chrono")]
natives! {
    chrono::NaiveDate => 1082 {}
    chrono::NaiveTime => 1083 {
        fn read(cell: &Cell<'_>) -> Option<Self> {
            Self::decode(cell).filter(|_| dates::is_time_of_day(cell))
        }
    }
    chrono::NaiveDateTime => 1114 {
        fn is_read_from(column: &Declared) -> bool {
            Self::is_decoded_from(column) || dates::is_mysql_timestamp(column)
        }

        fn read(cell: &Cell<'_>) -> Option<Self> {
            let zoned = || chrono::DateTime::<chrono::Utc>::decode(cell).filter(|_| dates::is_mysql(cell));
            Self::decode(cell).or_else(|| Some(zoned()?.naive_utc()))
        }
    }
    chrono::DateTime<chrono::Utc> => 1184 {
        fn read(cell: &Cell<'_>) -> Option<Self> {
            Self::decode(cell).inspect(|_| dates::watch(cell))
        }

        fn text(&self, formats: Formats) -> Result<Option<String>, BoxError> {
            use chrono::{Datelike, Timelike};
            // A leap second is counted in the nanoseconds.
            let (leap, nanos) = (self.nanosecond() / 1_000_000_000, self.nanosecond() % 1_000_000_000);
            let fields = [self.month(), self.day(), self.hour(), self.minute(), self.second() + leap];
            Ok(dates::is_sqlite(formats).then(|| dates::sqlite_text(self.year(), fields, nanos)))
        }
    }
}

/// Only SQLite keeps an offset, and sqlx has no such type for MySQL. So this goes by way of UTC.
#[cfg(feature = "chrono")]
const _: () = {
    use chrono::{DateTime, FixedOffset, Utc};

    impl Native for DateTime<FixedOffset> {
        fn add_to(&self, args: Args<'_>) -> Result<IsNull, BoxError> {
            match args {
                // The text has no room for an offset's seconds, and would name another instant.
                #[cfg(feature = "sqlite")]
                Args::Sqlite(args) if self.offset().local_minus_utc() % 60 == 0 => args.put(self),
                args => self.to_utc().add_to(args),
            }
        }

        fn stand_in(
            &self,
            database: Database,
            formats: Formats,
        ) -> Result<Option<Value>, BoxError> {
            self.to_utc().stand_in(database, formats)
        }
    }

    impl Bind for DateTime<FixedOffset> {
        const TYPE: Type = DateTime::<Utc>::TYPE;

        fn to_value(&self) -> Result<Value, BoxError> {
            Ok(Value::Native(Arc::new(*self)))
        }
    }

    impl Element for DateTime<FixedOffset> {}

    impl Column for DateTime<FixedOffset> {
        const __READS: Reads = DateTime::<Utc>::__READS;

        fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError> {
            let read = match cell.stored() {
                #[cfg(feature = "sqlite")]
                Some(Stored::Sqlite(text)) => {
                    decode(text).ok().flatten().inspect(|_| dates::watch(cell))
                }
                _ => <DateTime<Utc> as Portable>::read(cell).map(Self::from),
            };
            read.ok_or_else(|| cell.mismatch::<Self>())
        }
    }

    scalar_record!(DateTime<FixedOffset>);
};

#[cfg(feature = "time")]
natives! {
    time::Date => 1082 {}
    time::Time => 1083 {
        fn read(cell: &Cell<'_>) -> Option<Self> {
            Self::decode(cell).filter(|_| dates::is_time_of_day(cell))
        }
    }
    time::PrimitiveDateTime => 1114 {
        fn is_read_from(column: &Declared) -> bool {
            Self::is_decoded_from(column) || dates::is_mysql_timestamp(column)
        }

        fn read(cell: &Cell<'_>) -> Option<Self> {
            let zoned = || time::OffsetDateTime::decode(cell).filter(|_| dates::is_mysql(cell));
            Self::decode(cell).or_else(|| zoned().map(|it| Self::new(it.date(), it.time())))
        }
    }
    time::OffsetDateTime => 1184 {
        fn read(cell: &Cell<'_>) -> Option<Self> {
            Self::decode(cell).inspect(|_| dates::watch(cell))
        }

        fn text(&self, formats: Formats) -> Result<Option<String>, BoxError> {
            if !dates::is_sqlite(formats) {
                return Ok(None);
            }
            let utc = self.checked_to_offset(time::UtcOffset::UTC).ok_or("out of range in UTC")?;
            let fields = [utc.month().into(), utc.day(), utc.hour(), utc.minute(), utc.second()];
            Ok(Some(dates::sqlite_text(utc.year(), fields.map(u32::from), utc.nanosecond())))
        }
    }
}

#[cfg(feature = "uuid")]
natives! {
    uuid::Uuid => 2950 {
        fn is_read_from(column: &Declared) -> bool {
            Self::is_decoded_from(column) || column.class() == crate::value::Class::Text
        }

        fn read(cell: &Cell<'_>) -> Option<Self> {
            use crate::value::{Raw, UuidFormat};
            let (uuid, format) = match cell.raw {
                Raw::Text(text) => (text.parse().ok().or_else(|| Self::decode(cell))?, UuidFormat::Text),
                _ => (Self::decode(cell)?, UuidFormat::Bytes),
            };
            cell.watch.inspect(|watch| watch.saw_uuid(format, || cell.name()));
            Some(uuid)
        }

        fn text(&self, formats: Formats) -> Result<Option<String>, BoxError> {
            Ok((formats.uuid == crate::value::UuidFormat::Text).then(|| self.to_string()))
        }
    }
}

#[cfg(any(feature = "chrono", feature = "time"))]
mod dates {
    #[cfg(any(feature = "postgres", feature = "mysql"))]
    use super::Stored;
    use super::{Cell, Declared, Formats};
    use crate::Database;
    use crate::value::{Raw, TimestampFormat};

    pub(super) fn is_sqlite(formats: Formats) -> bool {
        formats.timestamp == TimestampFormat::Sqlite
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

    pub(super) fn watch(cell: &Cell<'_>) {
        let (Some(watch), Raw::Text(text)) = (cell.watch, &cell.raw) else { return };
        let has_t = text.contains('T');
        let found = if has_t { TimestampFormat::Rfc3339 } else { TimestampFormat::Sqlite };
        watch.saw_timestamp(found, || cell.name());
    }

    /// As `CURRENT_TIMESTAMP` writes it, then a fraction in groups of three digits.
    pub(super) fn sqlite_text(year: i32, fields: [u32; 5], nanos: u32) -> String {
        let [month, day, hour, minute, second] = fields;
        let fraction = format!(".{nanos:09}");
        let digits =
            [0, 3, 6].into_iter().find(|digits| nanos.is_multiple_of(10_u32.pow(9 - digits)));
        let fraction = if nanos == 0 { "" } else { &fraction[..=digits.unwrap_or(9) as usize] };
        format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}{fraction}")
    }
}
