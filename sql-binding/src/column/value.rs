//! The forms that a value takes between Rust types and drivers.

use std::any::type_name;
use std::sync::Arc;

use beanpole_container::BoxError;

use super::FormatWatch;
use crate::driver::{Native, Row};

/// The PostgreSQL type of a bind. The other databases go by the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// A built-in type.
    Oid(u32),
    /// A type made with `CREATE TYPE`.
    Named(&'static str),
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
    #[cfg(feature = "postgres")]
    pub(crate) const TEXTS: Self = Self::Oid(1009);
    pub(crate) const JSONB: Self = Self::Oid(3802);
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
}

impl Value {
    /// For the kinds that own memory.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Json(a), Self::Json(b)) => a == b,
            (Self::Bytes(a), Self::Bytes(b)) => a == b,
            (Self::Native(a), Self::Native(b)) => a.equals(&**b),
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
    Native,
}

/// One column of one row.
pub struct Cell<'a> {
    pub(crate) raw: Raw<'a>,
    /// Absent for a MySQL key, which comes in no row.
    pub(crate) place: Option<(&'a Row, usize)>,
    #[cfg_attr(
        not(any(feature = "chrono", feature = "time", feature = "uuid")),
        expect(dead_code)
    )]
    pub(crate) watch: Option<&'a FormatWatch>,
}

impl Cell<'_> {
    pub(crate) fn is_null(&self) -> bool {
        matches!(self.raw, Raw::Null)
    }

    #[cfg(any(feature = "chrono", feature = "time", feature = "uuid"))]
    pub(crate) fn name(&self) -> String {
        self.place.and_then(|(row, at)| row.names().get(at).copied()).unwrap_or("?").to_owned()
    }

    pub(crate) fn mismatch<T>(&self) -> BoxError {
        let wanted = type_name::<T>();
        if self.is_null() {
            return format!("found NULL, but `{wanted}` is not an `Option`").into();
        }
        let found = self.place.map_or_else(|| "an integer".into(), |(row, at)| row.type_name(at));
        format!("cannot read {found} as `{wanted}`").into()
    }
}
