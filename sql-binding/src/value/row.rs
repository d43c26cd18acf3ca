//! A row as sqlx has it.

use beanpole_container::BoxError;
use sqlx::{Column as _, Row as _, TypeInfo, ValueRef};

use super::each::each;
use super::raw::{Raw, Stored};
use crate::{Database, SqlError, SqlErrorKind};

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
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(_) => Database::Sqlite,
            #[cfg(feature = "postgres")]
            Self::Postgres(_) => Database::Postgres,
            #[cfg(feature = "mysql")]
            Self::MySql(_) => Database::MySql,
        }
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

    pub(crate) fn names(&self) -> Vec<&str> {
        each!(Row, self, row => row.columns().iter().map(|column| column.name()).collect())
    }

    pub(crate) fn name(&self, at: usize) -> &str {
        each!(Row, self, row => row.columns().get(at).map_or("?", |column| column.name()))
    }

    pub(crate) fn is_null(&self, at: usize) -> bool {
        each!(Row, self, row => row.try_get_raw(at).is_ok_and(|value| value.is_null()))
    }

    #[inline(always)]
    pub(crate) fn raw(&self, at: usize) -> Result<Raw<'_>, BoxError> {
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(row) => Raw::of_sqlite(row.try_get_raw(at)?),
            #[cfg(feature = "postgres")]
            Self::Postgres(row) => match row.try_get_raw(at) {
                // `?` would copy the value.
                Ok(ref value) => Raw::of_postgres(value),
                Err(error) => Err(error.into()),
            },
            #[cfg(feature = "mysql")]
            Self::MySql(row) => Raw::of_mysql(row.try_get_raw(at)?),
        }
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
