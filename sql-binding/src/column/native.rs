//! The types that sqlx encodes and decodes for us: dates, UUIDs and PostgreSQL's arrays.

#[cfg(any(feature = "chrono", feature = "time", feature = "uuid"))]
mod portable {
    use std::sync::Arc;

    use beanpole_container::BoxError;
    use sqlx::{Arguments, Row as _};

    use crate::column::{Bind, Cell, Column, Type, Value};
    use crate::driver::{Args, Native, Row, each};
    use crate::record::scalar_record;

    /// `$shortcut` may read a cell before the driver is asked.
    macro_rules! natives {
        ($shortcut:expr; $($rust:ty => $oid:literal),*) => {$(
            impl Native for $rust {
                fn add_to(&self, args: Args<'_>) -> Result<(), BoxError> {
                    each!(Args, args, args => args.add(self))
                }
            }

            impl Bind for $rust {
                const TYPE: Type = Type::Oid($oid);

                fn to_value(&self) -> Result<Value, BoxError> {
                    Ok(Value::Native(Arc::new(*self)))
                }
            }

            impl Column for $rust {
                fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError> {
                    let shortcut: fn(&Cell<'_>) -> Option<Self> = $shortcut;
                    let decoded = || match cell.place? {
                        _ if cell.is_null() => None,
                        (row, at) => each!(Row, row, row => row.try_get(at).ok()),
                    };
                    shortcut(cell).or_else(decoded).ok_or_else(|| cell.mismatch::<Self>())
                }
            }

            scalar_record!($rust);
        )*};
    }

    #[cfg(feature = "chrono")]
    natives! {
        |_| None;
        chrono::NaiveDate => 1082,
        chrono::NaiveTime => 1083,
        chrono::NaiveDateTime => 1114,
        chrono::DateTime<chrono::Utc> => 1184
    }

    #[cfg(feature = "time")]
    natives! {
        |_| None;
        time::Date => 1082,
        time::Time => 1083,
        time::PrimitiveDateTime => 1114,
        time::OffsetDateTime => 1184
    }

    #[cfg(feature = "uuid")]
    natives! {
        |cell| match cell.raw {
            crate::column::Raw::Text(text) => text.parse().ok(),
            _ => None,
        };
        uuid::Uuid => 2950
    }
}

#[cfg(feature = "postgres")]
mod arrays {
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
}
