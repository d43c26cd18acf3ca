//! The seam to sqlx: one enum per thing that differs by database, and one module per database.

mod errors;
mod execute;
mod lease;
#[cfg(feature = "mysql")]
mod mysql;
mod pool;
#[cfg(feature = "postgres")]
mod postgres;
#[cfg(feature = "sqlite")]
mod sqlite;
mod trace;

use beanpole_container::BoxError;
use sqlx::{Column as _, Row as _, TypeInfo as _, ValueRef as _};

pub(crate) use errors::translate;
pub(crate) use lease::Lease;
pub(crate) use pool::{Options, Pool, Scratch, Setup};

use crate::Database;
use crate::column::{Cell, Raw, Type, Value};
use crate::stream::RawStream;
use execute::{Request, Steps};

/// Runs the same code on whichever variant an enum holds.
macro_rules! each {
    ($enum:ident, $value:expr, $inner:pat => $body:expr) => {
        match $value {
            #[cfg(feature = "sqlite")]
            $enum::Sqlite($inner) => $body,
            #[cfg(feature = "postgres")]
            $enum::Postgres($inner) => $body,
            #[cfg(feature = "mysql")]
            $enum::MySql($inner) => $body,
        }
    };
}
pub(crate) use each;

/// What differs between databases once sqlx has done its part.
pub(crate) trait Driver: sqlx::Database {
    const KIND: Database;

    fn fetch(connection: &mut Self::Connection, request: Request<Self>) -> Steps<'_, Self>;

    fn add(args: &mut Self::Arguments, of: Type, value: Value) -> Result<(), BoxError>;

    /// A value that is not NULL.
    fn raw<'r>(value: Self::ValueRef<'r>) -> Result<Raw<'r>, BoxError>;

    /// The rows affected, and the key if the database reports one.
    fn counts(result: &Self::QueryResult) -> (u64, u64);

    fn row(row: Self::Row) -> Row;

    /// Makes the text a sound key for the connection's cache of prepared statements.
    fn mark_types(_text: &mut String, _binds: &[(Type, Value)]) {}

    /// The types to prepare with when there are no values.
    fn parameter_types(_binds: &[(Type, Value)]) -> Vec<Self::TypeInfo> {
        Vec::new()
    }
}

/// A value that sqlx knows how to bind.
pub trait Native: Send + Sync {
    fn add_to(&self, args: Args<'_>) -> Result<(), BoxError>;
}

pub enum Args<'a> {
    #[cfg(feature = "sqlite")]
    Sqlite(&'a mut sqlx::sqlite::SqliteArguments),
    #[cfg(feature = "postgres")]
    Postgres(&'a mut sqlx::postgres::PgArguments),
    #[cfg(feature = "mysql")]
    MySql(&'a mut sqlx::mysql::MySqlArguments),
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
    pub(crate) fn names(&self) -> Vec<&str> {
        each!(Row, self, row => row.columns().iter().map(|column| column.name()).collect())
    }

    pub(crate) fn cell(&self, at: usize) -> Result<Cell<'_>, BoxError> {
        fn raw<R>(row: &R, at: usize) -> Result<Raw<'_>, BoxError>
        where
            R: sqlx::Row<Database: Driver>,
            usize: sqlx::ColumnIndex<R>,
        {
            let value = row.try_get_raw(at)?;
            if value.is_null() { Ok(Raw::Null) } else { R::Database::raw(value) }
        }
        Ok(Cell { raw: each!(Row, self, row => raw(row, at))?, place: Some((self, at)) })
    }

    pub(crate) fn type_name(&self, at: usize) -> String {
        each!(Row, self, row => row.try_get_raw(at).map(|value| value.type_info().name().to_owned()))
            .unwrap_or_default()
    }
}

/// What a job produced.
#[derive(Default)]
pub(crate) struct Outcome {
    pub(crate) rows: Vec<Row>,
    pub(crate) affected: u64,
    /// Zero if there is none.
    pub(crate) last_insert_id: u64,
    pub(crate) stream: Option<RawStream>,
}
