//! What records implement, and the implementations for tuples and single columns.

use std::any::type_name;

use super::layout::{ClaimColumns, Layout, require_id};
use super::reader::{Absorb, Read, Reader};
use crate::column::field;
use crate::{Column, SqlError};

/// A type that rows can be read into: a struct with `#[derive(Record)]`, a tuple of up to twelve
/// [`Column`]s, or a single column.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be read from a row",
    note = "derive `Record` for a struct, or `Column` for an enum or a newtype"
)]
pub trait Record: Sized {
    #[doc(hidden)]
    const __HAS_ID: bool = false;
    #[doc(hidden)]
    const __HAS_LISTS: bool = false;

    /// Claims the columns that `read` takes, in the same order.
    #[doc(hidden)]
    fn layout(layout: &mut Layout<'_>) -> Result<(), SqlError>;

    #[doc(hidden)]
    fn read(reader: &mut Reader<'_>) -> Result<Self, SqlError>;

    /// Adds to its lists what a later row of the same record holds.
    #[doc(hidden)]
    fn __absorb(&mut self, _reader: &mut Reader<'_>) -> Result<(), SqlError> {
        Ok(())
    }
}

/// A field that holds records, as data. So a field of an unfit type is one compile error.
pub struct Nested<T> {
    /// Whether the record has id fields.
    pub has_id: bool,
    /// Whether it has lists, at any depth.
    pub has_lists: bool,
    layout: ClaimColumns,
    /// Reads the field from the record's first row.
    pub read: Read<T>,
    /// Adds a later row to it.
    pub absorb: Absorb<T>,
}

impl<T> Nested<T> {
    const fn of<R: Record>(layout: ClaimColumns, read: Read<T>, absorb: Absorb<T>) -> Self {
        Self { has_id: R::__HAS_ID, has_lists: R::__HAS_LISTS, layout, read, absorb }
    }
}

impl Layout<'_> {
    /// Claims the columns of a nested record. With `is_id`, its id is part of this record's, or all
    /// of it if it has none.
    pub fn flatten<T>(
        &mut self,
        prefix: &str,
        is_id: bool,
        nested: &Nested<T>,
    ) -> Result<(), SqlError> {
        self.claim_nested(prefix, is_id, nested.has_id, nested.layout)
    }

    /// Claims the columns of a list's items.
    pub fn many<T>(&mut self, prefix: &str, items: &Nested<T>) -> Result<(), SqlError> {
        require_id(items.has_id, type_name::<T>())?;
        self.claim_items(prefix, items.layout)
    }
}

/// Describes a `#[record(flatten)]` field.
#[must_use]
pub const fn flattened<T: Flatten>() -> Nested<T> {
    T::NESTED
}

/// Describes a `#[record(many)]` field.
#[must_use]
pub const fn many<T: Many>() -> Nested<T> {
    T::NESTED
}

/// What `#[record(flatten)]` takes: a record, or an optional one for an outer join.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be flattened",
    note = "`flatten` takes a struct that derives `Record`, or an `Option` of one"
)]
pub trait Flatten: Sized {
    /// How it is read.
    const NESTED: Nested<Self>;
}

#[diagnostic::do_not_recommend]
impl<T: Record> Flatten for T {
    const NESTED: Nested<Self> = Nested::of::<T>(T::layout, T::read, T::__absorb);
}

impl<T: Record> Flatten for Option<T> {
    const NESTED: Nested<Self> = Nested::of::<T>(
        |layout| layout.optional(T::layout),
        |reader| reader.optional(T::read),
        |record, reader| reader.absorb_optional(record.as_mut(), T::__absorb),
    );
}

/// What `#[record(many)]` takes.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is no list of records",
    note = "`many` takes a `Vec` of a struct that derives `Record` and has `#[record(id)]` fields"
)]
pub trait Many: Sized {
    /// How it is read.
    const NESTED: Nested<Self>;
}

#[diagnostic::do_not_recommend]
impl<T: Record> Many for Vec<T> {
    const NESTED: Nested<Self> = Nested::of::<T>(
        T::layout,
        |reader| {
            let mut items = Vec::new();
            reader.many(&mut items, T::read, T::__absorb).map(|()| items)
        },
        |items, reader| reader.many(items, T::read, T::__absorb),
    );
}

/// What a row of a result can be: a record, a nullable column or a blob.
pub trait RowType: Sized {
    const HAS_ID: bool = false;
    const HAS_LISTS: bool = false;
    const ABSORB: Absorb<Self> = |_, _| Ok(());
    fn layout(layout: &mut Layout<'_>) -> Result<(), SqlError>;
    fn read(reader: &mut Reader<'_>) -> Result<Self, SqlError>;
}

#[diagnostic::do_not_recommend]
impl<T: Record> RowType for T {
    const HAS_ID: bool = T::__HAS_ID;
    const HAS_LISTS: bool = T::__HAS_LISTS;
    const ABSORB: Absorb<Self> = T::__absorb;

    fn layout(layout: &mut Layout<'_>) -> Result<(), SqlError> {
        T::layout(layout)
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, SqlError> {
        T::read(reader)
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
                layout.alone::<Self>()
            }

            fn read(reader: &mut $crate::record::Reader<'_>) -> Result<Self, $crate::SqlError> {
                reader.column($crate::column::field())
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
                layout.positional(type_name::<Self>(), &[field::<$first>().expects, $(field::<$rest>().expects),*])
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self, SqlError> {
                Ok((reader.column(field::<$first>())?, $(reader.column(field::<$rest>())?),*))
            }
        }
        tuples!($($rest)*);
    };
}
tuples!(A B C D E F G H I J K L);
