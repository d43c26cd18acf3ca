//! Rows, values and their types as sqlx has them, for whichever database is in use.

use std::fmt;

use beanpole_container::BoxError;
use sqlx::encode::IsNull;
use sqlx::{Column as _, Decode, Encode, Row as _, TypeInfo, ValueRef};

use super::{Driver, each};
use crate::column::{Cell, Formats, Place, Raw, Value};
use crate::{Column, Database, SqlError, SqlErrorKind};

/// A value that sqlx knows how to bind.
pub trait Native: Send + Sync {
    fn add_to(&self, args: Args<'_>) -> Result<IsNull, BoxError>;

    /// What to bind in its place, if the datasource stores it so.
    fn stand_in(&self, _database: Database, _formats: Formats) -> Result<Option<Value>, BoxError> {
        Ok(None)
    }
}

pub enum Args<'a> {
    #[cfg(feature = "sqlite")]
    Sqlite(&'a mut sqlx::sqlite::SqliteArguments),
    /// The place of one value, which may be an item of an array.
    #[cfg(feature = "postgres")]
    Postgres(&'a mut sqlx::postgres::PgArgumentBuffer),
    #[cfg(feature = "mysql")]
    MySql(&'a mut sqlx::mysql::MySqlArguments),
}

/// Adds a value to what one of the [`Args`] holds.
pub(crate) trait Put<D: sqlx::Database> {
    fn put<T: for<'q> Encode<'q, D> + sqlx::Type<D>>(
        &mut self,
        value: &T,
    ) -> Result<IsNull, BoxError>;
}

macro_rules! put_in_arguments {
    ($($feature:literal => $database:ty, $arguments:ty);*) => {$(
        #[cfg(feature = $feature)]
        impl Put<$database> for $arguments {
            fn put<T>(&mut self, value: &T) -> Result<IsNull, BoxError>
            where
                T: for<'q> Encode<'q, $database> + sqlx::Type<$database>,
            {
                sqlx::Arguments::add(self, value).map(|()| IsNull::No)
            }
        }
    )*};
}
put_in_arguments!(
    "sqlite" => sqlx::Sqlite, sqlx::sqlite::SqliteArguments;
    "mysql" => sqlx::MySql, sqlx::mysql::MySqlArguments
);

/// The kinds of column that the databases share, as [`Raw`] has those of values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(dead_code, reason = "no database has them all")]
pub(crate) enum Class {
    Bool,
    Int,
    Float,
    Decimal,
    Text,
    Bytes,
    Native,
    /// It can hold values of any kind.
    Unknown,
}

/// The type of a column.
pub(crate) enum Declared {
    #[cfg(feature = "sqlite")]
    Sqlite(sqlx::sqlite::SqliteTypeInfo),
    #[cfg(feature = "postgres")]
    Postgres(sqlx::postgres::PgTypeInfo),
    #[cfg(feature = "mysql")]
    MySql(sqlx::mysql::MySqlTypeInfo),
}

/// Whether sqlx decodes a Rust type from a [`Declared`] one.
#[cfg(any(feature = "chrono", feature = "time", feature = "uuid"))]
macro_rules! sqlx_reads {
    ($rust:ty, $column:expr) => {
        match $column {
            #[cfg(feature = "sqlite")]
            Declared::Sqlite(of) => <$rust as sqlx::Type<sqlx::Sqlite>>::compatible(of),
            #[cfg(feature = "postgres")]
            Declared::Postgres(of) => <$rust as sqlx::Type<sqlx::Postgres>>::compatible(of),
            #[cfg(feature = "mysql")]
            Declared::MySql(of) => <$rust as sqlx::Type<sqlx::MySql>>::compatible(of),
        }
    };
}
#[cfg(any(feature = "chrono", feature = "time", feature = "uuid"))]
pub(crate) use sqlx_reads;

impl Declared {
    #[cfg(any(feature = "chrono", feature = "time", feature = "decimal"))]
    pub(crate) fn database(&self) -> Database {
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(_) => Database::Sqlite,
            #[cfg(feature = "postgres")]
            Self::Postgres(_) => Database::Postgres,
            #[cfg(feature = "mysql")]
            Self::MySql(_) => Database::MySql,
        }
    }

    pub(crate) fn class(&self) -> Class {
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(of) => super::sqlite::class(of),
            #[cfg(feature = "postgres")]
            Self::Postgres(of) => super::postgres::class(of),
            #[cfg(feature = "mysql")]
            Self::MySql(of) => super::mysql::class(of),
        }
    }

    /// If this is an array, the type of its items.
    #[cfg(feature = "postgres")]
    pub(crate) fn item(&self) -> Option<Self> {
        #[allow(irrefutable_let_patterns)]
        let Self::Postgres(of) = self else { return None };
        let sqlx::postgres::PgTypeKind::Array(item) = super::postgres::base(of).kind() else {
            return None;
        };
        Some(Self::Postgres(item.clone()))
    }
}

impl fmt::Display for Declared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(each!(Declared, self, of => of.name()))
    }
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
        fn of<'r, V: ValueRef<'r, Database: Driver>>(value: &V) -> Declared {
            V::Database::declared(value.type_info().into_owned())
        }
        each!(Stored, self, value => of(value))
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

pub(crate) fn raw<'r, V, D>(value: V) -> Result<Raw<'r>, BoxError>
where
    V: ValueRef<'r, Database = D>,
    D: Driver<ValueRef<'r> = V>,
{
    if value.is_null() { Ok(Raw::Null) } else { D::raw(value) }
}

pub(crate) enum Row {
    #[cfg(feature = "sqlite")]
    Sqlite(sqlx::sqlite::SqliteRow),
    #[cfg(feature = "postgres")]
    Postgres(sqlx::postgres::PgRow),
    #[cfg(feature = "mysql")]
    MySql(sqlx::mysql::MySqlRow),
}

impl Row {
    pub(crate) fn database(&self) -> Database {
        fn of<R: sqlx::Row<Database: Driver>>(_: &R) -> Database {
            R::Database::KIND
        }
        each!(Row, self, row => of(row))
    }

    /// Whether both are of one result. sqlx gives each result a list of columns of its own, as
    /// long as a row of the one before is alive.
    pub(crate) fn shares_columns(&self, other: &Self) -> bool {
        let list = |row: &Self| each!(Row, row, row => row.columns().as_ptr().addr());
        list(self) == list(other)
    }

    /// SQLite keeps a decimal as a number, and sqlx gives such a column, or an expression, no type.
    pub(crate) fn may_be_decimal(&self, at: usize) -> bool {
        self.database() == Database::Sqlite
            && each!(Row, self, row => row.columns().get(at).is_some_and(|it| it.type_info().is_null()))
    }

    /// A column of one of the library's own queries.
    pub(crate) fn get<T: Column>(&self, at: usize) -> Result<T, SqlError> {
        let value = self.cell(at).and_then(|cell| T::from_cell(&cell));
        value.map_err(|error| SqlError::new(SqlErrorKind::Decode, error.to_string()))
    }

    pub(crate) fn names(&self) -> Vec<&str> {
        each!(Row, self, row => row.columns().iter().map(|column| column.name()).collect())
    }

    pub(crate) fn name(&self, at: usize) -> &str {
        each!(Row, self, row => row.columns().get(at).map_or("?", |column| column.name()))
    }

    pub(crate) fn is_null(&self, at: usize) -> bool {
        each!(Row, self, row => row.try_get_raw(at).is_ok_and(|value| value.is_null()))
    }

    pub(crate) fn cell(&self, at: usize) -> Result<Cell<'_>, BoxError> {
        let raw = each!(Row, self, row => raw(row.try_get_raw(at)?))?;
        Ok(Cell { raw, place: Place::Row(self, at), watch: None })
    }

    pub(crate) fn stored(&self, at: usize) -> Option<Stored<'_>> {
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(row) => row.try_get_raw(at).ok().map(Stored::Sqlite),
            #[cfg(feature = "postgres")]
            Self::Postgres(row) => row.try_get_raw(at).ok().map(Stored::Postgres),
            #[cfg(feature = "mysql")]
            Self::MySql(row) => row.try_get_raw(at).ok().map(Stored::MySql),
        }
    }

    pub(crate) fn unreadable(&self, at: usize, why: &BoxError) -> SqlError {
        SqlError::new(SqlErrorKind::Decode, format!("column `{}`: {why}", self.name(at)))
    }
}
