//! The traits of single values, on their way into a statement and out of a row. `types` has those
//! that implement them.

use std::any::type_name;
use std::borrow::Cow;
use std::fmt::Display;
use std::sync::Arc;

use beanpole_container::BoxError;

use crate::value::{Cell, Class, Declared, Raw, Row, Type, Value};
use crate::{SqlError, SqlErrorKind};

/// A type that `#{..}` can bind: every [`Column`], and borrowed forms such as `&str`.
///
/// Implement it with `#[derive(Column)]`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be bound in SQL",
    note = "bind its fields, derive `Column` for an enum or a newtype, or wrap it in `Json`",
    note = "dates, UUIDs and decimals need the `chrono`, `time`, `uuid` or `decimal` feature of beanpole"
)]
pub trait Bind {
    /// Known without a value, because PostgreSQL wants a type for NULL too.
    #[doc(hidden)]
    const TYPE: Type;

    #[doc(hidden)]
    fn to_value(&self) -> Result<Value, BoxError>;

    /// The same as a borrow, if it is plain text.
    #[doc(hidden)]
    fn __as_text(&self) -> Option<&str> {
        None
    }
}

/// A type that one column can be read into.
///
/// Implement it with `#[derive(Column)]`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be read from a column",
    note = "derive `Column` for an enum or a newtype, wrap it in `Json`, or mark a nested record `#[record(flatten)]` and a list of them `#[record(many)]`",
    note = "dates, UUIDs and decimals need the `chrono`, `time`, `uuid` or `decimal` feature of beanpole"
)]
pub trait Column: Sized {
    #[doc(hidden)]
    const __READS: Reads = Reads::columns(|_| true);

    #[doc(hidden)]
    fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError>;
}

/// The columns that a type can be read from, as far as their declared type tells.
#[derive(Clone, Copy)]
pub struct Reads {
    pub(crate) accepts: fn(&Declared) -> bool,
    pub(crate) null: bool,
}

impl Reads {
    pub(crate) const fn columns(accepts: fn(&Declared) -> bool) -> Self {
        Self { accepts, null: false }
    }
}

/// What a field asks of its column.
#[derive(Clone, Copy)]
pub struct Expects {
    pub(crate) reads: Reads,
    pub(crate) type_name: fn() -> &'static str,
}

/// A [`Column`], as data. So a field of an unfit type is one compile error.
pub struct Field<T> {
    /// For verification.
    pub expects: Expects,
    pub(crate) read: fn(&Cell<'_>) -> Result<T, BoxError>,
}

/// Describes a field that holds one column.
#[must_use]
pub const fn field<T: Column>() -> Field<T> {
    Field { expects: Expects { reads: T::__READS, type_name: type_name::<T> }, read: T::from_cell }
}

impl Row {
    /// A column of one of the library's own queries.
    pub(crate) fn get<T: Column>(&self, at: usize) -> Result<T, SqlError> {
        let value = Cell::of(self, at, None).and_then(|cell| T::from_cell(&cell));
        value.map_err(|error| SqlError::new(SqlErrorKind::Decode, error.to_string()))
    }
}

/// What an array can hold: every column type but `u8`, since a `Vec<u8>` is a blob.
pub trait Element {}

impl<T: Element> Element for Option<T> {}

#[diagnostic::do_not_recommend]
impl<T: Bind> Bind for Option<T> {
    const TYPE: Type = T::TYPE;

    fn to_value(&self) -> Result<Value, BoxError> {
        self.as_ref().map_or(Ok(Value::Null), T::to_value)
    }

    fn __as_text(&self) -> Option<&str> {
        self.as_ref()?.__as_text()
    }
}

#[diagnostic::do_not_recommend]
impl<T: Column> Column for Option<T> {
    const __READS: Reads = Reads { null: true, ..T::__READS };

    fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError> {
        if cell.is_null() { Ok(None) } else { T::from_cell(cell).map(Some) }
    }
}

macro_rules! bind_through {
    ($($pointer:ty $(: $bound:ident)?),*) => {$(
        impl<T: Bind $(+ $bound)? + ?Sized> Bind for $pointer {
            const TYPE: Type = T::TYPE;

            fn to_value(&self) -> Result<Value, BoxError> {
                T::to_value(self)
            }

            fn __as_text(&self) -> Option<&str> {
                T::__as_text(self)
            }
        }

        impl<T: Element $(+ $bound)? + ?Sized> Element for $pointer {}
    )*};
}
bind_through!(&T, &mut T, Box<T>, Arc<T>, Cow<'_, T>: ToOwned);

/// The columns that [`label`] reads.
pub const LABELS: Reads = Reads::columns(|column| column.class() == Class::Text);

/// The label that a cell holds for an enum.
pub fn label<'a, T>(cell: &'a Cell<'_>) -> Result<&'a str, BoxError> {
    match cell.raw {
        Raw::Text(text) => Ok(text),
        _ => Err(cell.mismatch::<T>()),
    }
}

/// The error for a value that names no variant. It leaves the value out, as all errors do.
#[must_use]
pub fn unknown_variant<T>(expected: &str) -> BoxError {
    format!("the value is no variant of `{}`; expected one of {expected}", type_name::<T>()).into()
}

/// Binds a `#[column(via = Via)]` type.
pub fn bind_via<T: Clone + Into<Via>, Via: Bind>(value: &T) -> Result<Value, BoxError> {
    value.clone().into().to_value()
}

/// Reads a `#[column(via = Via)]` type.
pub fn read_via<T, Via>(cell: &Cell<'_>) -> Result<T, BoxError>
where
    T: TryFrom<Via, Error: Display>,
    Via: Column,
{
    T::try_from(Via::from_cell(cell)?)
        .map_err(|error| format!("not a valid `{}`: {error}", type_name::<T>()).into())
}
