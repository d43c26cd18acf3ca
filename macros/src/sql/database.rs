//! The databases, as a macro names them and as generated code does.

use beanpole_sql_text::Dialect;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

pub(crate) fn named(word: &Ident) -> Option<Dialect> {
    [Dialect::Sqlite, Dialect::Postgres, Dialect::MySql].into_iter().find(|it| word == it.keyword())
}

/// The facade passes its database features on to this crate.
pub(crate) fn is_enabled(database: Dialect) -> bool {
    match database {
        Dialect::Sqlite => cfg!(feature = "sqlite"),
        Dialect::Postgres => cfg!(feature = "postgres"),
        Dialect::MySql => cfg!(feature = "mysql"),
    }
}

/// The run-time value.
pub(crate) fn path(database: Dialect) -> TokenStream {
    let module = crate::paths::sql();
    match database {
        Dialect::Sqlite => quote!(#module::Database::Sqlite),
        Dialect::Postgres => quote!(#module::Database::Postgres),
        Dialect::MySql => quote!(#module::Database::MySql),
    }
}
