//! The attribute's two steps.
//!
//! There are two because a proxy attribute below it, which may be anyone's, reads the `#[annotate]`
//! values too. [`advised`] emits the wrapper and leaves the trait almost as written. [`finish`]
//! runs after the proxy attribute, if there is one, and gives the trait a proxy's shape.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{
    Attribute, Error, ItemTrait, Meta, Token, TraitItem, TraitItemFn, Type, TypeParamBound,
    parse_quote,
};

use super::wrapper::{self, AdviceByMethod};
use crate::attrs::{self, Errors};
use crate::interface::{self, Bodies, Dialect};
use crate::{cfg, paths};

const DIALECT: Dialect = Dialect { name: "advised", on_trait: &[], on_method: &[], on_param: &[] };

pub(crate) fn advised(args: TokenStream, tokens: TokenStream) -> TokenStream {
    let Ok(mut item) = syn::parse2::<ItemTrait>(tokens.clone()) else {
        let message = "`#[advised]` goes on a trait; for advice on one of its methods, \
                       the trait needs at least a bare `#[advised]` too";
        return attrs::beside(&Error::new(Span::call_site(), message), tokens);
    };
    let mut errors = Errors::default();
    let mut of_trait = errors.keep(list(args)).unwrap_or_default();
    of_trait.extend(take_lists(&mut item.attrs, &mut errors));
    let mut of_methods = AdviceByMethod::new();
    item.items.retain(|member| !matches!(member, TraitItem::Fn(it) if cfg::is_out(&it.attrs)));
    for member in &mut item.items {
        if let TraitItem::Fn(function) = member {
            let own = take_lists(&mut function.attrs, &mut errors);
            errors.keep(check(function, &own));
            of_methods.push((function.sig.ident.clone(), own));
        }
    }
    let supertraits = supertraits(&item);
    // What is wrong so far would only give more errors there.
    let mut later = Errors::default();
    let interface = interface::read(&DIALECT, Bodies::Wrapped, &mut item.clone(), &mut later);

    let support = paths::support();
    item.colon_token.get_or_insert_default();
    item.supertraits.push(parse_quote!(#support::HasAdvice));
    // These two need to see the trait in its final shape.
    let is_last = |attr: &Attribute| {
        let name = attr.path().segments.last().map(|last| &last.ident);
        name.is_some_and(|name| name == "automock" || name == "async_trait")
    };
    let place = item.attrs.iter().position(is_last).unwrap_or(item.attrs.len());
    item.attrs.insert(place, parse_quote!(#[#support::advised_trait]));

    let wrapper = errors
        .finish()
        .and(later.finish())
        .and_then(|()| wrapper::expand(&interface, &supertraits, &of_trait, &of_methods));
    match wrapper {
        Ok(wrapper) => quote!(#item const _: () = { #wrapper };),
        Err(error) => attrs::beside(&error, quote!(#[allow(dead_code)] #item)),
    }
}

pub(crate) fn finish(tokens: TokenStream) -> TokenStream {
    let Ok(mut item) = syn::parse2::<ItemTrait>(tokens.clone()) else { return tokens };
    // The first step has reported the errors.
    interface::read(&DIALECT, Bodies::Wrapped, &mut item, &mut Errors::default());
    quote!(#item)
}

/// Those after the colon, and those of a `where Self: ..`.
fn supertraits(item: &ItemTrait) -> Vec<TypeParamBound> {
    let of_self = interface::bounds_of_self(&item.generics);
    item.supertraits.iter().chain(of_self).cloned().collect()
}

fn list(tokens: TokenStream) -> syn::Result<Vec<Type>> {
    Ok(Punctuated::<Type, Token![,]>::parse_terminated.parse2(tokens)?.into_iter().collect())
}

/// Removes every `#[advised(..)]`, and returns the types in them.
fn take_lists(attrs: &mut Vec<Attribute>, errors: &mut Errors) -> Vec<Type> {
    let lists = attrs::take_macro(attrs, "advised").into_iter().map(|attr| match &attr.meta {
        Meta::Path(_) => Ok(Vec::new()),
        meta => list(meta.require_list()?.tokens.clone()),
    });
    lists.filter_map(|list| errors.keep(list)).flatten().collect()
}

/// Refuses a method on which advice would not do what it says.
fn check(function: &TraitItemFn, own: &[Type]) -> syn::Result<()> {
    let sig = &function.sig;
    let message = if sig.generics.lifetimes().any(|it| it.lifetime.ident == "async_trait") {
        "put `#[advised]` above `#[async_trait]`, or leave that out: it is added"
    } else if !own.is_empty() && interface::needs_sized(sig) {
        "advice wraps a trait object, which has no method with `Self: Sized`"
    } else {
        return Ok(());
    };
    Err(Error::new(sig.ident.span(), message))
}
