//! A value as the database sent it, and decoded as far as the databases agree.

use beanpole_container::BoxError;
use sqlx::{Decode, ValueRef};

use super::Declared;

/// What a column holds, in the terms that the databases share.
pub(crate) enum Raw<'a> {
    Null,
    Int(i128),
    Float(f64),
    Text(&'a str),
    Bytes(&'a [u8]),
    #[cfg_attr(not(feature = "postgres"), expect(dead_code))]
    Bool(bool),
    #[cfg_attr(not(any(feature = "postgres", feature = "mysql")), expect(dead_code))]
    Decimal(String),
    /// Something that only the driver can decode, such as a date or an array.
    #[cfg_attr(not(any(feature = "postgres", feature = "mysql")), expect(dead_code))]
    Native(&'a [u8]),
}

/// A value that has yet to be decoded.
pub(crate) enum Stored<'a> {
    #[cfg(feature = "sqlite")]
    Sqlite(sqlx::sqlite::SqliteValueRef<'a>),
    #[cfg(feature = "postgres")]
    Postgres(sqlx::postgres::PgValueRef<'a>),
    #[cfg(feature = "mysql")]
    MySql(sqlx::mysql::MySqlValueRef<'a>),
}

impl Stored<'_> {
    pub(crate) fn declared(&self) -> Declared {
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(value) => Declared::Sqlite(value.type_info().into_owned()),
            #[cfg(feature = "postgres")]
            Self::Postgres(value) => Declared::Postgres(value.type_info().into_owned()),
            #[cfg(feature = "mysql")]
            Self::MySql(value) => Declared::MySql(value.type_info().into_owned()),
        }
    }
}

/// `None` if sqlx does not read `T` from a value of this type.
pub(crate) fn decode<'r, V, D, T>(value: V) -> Result<Option<T>, BoxError>
where
    V: ValueRef<'r, Database = D>,
    D: sqlx::Database<ValueRef<'r> = V>,
    T: Decode<'r, D> + sqlx::Type<D>,
{
    let fits = T::compatible(&value.type_info());
    fits.then(|| T::decode(value)).transpose()
}

impl<'a> Raw<'a> {
    #[cfg(feature = "sqlite")]
    #[inline(always)]
    pub(super) fn of_sqlite(value: sqlx::sqlite::SqliteValueRef<'a>) -> Result<Self, BoxError> {
        use sqlx::{Sqlite, TypeInfo};

        if value.is_null() {
            return Ok(Self::Null);
        }
        let stored_as = value.type_info().into_owned();
        Ok(match stored_as.name() {
            "INTEGER" => Self::Int(<i64 as Decode<Sqlite>>::decode(value)?.into()),
            "REAL" => Self::Float(Decode::<Sqlite>::decode(value)?),
            "TEXT" => Self::Text(Decode::<Sqlite>::decode(value)?),
            _ => Self::Bytes(Decode::<Sqlite>::decode(value)?),
        })
    }

    /// The value is large. Moving it to sqlx's `decode` for each integer would show in a request.
    #[cfg(feature = "postgres")]
    #[inline(always)]
    pub(crate) fn of_postgres(value: &sqlx::postgres::PgValueRef<'a>) -> Result<Self, BoxError> {
        use sqlx::postgres::PgValueFormat;
        use sqlx::postgres::types::Oid;
        use sqlx::{Postgres, TypeInfo};

        use super::Class;
        use super::declared::postgres::{base, class};
        use super::encode::JSONB_VERSION;
        use super::numeric::numeric;

        if value.is_null() {
            return Ok(Self::Null);
        }
        let of = value.type_info();
        let is = |name: &str| base(&of).name() == name;
        let bytes = value.as_bytes()?;
        Ok(match class(&of) {
            Class::Int if is("OID") => Self::Int(Oid::decode(value.clone())?.0.into()),
            Class::Int if value.format() == PgValueFormat::Text => {
                Self::Int(value.as_str()?.parse()?)
            }
            Class::Int => Self::Int(match bytes.len() {
                2 => i16::from_be_bytes(bytes.try_into()?).into(),
                4 => i32::from_be_bytes(bytes.try_into()?).into(),
                _ => i64::from_be_bytes(bytes.try_into()?).into(),
            }),
            Class::Bool => Self::Bool(Decode::<Postgres>::decode(value.clone())?),
            Class::Float if is("FLOAT4") => {
                Self::Float(<f32 as Decode<Postgres>>::decode(value.clone())?.into())
            }
            Class::Float => Self::Float(Decode::<Postgres>::decode(value.clone())?),
            Class::Bytes => Self::Bytes(bytes),
            Class::Decimal => Self::Decimal(numeric(bytes).ok_or("malformed NUMERIC")?),
            Class::Text if is("JSONB") => {
                let text = bytes.strip_prefix(&[JSONB_VERSION]);
                Self::Text(str::from_utf8(text.ok_or("unknown JSONB version")?)?)
            }
            Class::Text => Self::Text(str::from_utf8(bytes)?),
            Class::Native | Class::Unknown => Self::Native(bytes),
        })
    }

    #[cfg(feature = "mysql")]
    #[inline(always)]
    pub(super) fn of_mysql(value: sqlx::mysql::MySqlValueRef<'a>) -> Result<Self, BoxError> {
        use sqlx::MySql;

        use super::Class;
        use super::declared::mysql::{class, holds};

        if value.is_null() {
            return Ok(Self::Null);
        }
        let of = value.type_info().into_owned();
        Ok(match class(&of) {
            Class::Int if holds::<i64>(&of) => {
                Self::Int(<i64 as Decode<MySql>>::decode(value)?.into())
            }
            Class::Int => Self::Int(<u64 as Decode<MySql>>::decode(value)?.into()),
            Class::Float => Self::Float(Decode::<MySql>::decode(value)?),
            Class::Text => Self::Text(Decode::<MySql>::decode(value)?),
            Class::Bytes => Self::Bytes(Decode::<MySql>::decode(value)?),
            Class::Decimal => Self::Decimal(Decode::<MySql>::decode(value)?),
            Class::Bool | Class::Native | Class::Unknown => {
                Self::Native(Decode::<MySql>::decode(value)?)
            }
        })
    }
}
