//! The seam to sqlx: one enum per thing that differs by database, and one module per database.
//!
//! `connect` opens connections and `pool` lends them. A `lease` runs jobs through `execute`, and
//! decides whether its connection may be used again. `stop` ends a statement that nobody waits for.

mod connect;
mod errors;
mod execute;
mod lease;
#[cfg(feature = "mysql")]
mod mysql;
mod notes;
mod pool;
#[cfg(feature = "postgres")]
mod postgres;
#[cfg(feature = "sqlite")]
mod sqlite;
mod stop;
mod trace;

use std::any::Any;
use std::sync::Arc;

use beanpole_container::BoxError;
use sqlx::{Column as _, Row as _, TypeInfo as _, ValueRef as _};

pub(crate) use connect::{Direct, Options, Scratch, SqlxPool};
pub(crate) use errors::translate;
pub(crate) use lease::Lease;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
pub(crate) use lease::tidy::{open_transaction_test, read_open_transaction_test};
pub(crate) use pool::Pool;

use crate::column::{Cell, FormatWatch, Formats, Raw, Type, Value};
use crate::statement::{Facts, Job, Query};
use crate::stream::RawStream;
use crate::{Column, Database, SqlError, SqlErrorKind};
use execute::{Context, Request, Steps};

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
    fn counts(result: &Self::QueryResult) -> (u64, Option<i128>);

    fn row(row: Self::Row) -> Row;

    /// Fits a job to the schema, before any of its queries is rendered.
    fn adapt(
        _connection: &mut Self::Connection,
        _job: &mut Job,
        _context: &Context<'_>,
    ) -> impl Future<Output = Result<(), SqlError>> + Send {
        async { Ok(()) }
    }

    /// Adds to a query what its connection needs beside the user's text.
    fn dress(_query: &mut Query, _facts: &Facts, _context: &Context<'_>) {}

    /// Corrects what the database reported of a finished job.
    fn conclude(
        _connection: &mut Self::Connection,
        _job: &Job,
        _outcome: &mut Outcome,
        _context: &Context<'_>,
    ) -> impl Future<Output = Result<(), SqlError>> + Send {
        async { Ok(()) }
    }

    /// How many results a dressed query has at least.
    fn least_results(_facts: &Facts, _context: &Context<'_>) -> usize {
        0
    }

    /// The types to prepare with when there are no values.
    fn parameter_types(_binds: &[(Type, Value)]) -> Vec<Self::TypeInfo> {
        Vec::new()
    }
}

/// A value that sqlx knows how to bind.
pub trait Native: Any + Send + Sync {
    fn add_to(&self, args: Args<'_>) -> Result<(), BoxError>;

    fn equals(&self, other: &dyn Any) -> bool;

    /// The text to bind in its place, if the datasource stores it so.
    fn to_text(&self, _formats: Formats) -> Result<Option<String>, BoxError> {
        Ok(None)
    }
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

    pub(crate) fn cell(&self, at: usize) -> Result<Cell<'_>, BoxError> {
        fn raw<R>(row: &R, at: usize) -> Result<Raw<'_>, BoxError>
        where
            R: sqlx::Row<Database: Driver>,
            usize: sqlx::ColumnIndex<R>,
        {
            let value = row.try_get_raw(at)?;
            if value.is_null() { Ok(Raw::Null) } else { R::Database::raw(value) }
        }
        Ok(Cell {
            raw: each!(Row, self, row => raw(row, at))?,
            place: Some((self, at)),
            watch: None,
        })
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
    pub(crate) last_insert_id: Option<i128>,
    pub(crate) watch: Option<Arc<FormatWatch>>,
    pub(crate) stream: Option<RawStream>,
}

/// The one value that one of the library's own queries returned.
pub(crate) fn only<T: Column>(rows: &[Row]) -> Result<T, SqlError> {
    let none = || SqlError::new(SqlErrorKind::Decode, "the database returned no row");
    rows.first().ok_or_else(none)?.get(0)
}
