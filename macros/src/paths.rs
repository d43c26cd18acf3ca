//! How generated code names the facade, and places in the user's source.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use crate::manifest;

/// The path of the `beanpole` crate, under whatever name the user's manifest gives it.
pub(crate) fn facade() -> TokenStream {
    let name = Ident::new(&manifest::facade_name(), Span::call_site());
    quote!(::#name)
}

/// The path of the facade's hidden support module.
pub(crate) fn support() -> TokenStream {
    let facade = facade();
    quote!(#facade::__private)
}

/// A span that errors show at `span`, and that lints still know to be generated code.
pub(crate) fn at(span: Span) -> Span {
    Span::call_site().located_at(span)
}

/// `tokens`, all shown at `span`. An error on a path covers its first and last token, so a path
/// has to move whole for the error to point at the user's code.
pub(crate) fn moved(tokens: &TokenStream, span: Span) -> TokenStream {
    let moved = tokens.clone().into_iter().map(|mut token| {
        token.set_span(token.span().located_at(span));
        token
    });
    moved.collect()
}

/// The line on which `span` starts.
pub(crate) fn line(span: Span) -> u32 {
    if proc_macro::is_available() { span.unwrap().line().try_into().unwrap_or(0) } else { 0 }
}

/// A constant `Location` expression for `span`.
pub(crate) fn location(span: Span) -> TokenStream {
    let support = support();
    let file = if proc_macro::is_available() { span.unwrap().file() } else { String::new() };
    let line = line(span);
    quote!(#support::location(#file, #line))
}

/// The path of `beanpole::sql`.
pub(crate) fn sql() -> TokenStream {
    let facade = facade();
    quote!(#facade::sql)
}
