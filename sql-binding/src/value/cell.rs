//! What a Rust type is read from: a value, and the way back to where it came from.

use std::any::type_name;

use beanpole_container::BoxError;

use super::{FormatWatch, Raw, Row, Stored};
use crate::Database;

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
    pub(crate) fn of(
        row: &'a Row,
        at: usize,
        watch: Option<&'a FormatWatch>,
    ) -> Result<Self, BoxError> {
        Ok(Self { raw: row.raw(at)?, place: Place::Row(row, at), watch })
    }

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
