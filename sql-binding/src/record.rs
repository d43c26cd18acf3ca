//! Whole rows. Columns are matched to fields once per result, then read by position.

use std::any::type_name;
use std::slice;
use std::sync::Arc;

use crate::column::{Cell, FormatWatch};
use crate::driver::Row;
use crate::{Column, SqlError, SqlErrorKind};

/// A type that one row can be read into: a struct with `#[derive(Record)]`, a tuple of up to
/// twelve [`Column`]s, or a single column.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be read from a row",
    note = "derive `Record` for a struct, or `Column` for an enum or a newtype"
)]
pub trait Record: Sized {
    /// Claims the columns that `read` takes, in the same order.
    #[doc(hidden)]
    fn layout(layout: &mut Layout<'_>) -> Result<(), SqlError>;

    #[doc(hidden)]
    fn read(reader: &mut Reader<'_>) -> Result<Self, SqlError>;
}

fn decode_error(message: String) -> SqlError {
    SqlError::new(SqlErrorKind::Decode, message)
}

/// Finds a record's columns among those of a result.
pub struct Layout<'a> {
    names: &'a [&'a str],
    prefix: String,
    steps: Vec<usize>,
}

impl Layout<'_> {
    /// The steps for a [`Reader`]: column positions, and before each optional record the number
    /// of steps that it takes.
    pub(crate) fn of<T: RowType>(names: &[&str]) -> Result<Vec<usize>, SqlError> {
        let mut layout =
            Layout { names, prefix: String::new(), steps: Vec::with_capacity(names.len()) };
        T::layout(&mut layout)?;
        Ok(layout.steps)
    }

    /// Claims a column by name. Case counts only where it tells two columns apart, since
    /// PostgreSQL folds names and the others do not.
    pub fn named(&mut self, name: &str) -> Result<(), SqlError> {
        let prefixed;
        let name = if self.prefix.is_empty() {
            name
        } else {
            prefixed = format!("{}{name}", self.prefix);
            &prefixed
        };
        for same in [<str as PartialEq>::eq, str::eq_ignore_ascii_case] {
            let mut found = (0..self.names.len()).filter(|&at| same(self.names[at], name));
            let Some(at) = found.next() else { continue };
            if found.next().is_some() {
                let message =
                    format!("the result has two columns named `{name}`; rename one with AS");
                return Err(decode_error(message));
            }
            self.steps.push(at);
            return Ok(());
        }
        let names = self.names.join(", ");
        Err(decode_error(format!("the result has no column `{name}`; it has [{names}]")))
    }

    /// Claims all the columns in order, of which there must be `count`.
    pub fn positional<T>(&mut self, count: usize) -> Result<(), SqlError> {
        if self.names.len() != count {
            let (wanted, names) = (type_name::<T>(), self.names.join(", "));
            let columns = if count == 1 { "column" } else { "columns" };
            let message =
                format!("`{wanted}` takes {count} {columns}, but the result has [{names}]");
            return Err(decode_error(message));
        }
        self.steps.extend(0..count);
        Ok(())
    }

    /// Claims the columns of a nested record.
    pub fn flatten<T: Flatten>(&mut self, prefix: &str) -> Result<(), SqlError> {
        let outer = self.prefix.len();
        self.prefix.push_str(prefix);
        T::layout(self)?;
        self.prefix.truncate(outer);
        Ok(())
    }
}

/// Reads the rows of one call. A procedure can return several results, each with its own columns.
pub(crate) struct Decoder {
    /// The first row of the current result, and the steps for its columns.
    result: Option<(Row, Vec<usize>)>,
    watch: Option<Arc<FormatWatch>>,
}

impl Decoder {
    pub(crate) fn new(watch: Option<Arc<FormatWatch>>) -> Self {
        Self { result: None, watch }
    }

    pub(crate) fn decode<T: RowType>(&mut self, row: Row) -> Result<T, SqlError> {
        let watch = self.watch.as_deref();
        let read =
            |row: &Row, steps: &[usize]| T::read(&mut Reader { row, steps: steps.iter(), watch });
        if let Some((_, steps)) =
            self.result.as_ref().filter(|(first, _)| first.shares_columns(&row))
        {
            return read(&row, steps);
        }
        let steps = Layout::of::<T>(&row.names())?;
        let record = read(&row, &steps);
        self.result = Some((row, steps));
        record
    }
}

/// Hands out the claimed columns of one row.
pub struct Reader<'a> {
    row: &'a Row,
    steps: slice::Iter<'a, usize>,
    watch: Option<&'a FormatWatch>,
}

impl Reader<'_> {
    fn step(&mut self) -> Result<usize, SqlError> {
        let step = self.steps.next().copied();
        step.ok_or_else(|| decode_error("a record read more columns than it claimed".into()))
    }

    /// Reads a nested record.
    pub fn flatten<T: Flatten>(&mut self) -> Result<T, SqlError> {
        T::read(self)
    }

    /// Reads the next column.
    pub fn column<T: Column>(&mut self) -> Result<T, SqlError> {
        let at = self.step()?;
        let cell = self.row.cell(at).map(|cell| Cell { watch: self.watch, ..cell });
        cell.and_then(|cell| T::from_cell(&cell)).map_err(|error| {
            let names = self.row.names();
            decode_error(format!("column `{}`: {error}", names.get(at).unwrap_or(&"?")))
        })
    }
}

/// What `#[record(flatten)]` takes: a record, or an optional one for an outer join.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be flattened",
    note = "`flatten` takes a struct that derives `Record`, or an `Option` of one"
)]
pub trait Flatten: Sized {
    /// As [`Record::layout`].
    fn layout(layout: &mut Layout<'_>) -> Result<(), SqlError>;
    /// As [`Record::read`].
    fn read(reader: &mut Reader<'_>) -> Result<Self, SqlError>;
}

/// What a row of a result can be: a record, a nullable column or a blob.
pub trait RowType: Sized {
    fn layout(layout: &mut Layout<'_>) -> Result<(), SqlError>;
    fn read(reader: &mut Reader<'_>) -> Result<Self, SqlError>;
}

macro_rules! for_records {
    ($($trait:ident),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: Record> $trait for T {
            fn layout(layout: &mut Layout<'_>) -> Result<(), SqlError> {
                T::layout(layout)
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self, SqlError> {
                T::read(reader)
            }
        }
    )*};
}
for_records!(Flatten, RowType);

/// Stands for "no column" in the steps: the length of an optional record follows it.
const OPTIONAL: usize = usize::MAX;

impl<T: Record> Flatten for Option<T> {
    fn layout(layout: &mut Layout<'_>) -> Result<(), SqlError> {
        let start = layout.steps.len();
        T::layout(layout)?;
        let length = layout.steps.len() - start;
        layout.steps.splice(start..start, [OPTIONAL, length]);
        Ok(())
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, SqlError> {
        let (_marker, length) = (reader.step()?, reader.step()?);
        let mut rest = reader.steps.clone();
        let mut own = rest.by_ref().take(length);
        while let Some(&at) = own.next() {
            if at == OPTIONAL {
                own.next();
            } else if !reader.row.cell(at).is_ok_and(|cell| cell.is_null()) {
                return T::read(reader).map(Some);
            }
        }
        reader.steps = rest;
        Ok(None)
    }
}

/// Makes a column type a row of one column.
macro_rules! scalar_record {
    (<const $n:ident: usize> $type:ty) => { $crate::record::scalar_record!(@ [const $n: usize] $crate::Record, $type); };
    (<$t:ident: $bound:path> $type:ty) => { $crate::record::scalar_record!(@ [$t: $bound] $crate::Record, $type); };
    (@ [$($generics:tt)*] $trait:path, $type:ty) => {
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> $trait for $type {
            fn layout(layout: &mut $crate::record::Layout<'_>) -> Result<(), $crate::SqlError> {
                layout.positional::<Self>(1)
            }

            fn read(reader: &mut $crate::record::Reader<'_>) -> Result<Self, $crate::SqlError> {
                reader.column()
            }
        }
    };
    ($($type:ty),*) => { $($crate::record::scalar_record!(@ [] $crate::Record, $type);)* };
}
pub(crate) use scalar_record;

scalar_record!(@ [T: Column] RowType, Option<T>);
scalar_record!(@ [] RowType, Vec<u8>);

macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        impl<$first: Column, $($rest: Column),*> Record for ($first, $($rest),*) {
            fn layout(layout: &mut Layout<'_>) -> Result<(), SqlError> {
                layout.positional::<Self>([stringify!($first), $(stringify!($rest)),*].len())
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self, SqlError> {
                Ok((reader.column::<$first>()?, $(reader.column::<$rest>()?),*))
            }
        }
        tuples!($($rest)*);
    };
}
tuples!(A B C D E F G H I J K L);
