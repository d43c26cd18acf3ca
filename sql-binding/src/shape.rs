//! Return types: what each asks of a statement, and how it is made from the outcome.

use crate::driver::Outcome;
use crate::error::Fallible;
use crate::record::{Decoder, Keep, Planner, RowType, fold, plan};
use crate::statement::Want;
use crate::value::{Cell, Raw};
use crate::{Column, Page, Record, RowStream, SqlError, SqlErrorKind};

/// The key that the database generated for the one inserted row.
///
/// Return `Option<Key<T>>` from an insert that may be ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key<T>(pub T);

/// The rows of a write's `RETURNING` clause: `T` is a record, or an `Option` or `Vec` of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Returning<T>(pub T);

/// A return type, as data.
pub struct Shape<T> {
    pub(crate) want: Want,
    /// `None` if it reads no rows.
    pub(crate) plan: Option<Planner>,
    pub(crate) read: fn(Outcome) -> Result<T, SqlError>,
    /// Why it would give lists that lack items, which is a compile error.
    pub(crate) flaw: Option<&'static str>,
}

impl<T> Shape<T> {
    const fn rows<R: RowType>(want: Want, read: fn(Outcome) -> Result<T, SqlError>) -> Self {
        // One record may take any number of rows.
        let want = if R::HAS_ID && matches!(want, Want::One) { Want::All } else { want };
        Self { want, plan: Some(plan::<R>), read, flaw: None }
    }

    /// Rows that are read one by one, since others of the same record may be missing.
    const fn unfolded<R: RowType>(
        want: Want,
        read: fn(Outcome) -> Result<T, SqlError>,
        flaw: &'static str,
    ) -> Self {
        Self { flaw: if R::HAS_LISTS { Some(flaw) } else { None }, ..Self::rows::<R>(want, read) }
    }

    const fn count(read: fn(Outcome) -> Result<T, SqlError>) -> Self {
        Self { want: Want::Count, plan: None, read, flaw: None }
    }
}

const CUT: &str = "`page(..)` counts rows, so it would cut the `#[record(many)]` lists of this record \
    short; page in a subquery, with `LIMIT #{page.limit()} OFFSET #{page.offset()}`, and join to that";
const STREAMED: &str = "a `RowStream` gives each record before the later rows are read, so its \
    `#[record(many)]` lists would lack items; return a `Vec`";

/// The shape of a `#[select]` with a `page(..)` that returns `R`.
pub const fn paged<R: Fallible<Value: Paged>>() -> Shape<R::Value> {
    <R::Value as Paged>::SHAPE
}

/// The shape of a `#[select]` that returns `R`.
pub const fn select<R: Fallible<Value: Selected>>() -> Shape<R::Value> {
    <R::Value as Selected>::SHAPE
}

/// The shape of a write that returns `R`. `ROWS` tells whether the statement yields rows.
pub const fn write<R: Fallible<Value: Written<ROWS>>, const ROWS: bool>() -> Shape<R::Value> {
    <R::Value as Written<ROWS>>::SHAPE
}

#[diagnostic::on_unimplemented(
    message = "a `#[select]` cannot return `{Self}`",
    note = "it returns `T`, `Option<T>`, `Vec<T>` or `RowStream<T>`, where `T` is a column type, a tuple of them, or a struct that derives `Record`",
    note = "to return a `Page<T>`, end the statement with `page(..)`"
)]
pub trait Selected: Sized {
    const SHAPE: Shape<Self>;
}

#[diagnostic::on_unimplemented(
    message = "a `#[select]` with `page(..)` cannot return `{Self}`",
    note = "it returns `Page<T>`, `Vec<T>` or `RowStream<T>`, where `T` is a column type, a tuple of them, or a struct that derives `Record`"
)]
pub trait Paged: Sized {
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

fn not_found() -> SqlError {
    SqlError::new(SqlErrorKind::NotFound, "expected one row, found none")
}

fn each_row(outcome: Outcome, planner: Planner, keep: Keep<'_>) -> Result<(), SqlError> {
    let mut decoder = Decoder::new(planner, outcome.watch);
    outcome.rows.into_iter().try_for_each(|row| decoder.decode(row, &mut *keep))
}

fn only_row(outcome: Outcome, planner: Planner, keep: Keep<'_>) -> Result<(), SqlError> {
    if outcome.rows.len() > 1 { Err(too_many()) } else { each_row(outcome, planner, keep) }
}

fn required<T>(found: Result<Option<T>, SqlError>) -> Result<T, SqlError> {
    match found {
        Ok(Some(found)) => Ok(found),
        Ok(None) => Err(not_found()),
        Err(error) => Err(error),
    }
}

fn one<T: RowType>(outcome: Outcome) -> Result<T, SqlError> {
    required(optional(outcome))
}

fn optional<T: RowType>(outcome: Outcome) -> Result<Option<T>, SqlError> {
    if T::HAS_ID {
        let mut records = all(outcome)?;
        return if records.len() > 1 { Err(too_many()) } else { Ok(records.pop()) };
    }
    let mut found = None;
    only_row(outcome, plan::<T>, &mut |reader| {
        found = Some(T::read(reader)?);
        Ok(())
    })?;
    Ok(found)
}

fn all<T: RowType>(outcome: Outcome) -> Result<Vec<T>, SqlError> {
    if T::HAS_ID { fold(outcome.rows, outcome.watch.as_deref()) } else { each(outcome) }
}

fn stream<T: RowType>(outcome: Outcome) -> Result<RowStream<T>, SqlError> {
    Ok(RowStream::new(outcome.stream, outcome.watch))
}

fn each<T: RowType>(outcome: Outcome) -> Result<Vec<T>, SqlError> {
    let mut records = Vec::with_capacity(outcome.rows.len());
    each_row(outcome, plan::<T>, &mut |reader| {
        records.push(T::read(reader)?);
        Ok(())
    })?;
    Ok(records)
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
        (1, Some(id)) => {
            T::from_cell(&Cell::loose(Raw::Int(id))).map(|key| Some(Key(key))).map_err(undecodable)
        }
    }
}

#[diagnostic::do_not_recommend]
impl<T: Record> Selected for T {
    const SHAPE: Shape<Self> = Shape::rows::<T>(Want::One, one);
}

#[diagnostic::do_not_recommend]
impl Selected for Vec<u8> {
    const SHAPE: Shape<Self> = Shape::rows::<Self>(Want::One, one);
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
    const SHAPE: Shape<Self> = Shape::unfolded::<T>(Want::Stream, stream, STREAMED);
}

#[diagnostic::do_not_recommend]
impl<T: RowType> Paged for Page<T> {
    const SHAPE: Shape<Self> = Shape::unfolded::<T>(
        Want::Page,
        |got| {
            let total = got.affected;
            Ok(Page::new(each(got)?, total))
        },
        CUT,
    );
}

#[diagnostic::do_not_recommend]
impl<T: RowType> Paged for Vec<T> {
    const SHAPE: Shape<Self> = Shape::unfolded::<T>(Want::All, each, CUT);
}

#[diagnostic::do_not_recommend]
impl<T: RowType> Paged for RowStream<T> {
    const SHAPE: Shape<Self> = Shape::unfolded::<T>(Want::Stream, stream, CUT);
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
    [T: Column,] Key<T> = Shape::rows::<(T,)>(Want::Key, |got| required(key(got)));
    [T: Column,] Option<Key<T>> = Shape::rows::<(T,)>(Want::MaybeKey, key);
}

#[diagnostic::do_not_recommend]
impl<T: Selected> Written<true> for Returning<T> {
    const SHAPE: Shape<Self> = Shape {
        want: T::SHAPE.want,
        plan: T::SHAPE.plan,
        flaw: T::SHAPE.flaw,
        read: |got| (T::SHAPE.read)(got).map(Returning),
    };
}
