//! PostgreSQL's arrays, of any type that has a column.

use beanpole_container::BoxError;
use sqlx::postgres::{PgTypeInfo, PgValue, PgValueRef};
use sqlx::{Decode, Postgres, Value as _, ValueRef};

use crate::column::{Bind, Column, Element, Reads};
use crate::value::{Cell, Place, Raw, Stored, Type, Value};

impl<T: Bind + Element> Bind for [T] {
    const TYPE: Type = Type::Array(&T::TYPE);

    fn to_value(&self) -> Result<Value, BoxError> {
        if matches!(T::TYPE, Type::Array(_)) {
            return Err("an array cannot hold arrays".into());
        }
        self.iter().map(T::to_value).collect::<Result<_, _>>().map(Value::Array)
    }
}

impl<T: Bind + Element> Bind for Vec<T> {
    const TYPE: Type = <[T]>::TYPE;

    fn to_value(&self) -> Result<Value, BoxError> {
        self.as_slice().to_value()
    }
}

impl<T: Bind + Element, const N: usize> Bind for [T; N] {
    const TYPE: Type = <[T]>::TYPE;

    fn to_value(&self) -> Result<Value, BoxError> {
        self.as_slice().to_value()
    }
}

impl<T: Column + Element> Column for Vec<T> {
    const __READS: Reads =
        Reads::columns(|column| column.item().is_some_and(|item| (T::__READS.accepts)(&item)));

    fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError> {
        let fits = |stored: &Stored<'_>| (Self::__READS.accepts)(&stored.declared());
        let Some(Stored::Postgres(array)) = cell.stored().filter(fits) else {
            return Err(cell.mismatch::<Self>());
        };
        let read = |item: &PgValue| {
            let raw = Raw::of_postgres(&item.as_ref())?;
            let place = Place::Item(item);
            T::from_cell(&Cell { raw, place, watch: None })
        };
        let items = <Vec<Item> as Decode<Postgres>>::decode(array)?;
        let items = items.iter().zip(1..).map(|(Item(item), number)| {
            read(item).map_err(|error| format!("item {number}: {error}").into())
        });
        items.collect()
    }
}

/// An item as it came. sqlx takes the array apart, and refuses a shape that a `Vec` would lose.
struct Item(PgValue);

impl sqlx::Type<Postgres> for Item {
    fn type_info() -> PgTypeInfo {
        <str as sqlx::Type<Postgres>>::type_info()
    }
}

impl Decode<'_, Postgres> for Item {
    fn decode(value: PgValueRef<'_>) -> Result<Self, BoxError> {
        Ok(Self(ValueRef::to_owned(&value)))
    }
}
