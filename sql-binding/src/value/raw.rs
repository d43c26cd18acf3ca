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

/// A value of one database.
pub(crate) trait IntoRaw<'a>: ValueRef<'a> {
    fn non_null(self) -> Result<Raw<'a>, BoxError>;

    #[inline(always)]
    fn into_raw(self) -> Result<Raw<'a>, BoxError> {
        if self.is_null() { Ok(Raw::Null) } else { self.non_null() }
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

#[cfg(feature = "sqlite")]
impl<'a> IntoRaw<'a> for sqlx::sqlite::SqliteValueRef<'a> {
    #[inline(always)]
    fn non_null(self) -> Result<Raw<'a>, BoxError> {
        use sqlx::{Sqlite, TypeInfo};

        let stored_as = self.type_info().into_owned();
        Ok(match stored_as.name() {
            "INTEGER" => Raw::Int(<i64 as Decode<Sqlite>>::decode(self)?.into()),
            "REAL" => Raw::Float(Decode::<Sqlite>::decode(self)?),
            "TEXT" => Raw::Text(Decode::<Sqlite>::decode(self)?),
            _ => Raw::Bytes(Decode::<Sqlite>::decode(self)?),
        })
    }
}

#[cfg(feature = "postgres")]
impl<'a> IntoRaw<'a> for sqlx::postgres::PgValueRef<'a> {
    #[inline(always)]
    fn non_null(self) -> Result<Raw<'a>, BoxError> {
        use sqlx::postgres::types::Oid;
        use sqlx::{Postgres, TypeInfo};

        use super::Class;
        use super::declared::postgres::{base, class};
        use super::encode::JSONB_VERSION;
        use super::numeric::numeric;

        let of = self.type_info();
        let class = class(&of);
        let is = |name: &str| base(&of).name() == name;
        Ok(match class {
            Class::Int if is("OID") => Raw::Int(Oid::decode(self)?.0.into()),
            Class::Int => Raw::Int(<i64 as Decode<Postgres>>::decode(self)?.into()),
            Class::Bool => Raw::Bool(Decode::<Postgres>::decode(self)?),
            Class::Float if is("FLOAT4") => {
                Raw::Float(<f32 as Decode<Postgres>>::decode(self)?.into())
            }
            Class::Float => Raw::Float(Decode::<Postgres>::decode(self)?),
            Class::Bytes => Raw::Bytes(self.as_bytes()?),
            Class::Decimal => Raw::Decimal(numeric(self.as_bytes()?).ok_or("malformed NUMERIC")?),
            Class::Text if is("JSONB") => {
                let text = self.as_bytes()?.strip_prefix(&[JSONB_VERSION]);
                Raw::Text(str::from_utf8(text.ok_or("unknown JSONB version")?)?)
            }
            Class::Text => Raw::Text(self.as_str()?),
            Class::Native | Class::Unknown => Raw::Native(self.as_bytes()?),
        })
    }
}

#[cfg(feature = "mysql")]
impl<'a> IntoRaw<'a> for sqlx::mysql::MySqlValueRef<'a> {
    #[inline(always)]
    fn non_null(self) -> Result<Raw<'a>, BoxError> {
        use sqlx::MySql;

        use super::Class;
        use super::declared::mysql::{class, holds};

        let (class, is_signed) = {
            let of = self.type_info();
            (class(&of), holds::<i64>(&of))
        };
        Ok(match class {
            Class::Int if is_signed => Raw::Int(<i64 as Decode<MySql>>::decode(self)?.into()),
            Class::Int => Raw::Int(<u64 as Decode<MySql>>::decode(self)?.into()),
            Class::Float => Raw::Float(Decode::<MySql>::decode(self)?),
            Class::Text => Raw::Text(Decode::<MySql>::decode(self)?),
            Class::Bytes => Raw::Bytes(Decode::<MySql>::decode(self)?),
            Class::Decimal => Raw::Decimal(Decode::<MySql>::decode(self)?),
            Class::Bool | Class::Native | Class::Unknown => {
                Raw::Native(Decode::<MySql>::decode(self)?)
            }
        })
    }
}
