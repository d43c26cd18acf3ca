//! PostgreSQL's arrays.

use std::any::Any;
use std::sync::Arc;

use beanpole_container::BoxError;
use sqlx::{Arguments, Row as _};

use crate::column::{Bind, Cell, Column, Type, Value};
use crate::driver::{Args, Native, Row};

macro_rules! arrays {
    ($($element:ty => $oid:literal),*) => {$(
        impl Native for Vec<$element> {
            fn add_to(&self, args: Args<'_>) -> Result<(), BoxError> {
                match args {
                    Args::Postgres(args) => args.add(self),
                    #[allow(unreachable_patterns)]
                    _ => Err("only PostgreSQL has arrays; for a list, write `IN #{..list}`".into()),
                }
            }

            fn equals(&self, other: &dyn Any) -> bool {
                other.downcast_ref() == Some(self)
            }
        }

        impl Bind for [$element] {
            const TYPE: Type = Type::Oid($oid);

            fn to_value(&self) -> Result<Value, BoxError> {
                Ok(Value::Native(Arc::new(self.to_vec())))
            }
        }

        impl Bind for Vec<$element> {
            const TYPE: Type = Type::Oid($oid);

            fn to_value(&self) -> Result<Value, BoxError> {
                self.as_slice().to_value()
            }
        }

        impl Column for Vec<$element> {
            fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError> {
                match cell.place {
                    Some((Row::Postgres(row), at)) => row.try_get(at).ok(),
                    _ => None,
                }
                .ok_or_else(|| cell.mismatch::<Self>())
            }
        }
    )*};
}

arrays!(bool => 1000, i16 => 1005, i32 => 1007, i64 => 1016);
arrays!(f32 => 1021, f64 => 1022, String => 1009);
#[cfg(feature = "uuid")]
arrays!(uuid::Uuid => 2951);
