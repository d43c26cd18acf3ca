//! The frame around every proxy macro.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Error, Generics, ItemTrait};

use super::model::{Bodies, Dialect, Interface};
use super::parse::interface as read;
use crate::attrs::{self, Errors};
use crate::entry;

/// Emits the cleaned trait and, in an anonymous scope, the method descriptions and the items of
/// `generate`. After an error it emits the trait all the same.
pub(crate) fn expand(
    dialect: &Dialect,
    tokens: TokenStream,
    generate: impl FnOnce(&Interface) -> syn::Result<TokenStream>,
) -> TokenStream {
    let Ok(mut item) = syn::parse2::<ItemTrait>(tokens.clone()) else {
        let message = format!("`#[{}]` goes on a trait, above any `#[automock]`", dialect.name);
        return attrs::beside(&Error::new(Span::call_site(), message), tokens);
    };
    let mut errors = Errors::default();
    // By then the `#[annotate]` values would be gone, and advice may guard by them.
    for attr in attrs::take_macro(&mut item.attrs.clone(), "advised") {
        let message = format!("put `#[advised]` above `#[{}]`", dialect.name);
        errors.push(Error::new_spanned(attr, message));
    }
    let interface = read(dialect, Bodies::LeftAlone, &mut item, &mut errors);
    if let Err(error) = errors.finish() {
        return attrs::beside(&error, quote!(#[allow(dead_code)] #item));
    }
    match generate(&interface) {
        Ok(items) => {
            let descriptions = interface.descriptions();
            quote!(#item const _: () = { #descriptions #items };)
        }
        Err(error) => {
            let ident = &interface.ident;
            let placeholder = entry::placeholder(&quote!(dyn #ident), &Generics::default());
            attrs::beside(&error, quote!(#[allow(dead_code)] #item #placeholder))
        }
    }
}
