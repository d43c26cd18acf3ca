//! The seam to sqlx: one enum per thing that differs by database, and one module per database.
//!
//! `connect` opens connections, `session` sets them up, and `pool` lends them. A `lease` runs jobs
//! through `execute`, and decides whether its connection may be used again. `stop` ends a statement
//! that nobody waits for. `values` has what goes to and fro, and `trace` and `metrics` report.

mod connect;
mod errors;
mod execute;
mod lease;
mod metrics;
#[cfg(feature = "mysql")]
mod mysql;
mod notes;
mod pool;
#[cfg(feature = "postgres")]
mod postgres;
mod row_channel;
mod session;
#[cfg(feature = "sqlite")]
mod sqlite;
mod stop;
mod trace;
mod values;

use std::sync::Arc;

use beanpole_container::BoxError;

pub(crate) use connect::{Direct, Options, Scratch, SqlxPool};
pub(crate) use errors::translate;
pub(crate) use lease::Lease;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
pub(crate) use lease::tidy::{open_transaction_test, read_open_transaction_test};
pub(crate) use pool::Pool;
#[cfg(feature = "postgres")]
pub(crate) use postgres::encode_alike;
#[cfg(feature = "postgres")]
pub(crate) use values::raw;
#[cfg(any(feature = "chrono", feature = "time", feature = "uuid"))]
pub(crate) use values::sqlx_reads;
pub use values::{Args, Native};
pub(crate) use values::{Class, Declared, Put, Row, Stored, decode};

use crate::column::{FormatWatch, Raw, Type, Value};
use crate::statement::{Facts, Job, Query};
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
pub(crate) use row_channel::{RawStream, RowSender, SharedReceiver};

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

    fn declared(of: Self::TypeInfo) -> Declared;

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
