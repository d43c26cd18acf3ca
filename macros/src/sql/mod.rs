//! The SQL macros.
//!
//! A statement attribute is parsed into a tree (`syntax`). For each listed database, its literals
//! are split into tokens (`lex`), read for what they do (`facts`), checked (`validate`) and turned
//! into calls on a builder (`expand`). `mapper` puts the methods together.

mod column;
mod database;
mod expand;
mod facts;
mod lex;
mod mapper;
mod migrations;
mod naming;
mod record;
mod syntax;
mod transactional;
mod validate;

use proc_macro2::TokenStream;
use quote::quote;

pub use column::column;
pub use mapper::mapper;
pub use migrations::migrations;
pub use record::record;
pub use transactional::{apply_transactional, transactional};

/// The path of `beanpole::sql`.
fn module() -> TokenStream {
    let facade = crate::paths::facade();
    quote!(#facade::sql)
}

pub fn has_a_database() -> bool {
    cfg!(any(feature = "sqlite", feature = "postgres", feature = "mysql"))
}

/// The value of an option that names a datasource.
pub fn datasource_name(meta: &syn::meta::ParseNestedMeta) -> syn::Result<syn::LitStr> {
    let name: syn::LitStr = meta.value()?.parse()?;
    let is_plain = |it: char| it.is_ascii_alphanumeric() || it == '-' || it == '_';
    if name.value().is_empty() || !name.value().chars().all(is_plain) {
        let message = "a datasource's name is made of letters, digits, `-` and `_`";
        return Err(syn::Error::new(name.span(), message));
    }
    Ok(name)
}
