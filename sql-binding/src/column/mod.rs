//! Single values, on their way into a statement and out of a row.

#[cfg(feature = "postgres")]
mod arrays;
mod formats;
mod json;
#[cfg(any(feature = "chrono", feature = "time", feature = "uuid"))]
mod native;
mod scalars;
mod value;

use std::any::type_name;
use std::borrow::Cow;
use std::fmt::Display;
use std::sync::Arc;

use beanpole_container::BoxError;

pub use formats::Formats;
pub(crate) use formats::{FormatWatch, TimestampFormat, UuidFormat};
pub use json::Json;
pub(crate) use value::Raw;
pub use value::{Cell, Type, Value};

/// A type that `#{..}` can bind: every [`Column`], and borrowed forms such as `&str`.
///
/// Implement it with `#[derive(Column)]`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be bound in SQL",
    note = "bind its fields, derive `Column` for an enum or a newtype, or wrap it in `Json`",
    note = "dates and UUIDs need the `chrono`, `time` or `uuid` feature of beanpole"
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
    note = "derive `Column` for an enum or a newtype, wrap it in `Json`, or mark a nested record `#[record(flatten)]`",
    note = "dates and UUIDs need the `chrono`, `time` or `uuid` feature of beanpole"
)]
pub trait Column: Sized {
    #[doc(hidden)]
    fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError>;
}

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
    )*};
}
bind_through!(&T, &mut T, Box<T>, Arc<T>, Cow<'_, T>: ToOwned);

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
