//! Dates, times and UUIDs, which sqlx encodes and decodes for us.

use std::sync::Arc;

use beanpole_container::BoxError;
use sqlx::encode::IsNull;

#[cfg(any(feature = "chrono", feature = "time"))]
use super::dates;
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

    /// What to bind in its place.
    fn stored_as(&self, _: Database, _: Formats) -> Result<Option<Value>, BoxError> {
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

            fn stand_in(&self, database: Database, formats: Formats) -> Result<Option<Value>, BoxError> {
                self.stored_as(database, formats)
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
            if let Some(nanos) = dates::unix_nanos(cell, dates::Zoned::No) {
                return Some(chrono_instant(nanos)?.naive_utc());
            }
            let zoned = || chrono::DateTime::<chrono::Utc>::decode(cell).filter(|_| dates::is_mysql(cell));
            Self::decode(cell).or_else(|| Some(zoned()?.naive_utc()))
        }
    }
    chrono::DateTime<chrono::Utc> => 1184 {
        fn read(cell: &Cell<'_>) -> Option<Self> {
            if let Some(nanos) = dates::unix_nanos(cell, dates::Zoned::Yes) {
                return chrono_instant(nanos);
            }
            let read = Self::decode(cell).inspect(|_| dates::watch_text(cell))?;
            match dates::session_offset(cell) {
                0 => Some(read),
                offset => read.checked_sub_signed(chrono::TimeDelta::seconds(offset)),
            }
        }

        fn stored_as(&self, database: Database, formats: Formats) -> Result<Option<Value>, BoxError> {
            use chrono::{Datelike, Timelike};
            if let Some(offset) = dates::local_offset(database, formats) {
                let local = self.naive_utc().checked_add_signed(chrono::TimeDelta::seconds(offset));
                return Ok(Some(Value::Native(Arc::new(local.ok_or(dates::OUT_OF_RANGE)?))));
            }
            dates::on_sqlite(formats, self.timestamp(), self.timestamp_millis(), || {
                // A leap second is counted in the nanoseconds.
let leap = self.nanosecond() / 1_000_000_000;
let nanos = self.nanosecond() % 1_000_000_000;
                let fields = [self.month(), self.day(), self.hour(), self.minute(), self.second() + leap];
                Ok(dates::sqlite_text(self.year(), fields, nanos))
            })
        }
    }
}

#[cfg(feature = "chrono")]
fn chrono_instant(nanos: i128) -> Option<chrono::DateTime<chrono::Utc>> {
    let seconds = nanos.div_euclid(1_000_000_000);
    let nanos = nanos.rem_euclid(1_000_000_000);
    chrono::DateTime::from_timestamp(seconds.try_into().ok()?, nanos.try_into().ok()?)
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
                Some(Stored::Sqlite(text))
                    if dates::unix_nanos(cell, dates::Zoned::Yes).is_none() =>
                {
                    decode(text).ok().flatten().inspect(|_| dates::watch_text(cell))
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
            if let Some(nanos) = dates::unix_nanos(cell, dates::Zoned::No) {
                let utc = time::OffsetDateTime::from_unix_timestamp_nanos(nanos).ok()?;
                return Some(Self::new(utc.date(), utc.time()));
            }
            let zoned = || time::OffsetDateTime::decode(cell).filter(|_| dates::is_mysql(cell));
            Self::decode(cell).or_else(|| zoned().map(|it| Self::new(it.date(), it.time())))
        }
    }
    time::OffsetDateTime => 1184 {
        fn read(cell: &Cell<'_>) -> Option<Self> {
            if let Some(nanos) = dates::unix_nanos(cell, dates::Zoned::Yes) {
                return Self::from_unix_timestamp_nanos(nanos).ok();
            }
            let read = Self::decode(cell).inspect(|_| dates::watch_text(cell))?;
            read.checked_sub(time::Duration::seconds(dates::session_offset(cell)))
        }

        fn stored_as(&self, database: Database, formats: Formats) -> Result<Option<Value>, BoxError> {
            let utc = || self.checked_to_offset(time::UtcOffset::UTC).ok_or(dates::OUT_OF_RANGE);
            if let Some(offset) = dates::local_offset(database, formats) {
                let local = utc()?.checked_add(time::Duration::seconds(offset)).ok_or(dates::OUT_OF_RANGE)?;
                let local = time::PrimitiveDateTime::new(local.date(), local.time());
                return Ok(Some(Value::Native(Arc::new(local))));
            }
            let seconds = self.unix_timestamp();
            dates::on_sqlite(formats, seconds, 1000 * seconds + i64::from(self.millisecond()), || {
                let utc = utc()?;
                let fields = [utc.month().into(), utc.day(), utc.hour(), utc.minute(), utc.second()];
                Ok(dates::sqlite_text(utc.year(), fields.map(u32::from), utc.nanosecond()))
            })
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

        fn stored_as(&self, _: Database, formats: Formats) -> Result<Option<Value>, BoxError> {
            let is_text = formats.uuid == crate::value::UuidFormat::Text;
            Ok(is_text.then(|| Value::Text(self.to_string().into())))
        }
    }
}
