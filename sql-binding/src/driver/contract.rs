//! What a database has to supply, and what it is given.

use std::sync::Arc;

use beanpole_container::BoxError;
use futures_util::stream::BoxStream;
use sqlx::Either;
use sqlx::error::BoxDynError;

use super::notes::Notes;
use super::row_channel::RawStream;
use crate::settings::Settings;
use crate::statement::{Facts, Job, Query};
use crate::value::{Declared, FormatWatch, Row, Type, Value};
use crate::{Column, Database, SqlError, SqlErrorKind};

/// What a job has to know of its connection.
#[cfg_attr(not(feature = "postgres"), allow(dead_code))]
pub(crate) struct Context<'a> {
    pub(super) settings: &'a Settings,
    pub(super) notes: &'a Notes,
    /// The comment by which a statement is found on the server.
    pub(super) tag: &'a str,
    pub(super) in_transaction: bool,
    /// Whether a statement with a `*` may stay prepared.
    pub(super) keeps_stars: bool,
    /// What `SessionSetup` has set.
    pub(super) values: &'a [(String, String)],
}

/// Rows, and the result of each finished statement.
pub(crate) type Steps<'c, D> = BoxStream<
    'c,
    Result<Either<<D as sqlx::Database>::QueryResult, <D as sqlx::Database>::Row>, sqlx::Error>,
>;

/// A query in the form that sqlx runs.
pub(crate) struct Request<D: Driver> {
    pub(super) text: String,
    /// `None` sends the text unprepared.
    pub(super) arguments: Result<Option<D::Arguments>, BoxDynError>,
    pub(super) reusable: bool,
}

/// What differs between databases once sqlx has done its part.
pub(crate) trait Driver: sqlx::Database {
    const KIND: Database;

    fn fetch(connection: &mut Self::Connection, request: Request<Self>) -> Steps<'_, Self>;

    fn add(args: &mut Self::Arguments, of: Type, value: Value) -> Result<(), BoxError>;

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
