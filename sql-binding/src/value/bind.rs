//! A value on its way to the database.

use std::sync::Arc;

use beanpole_container::BoxError;
use sqlx::Encode;
use sqlx::encode::IsNull;

use super::Formats;
use crate::Database;

/// The PostgreSQL type of a bind. The other databases go by the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(unpredictable_function_pointer_comparisons, reason = "unequal only costs a parameter")]
pub enum Type {
    /// A built-in type.
    Oid(u32),
    /// A type made with `CREATE TYPE`.
    Named(&'static str),
    /// An array of this.
    Array(&'static Type),
    /// Whichever sqlx gives a Rust type.
    #[cfg(feature = "postgres")]
    Sqlx(fn() -> sqlx::postgres::PgTypeInfo),
}

impl Type {
    pub(crate) const BOOL: Self = Self::Oid(16);
    pub(crate) const BYTES: Self = Self::Oid(17);
    pub(crate) const INT8: Self = Self::Oid(20);
    pub(crate) const INT2: Self = Self::Oid(21);
    pub(crate) const INT4: Self = Self::Oid(23);
    pub(crate) const TEXT: Self = Self::Oid(25);
    pub(crate) const FLOAT4: Self = Self::Oid(700);
    pub(crate) const FLOAT8: Self = Self::Oid(701);
    pub(crate) const JSONB: Self = Self::Oid(3802);
    /// The server chooses.
    pub(crate) const UNKNOWN: Self = Self::Oid(0);

    /// Whether sqlx may have to look it up by its name.
    #[cfg(feature = "postgres")]
    pub(crate) fn may_be_named(self) -> bool {
        !matches!(self, Self::Oid(_) | Self::Array(Self::Oid(_)))
    }
}

/// A value to bind. It owns its data, so that it can outlive the loop that produced it and
/// travel to a transaction's task.
#[derive(Clone)]
#[expect(missing_docs, reason = "the variants are their types")]
pub enum Value {
    Null,
    Bool(bool),
    Int(i64),
    /// Above `i64::MAX`, which only MySQL can store.
    Huge(u64),
    Float(f64),
    Text(Arc<str>),
    Bytes(Vec<u8>),
    Json(String),
    Native(Arc<dyn Native>),
    Array(Vec<Value>),
}

impl Value {
    /// Roughly the bytes that it takes on the wire.
    pub(crate) fn size(&self) -> usize {
        match self {
            Self::Text(text) => text.len() + 8,
            Self::Json(text) => text.len() + 8,
            Self::Bytes(bytes) => bytes.len() + 8,
            _ => 16,
        }
    }
}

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
