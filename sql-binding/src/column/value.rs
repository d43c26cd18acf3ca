//! The forms that a value takes between Rust types and drivers.

use std::any::type_name;
use std::sync::Arc;

use beanpole_container::BoxError;

use super::FormatWatch;
use crate::Database;
use crate::driver::{Native, Row, Stored};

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
    /// For the kinds that own memory.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Json(a), Self::Json(b)) => a == b,
            (Self::Bytes(a), Self::Bytes(b)) => a == b,
            #[cfg(feature = "postgres")]
            (Self::Native(_) | Self::Array(_), _) => crate::driver::encode_alike(self, other),
            _ => false,
        }
    }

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

/// Where a value came from.
#[derive(Clone, Copy)]
pub(crate) enum Place<'a> {
    Row(&'a Row, usize),
    /// An array.
    #[cfg(feature = "postgres")]
    Item(&'a sqlx::postgres::PgValue),
    /// A MySQL key comes in no row.
    Nowhere,
}

/// One column of one row.
pub struct Cell<'a> {
    pub(crate) raw: Raw<'a>,
    pub(crate) place: Place<'a>,
    #[cfg_attr(
        not(any(feature = "chrono", feature = "time", feature = "uuid")),
        expect(dead_code)
    )]
    pub(crate) watch: Option<&'a FormatWatch>,
}

impl<'a> Cell<'a> {
    pub(crate) fn loose(raw: Raw<'a>) -> Self {
        Self { raw, place: Place::Nowhere, watch: None }
    }

    /// The value as sqlx has it, unless it is NULL.
    pub(crate) fn stored(&self) -> Option<Stored<'a>> {
        match self.place {
            _ if self.is_null() => None,
            Place::Row(row, at) => row.stored(at),
            #[cfg(feature = "postgres")]
            Place::Item(item) => Some(Stored::Postgres(sqlx::Value::as_ref(item))),
            Place::Nowhere => None,
        }
    }

    #[cfg_attr(
        not(any(feature = "chrono", feature = "time", feature = "decimal")),
        expect(dead_code)
    )]
    pub(crate) fn database(&self) -> Database {
        match self.place {
            Place::Row(row, _) => row.database(),
            #[cfg(feature = "postgres")]
            Place::Item(_) => Database::Postgres,
            Place::Nowhere => Database::MySql,
        }
    }

    pub(crate) fn is_null(&self) -> bool {
        matches!(self.raw, Raw::Null)
    }

    #[cfg(any(feature = "chrono", feature = "time", feature = "uuid"))]
    pub(crate) fn name(&self) -> String {
        let Place::Row(row, at) = self.place else { return "?".into() };
        row.name(at).to_owned()
    }

    pub(crate) fn mismatch<T>(&self) -> BoxError {
        let wanted = type_name::<T>();
        if self.is_null() {
            return format!("found NULL, but `{wanted}` is not an `Option`").into();
        }
        let found =
            self.stored().map_or_else(|| "an integer".into(), |it| it.declared().to_string());
        format!("cannot read {found} as `{wanted}`").into()
    }
}
