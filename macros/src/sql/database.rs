use std::fmt;

use beanpole_sql_text::Dialect;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Database {
    Sqlite,
    Postgres,
    MySql,
}

impl Database {
    pub fn named(word: &Ident) -> Option<Self> {
        [Self::Sqlite, Self::Postgres, Self::MySql].into_iter().find(|it| word == it.keyword())
    }

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Sqlite => "sqlite",
            Self::Postgres => "postgres",
            Self::MySql => "mysql",
        }
    }

    /// The facade passes its database features on to this crate.
    pub fn is_enabled(self) -> bool {
        match self {
            Self::Sqlite => cfg!(feature = "sqlite"),
            Self::Postgres => cfg!(feature = "postgres"),
            Self::MySql => cfg!(feature = "mysql"),
        }
    }

    pub fn dialect(self) -> Dialect {
        match self {
            Self::Sqlite => Dialect::Sqlite,
            Self::Postgres => Dialect::Postgres,
            Self::MySql => Dialect::MySql,
        }
    }

    /// The run-time value.
    pub fn path(self) -> TokenStream {
        let module = crate::paths::sql();
        match self {
            Self::Sqlite => quote!(#module::Database::Sqlite),
            Self::Postgres => quote!(#module::Database::Postgres),
            Self::MySql => quote!(#module::Database::MySql),
        }
    }
}

impl fmt::Display for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Sqlite => "SQLite",
            Self::Postgres => "PostgreSQL",
            Self::MySql => "MySQL",
        })
    }
}
