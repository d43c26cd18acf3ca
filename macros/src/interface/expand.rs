//! The frame around every proxy macro.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Error, ItemTrait, parse_quote};

use super::model::{Bodies, Dialect, Interface};
use super::parse::{interface as read, interface_under as read_under, take_each};
use crate::attrs::{self, Errors};
use crate::{each, entry};

/// Emits the cleaned trait and, in an anonymous scope, the method descriptions and the items of
/// `generate`, once for each bean. After an error it emits the trait all the same.
pub(crate) fn expand(
    dialect: &Dialect,
    args: TokenStream,
    tokens: TokenStream,
    mut generate: impl FnMut(&Interface, TokenStream) -> syn::Result<TokenStream>,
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
    for attr in item.attrs.iter_mut().filter(|attr| attrs::is_macro(attr, "advised_trait")) {
        let path = attr.path();
        *attr = parse_quote!(#[#path(proxied)]);
    }
    let all = errors.keep(take_each(&mut item, &args)).unwrap_or_default();
    let written = (!all.is_empty()).then(|| item.clone());
    let interface = read(dialect, Bodies::LeftAlone, &mut item, &mut errors);
    if let Err(error) = errors.finish() {
        return attrs::beside(&error, quote!(#[allow(dead_code)] #item));
    }
    let mut items_of = |interface: &Interface, args| {
        let descriptions = interface.descriptions();
        generate(interface, args).map(|items| quote!(#descriptions #items))
    };
    let items = match written {
        None => items_of(&interface, args).map(|items| quote!(const _: () = { #items };)),
        Some(written) => each::expand(&all, |each| {
            let (interface, scope) = read_under(each, dialect, Bodies::LeftAlone, written.clone())?;
            let attributes = [dialect.on_trait, &["annotate"]].concat();
            let args = each.arguments_over(args.clone(), &attributes, dialect.alternatives)?;
            items_of(&interface, args).map(|items| quote!(#scope #items))
        }),
    };
    match items {
        Ok(items) => quote!(#item #items),
        Err(error) => {
            let ident = &item.ident;
            let arguments = item.generics.split_for_impl().1;
            let placeholder = entry::placeholder(&quote!(dyn #ident #arguments), &item.generics);
            attrs::beside(&error, quote!(#[allow(dead_code)] #item #placeholder))
        }
    }
}
