//! Any type that sqlx knows for one database.

use std::sync::Arc;

use beanpole_container::BoxError;
use sqlx::encode::IsNull;
use sqlx::{Decode, Encode};

use crate::column::{Bind, Column, Element, Reads};
use crate::record::{Layout, Reader};
use crate::value::{Args, Cell, Declared, Native, Put, Stored, Type, Value, decode};
use crate::{Database, Record, SqlError};

macro_rules! foreign {
    ($(#[$doc:meta])* $feature:literal, $name:ident, $database:ident, $type:expr) => {
        $(#[$doc])*
        #[cfg(feature = $feature)]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        pub struct $name<T>(pub T);

        #[cfg(feature = $feature)]
        const _: () = {
            use sqlx::$database as Db;

            #[diagnostic::do_not_recommend]
            impl<T> Bind for $name<T>
            where
                T: for<'q> Encode<'q, Db> + sqlx::Type<Db> + Clone + Send + Sync + 'static,
            {
                const TYPE: Type = $type;

                fn to_value(&self) -> Result<Value, BoxError> {
                    Ok(Value::Native(Arc::new(self.clone())))
                }
            }

            impl<T: for<'q> Encode<'q, Db> + sqlx::Type<Db> + Send + Sync> Native for $name<T> {
                fn add_to(&self, args: Args<'_>) -> Result<IsNull, BoxError> {
                    match args {
                        Args::$database(args) => args.put(&self.0),
                        #[allow(unreachable_patterns)]
                        _ => Err(format!("the value is for {} alone", Database::$database).into()),
                    }
                }
            }

            #[diagnostic::do_not_recommend]
            impl<T: for<'r> Decode<'r, Db> + sqlx::Type<Db>> Column for $name<T> {
                const __READS: Reads =
                    Reads::columns(|column| matches!(column, Declared::$database(of) if T::compatible(of)));

                fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError> {
                    let value = match cell.stored() {
                        Some(Stored::$database(value)) => decode(value)?,
                        _ => None,
                    };
                    value.map(Self).ok_or_else(|| cell.mismatch::<T>())
                }
            }

            #[diagnostic::do_not_recommend]
            impl<T: for<'r> Decode<'r, Db> + sqlx::Type<Db>> Record for $name<T> {
                fn layout(layout: &mut Layout<'_>) -> Result<(), SqlError> {
                    layout.alone::<Self>()
                }

                fn read(reader: &mut Reader<'_>) -> Result<Self, SqlError> {
                    reader.column(crate::column::field())
                }
            }

            impl<T> Element for $name<T> {}
        };
    };
}

foreign! {
    /// Binds and reads a type as sqlx does on PostgreSQL. On another database it is an error.
    "postgres", OnPostgres, Postgres, Type::Sqlx(T::type_info)
}
foreign! {
    /// Binds and reads a type as sqlx does on MySQL. On another database it is an error.
    "mysql", OnMySql, MySql, Type::UNKNOWN
}
foreign! {
    /// Binds and reads a type as sqlx does on SQLite. On another database it is an error.
    "sqlite", OnSqlite, Sqlite, Type::UNKNOWN
}
