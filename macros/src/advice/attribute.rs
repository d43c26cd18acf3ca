//! The attribute's two steps.
//!
//! There are two because a proxy attribute below it, which may be anyone's, reads the `#[annotate]`
//! values too. [`advised`] emits the wrapper and leaves the trait almost as written. [`finish`]
//! runs after the proxy attribute, if there is one, and gives the trait a proxy's shape.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{Attribute, Error, ItemTrait, Meta, Token, TraitItem, TraitItemFn, Type, parse_quote};

use super::wrapper::{self, AdviceByMethod};
use crate::attrs::{self, Errors};
use crate::each::{self, Each};
use crate::interface::{self, Bodies, Dialect, Interface};
use crate::{cfg, paths};

const DIALECT: Dialect = Dialect::plain("advised");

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
    let mut written = item.clone();
    // A proxy attribute below reports what is wrong with these, or else the second step does.
    let all = interface::take_each(&mut written, &TokenStream::new());
    // What is wrong so far would only give more errors there.
    let mut later = Errors::default();
    let interface = interface::read(&DIALECT, Bodies::Wrapped, &mut written.clone(), &mut later);

    let support = paths::support();
    item.colon_token.get_or_insert_default();
    item.supertraits.push(parse_quote!(#support::HasAdvice));
    // The mocks need to see the trait in its final shape, and nothing else takes the helpers.
    let is_last = |attr: &Attribute| {
        ["automock", "async_trait", "each", "annotate"]
            .iter()
            .any(|name| attrs::is_macro(attr, name))
    };
    let place = item.attrs.iter().position(is_last).unwrap_or(item.attrs.len());
    item.attrs.insert(place, parse_quote!(#[#support::advised_trait]));

    let wrapper = |interface: &Interface| wrapper::expand(interface, &of_trait, &of_methods);
    let wrappers = errors.finish().and(later.finish()).and_then(|()| match all {
        Err(_) => Ok(TokenStream::new()),
        Ok(all) if all.is_empty() => wrapper(&interface).map(|it| quote!(const _: () = { #it };)),
        Ok(all) => each::expand(&one_for_each_type(all)?, |each| {
            let (interface, scope) =
                interface::read_under(each, &DIALECT, Bodies::Wrapped, written.clone())?;
            wrapper(&interface).map(|wrapper| quote!(#scope #wrapper))
        }),
    });
    match wrappers {
        Ok(wrappers) => quote!(#item #wrappers),
        Err(error) => attrs::beside(&error, quote!(#[allow(dead_code)] #item)),
    }
}

/// Advice belongs to a type, and so is the same for all its beans.
fn one_for_each_type(mut all: Vec<Each>) -> syn::Result<Vec<Each>> {
    let annotations = |each: &Each| {
        let attributes = each.attributes(&["annotate"]);
        quote!(#(#attributes)*).to_string()
    };
    let differs = |each: &&Each| annotations(each) != annotations(&all[each.same_types[0]]);
    if let Some(each) = all.iter().find(differs) {
        let message = "the beans of one type share their advice, so they need the same `annotate`";
        return Err(Error::new(each.span, message));
    }
    all.retain(|each| each.rank() == 0);
    all.iter_mut().for_each(|each| each.is_named = false);
    Ok(all)
}

/// `is_proxied` says that a proxy attribute has run, and has taken the `#[each]` attributes.
pub(crate) fn finish(is_proxied: bool, tokens: TokenStream) -> TokenStream {
    let Ok(mut item) = syn::parse2::<ItemTrait>(tokens.clone()) else { return tokens };
    let mut errors = Errors::default();
    if !is_proxied {
        for each in
            errors.keep(interface::take_each(&mut item, &TokenStream::new())).unwrap_or_default()
        {
            if let Some(word) = each.option_beyond(&["annotate"]) {
                let message = "this trait is no bean itself, so its `#[each]` takes only types and `annotate`";
                errors.push(Error::new(word.span(), message));
            }
        }
    }
    // The first step has reported the errors.
    interface::read(&DIALECT, Bodies::Wrapped, &mut item, &mut Errors::default());
    let errors = errors.finish().err().map(Error::into_compile_error);
    quote!(#errors #item)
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
