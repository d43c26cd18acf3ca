//! Return types: what each asks of a statement, and how it is made from the outcome.

use crate::column::{Cell, Raw};
use crate::driver::Outcome;
use crate::mapper::Returns;
use crate::record::{Decoder, Layout, RowType};
use crate::statement::Want;
use crate::{Column, Record, RowStream, SqlError, SqlErrorKind};

/// The key that the database generated for the one inserted row.
///
/// Return `Option<Key<T>>` from an insert that may be ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key<T>(pub T);

/// The rows of a write's `RETURNING` clause: `T` is a record, or an `Option` or `Vec` of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Returning<T>(pub T);

/// Tells whether a result with these columns fits.
pub(crate) type CheckColumns = fn(&[&str]) -> Result<(), SqlError>;

/// A return type, as data.
pub struct Shape<T> {
    pub(crate) want: Want,
    pub(crate) check: CheckColumns,
    pub(crate) read: fn(Outcome) -> Result<T, SqlError>,
}

impl<T> Shape<T> {
    const fn rows<R: RowType>(want: Want, read: fn(Outcome) -> Result<T, SqlError>) -> Self {
        Self { want, check: |names| Layout::of::<R>(names).map(drop), read }
    }

    const fn count(read: fn(Outcome) -> Result<T, SqlError>) -> Self {
        Self { want: Want::Count, check: |_| Ok(()), read }
    }

    const fn key(want: Want, read: fn(Outcome) -> Result<T, SqlError>) -> Self {
        Self { want, check: |names| Layout::of::<Vec<u8>>(names).map(drop), read }
    }
}

/// The shape of a `#[select]` that returns `R`.
pub fn select<R: Returns<Value: Selected>>() -> Shape<R::Value> {
    <R::Value as Selected>::SHAPE
}

/// The shape of a write that returns `R`. `ROWS` tells whether the statement yields rows.
pub fn write<R: Returns<Value: Written<ROWS>>, const ROWS: bool>() -> Shape<R::Value> {
    <R::Value as Written<ROWS>>::SHAPE
}

#[diagnostic::on_unimplemented(
    message = "a `#[select]` cannot return `{Self}`",
    note = "it returns `T`, `Option<T>`, `Vec<T>` or `RowStream<T>`, where `T` is a column type, a tuple of them, or a struct that derives `Record`"
)]
pub trait Selected: Sized {
    const SHAPE: Shape<Self>;
}

#[diagnostic::on_unimplemented(
    message = "this write cannot return `{Self}`",
    note = "a write returns `()`, `u64` (rows affected), `bool` (any affected), `Key<T>` or `Option<Key<T>>`",
    note = "with a RETURNING clause on every listed database, it can also return `Returning<T>`"
)]
pub trait Written<const ROWS: bool>: Sized {
    const SHAPE: Shape<Self>;
}

fn too_many() -> SqlError {
    SqlError::new(SqlErrorKind::TooManyRows, "expected one row, found more")
}

fn required<T>(found: Option<T>) -> Result<T, SqlError> {
    found.ok_or_else(|| SqlError::new(SqlErrorKind::NotFound, "expected one row, found none"))
}

fn optional<T: RowType>(mut outcome: Outcome) -> Result<Option<T>, SqlError> {
    if outcome.rows.len() > 1 {
        return Err(too_many());
    }
    outcome.rows.pop().map(|row| Decoder::new(outcome.watch).decode(row)).transpose()
}

fn all<T: RowType>(outcome: Outcome) -> Result<Vec<T>, SqlError> {
    let mut decoder = Decoder::new(outcome.watch);
    outcome.rows.into_iter().map(|row| decoder.decode(row)).collect()
}

fn key<T: Column>(outcome: Outcome) -> Result<Option<Key<T>>, SqlError> {
    if !outcome.rows.is_empty() {
        return Ok(optional::<(T,)>(outcome)?.map(|(key,)| Key(key)));
    }
    let undecodable =
        |why| SqlError::new(SqlErrorKind::Decode, format!("the generated key: {why}"));
    match (outcome.affected, outcome.last_insert_id) {
        (0, _) => Ok(None),
        (2.., _) => Err(too_many()),
        (1, None) => Err(undecodable("the table has no AUTO_INCREMENT column".into())),
        (1, Some(id)) => T::from_cell(&Cell { raw: Raw::Int(id), place: None, watch: None })
            .map(|key| Some(Key(key)))
            .map_err(undecodable),
    }
}

#[diagnostic::do_not_recommend]
impl<T: Record> Selected for T {
    const SHAPE: Shape<Self> = Shape::rows::<T>(Want::One, |got| required(optional(got)?));
}

#[diagnostic::do_not_recommend]
impl Selected for Vec<u8> {
    const SHAPE: Shape<Self> = Shape::rows::<Self>(Want::One, |got| required(optional(got)?));
}

#[diagnostic::do_not_recommend]
impl<T: RowType> Selected for Option<T> {
    const SHAPE: Shape<Self> = Shape::rows::<T>(Want::One, optional);
}

#[diagnostic::do_not_recommend]
impl<T: RowType> Selected for Vec<T> {
    const SHAPE: Shape<Self> = Shape::rows::<T>(Want::All, all);
}

#[diagnostic::do_not_recommend]
impl<T: RowType> Selected for RowStream<T> {
    const SHAPE: Shape<Self> =
        Shape::rows::<T>(Want::Stream, |got| Ok(RowStream::new(got.stream, got.watch)));
}

macro_rules! written {
    ($([$($generics:tt)*] $type:ty = $shape:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)* const ROWS: bool> Written<ROWS> for $type {
            const SHAPE: Shape<Self> = $shape;
        }
    )*};
}
written! {
    [] () = Shape::count(|_| Ok(()));
    [] u64 = Shape::count(|got| Ok(got.affected));
    [] bool = Shape::count(|got| Ok(got.affected > 0));
    [T: Column,] Key<T> = Shape::key(Want::Key, |got| required(key(got)?));
    [T: Column,] Option<Key<T>> = Shape::key(Want::MaybeKey, key);
}

#[diagnostic::do_not_recommend]
impl<T: Selected> Written<true> for Returning<T> {
    const SHAPE: Shape<Self> = Shape {
        want: T::SHAPE.want,
        check: T::SHAPE.check,
        read: |got| (T::SHAPE.read)(got).map(Returning),
    };
}
