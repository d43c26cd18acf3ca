//! What the macros know of SQL even without a database's feature.

#[cfg(not(feature = "sql"))]
use proc_macro2::{Span, TokenStream};
use syn::LitStr;
use syn::meta::ParseNestedMeta;

use crate::interface::Dialect;

pub(crate) const MAPPER: Dialect = Dialect {
    name: "mapper",
    on_trait: &["fragment"],
    on_method: &["select", "insert", "update", "delete", "execute"],
    on_param: &[],
    alternatives: &[&["sqlite", "postgres", "mysql"]],
};

pub(crate) const LIST_DATABASES: &str =
    "list the databases that this SQL is written for, as in `#[mapper(sqlite, postgres, mysql)]`";

pub(crate) fn has_a_database() -> bool {
    cfg!(feature = "sql")
}

/// The value of an option that names a datasource.
pub(crate) fn name(meta: &ParseNestedMeta) -> syn::Result<LitStr> {
    let name: LitStr = meta.value()?.parse()?;
    let is_plain = |it: char| it.is_ascii_alphanumeric() || it == '-' || it == '_';
    if name.value().is_empty() || !name.value().chars().all(is_plain) {
        let message = "a datasource's name is made of letters, digits, `-` and `_`";
        return Err(syn::Error::new(name.span(), message));
    }
    Ok(name)
}

/// `#[mapper]` without a database's feature: one error, which names the feature to turn on.
#[cfg(not(feature = "sql"))]
pub(crate) fn mapper(args: TokenStream, item: TokenStream) -> TokenStream {
    crate::interface::expand(&MAPPER, args, item, |_, args| {
        let mut words = args.into_iter();
        let database = words.find(|word| MAPPER.alternatives[0].contains(&&*word.to_string()));
        Err(database.map_or(syn::Error::new(Span::call_site(), LIST_DATABASES), |word| {
            let message =
                format!("turn on the `{word}` feature of beanpole in Cargo.toml to list it here");
            syn::Error::new(word.span(), message)
        }))
    })
}
