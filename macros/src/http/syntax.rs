//! The pieces that every attribute is parsed with.

use proc_macro2::Ident;
use quote::ToTokens;
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::{Attribute, Error, Token};

pub(crate) fn name_of(attr: &Attribute) -> String {
    attr.path().get_ident().map(ToString::to_string).unwrap_or_default()
}

/// Notes `word`, and refuses it the second time.
pub(crate) fn once(seen: &mut Vec<String>, word: &str, at: &impl ToTokens) -> syn::Result<()> {
    if seen.iter().any(|other| other == word) {
        return Err(Error::new_spanned(at, format!("`{word}` is given twice")));
    }
    seen.push(word.to_owned());
    Ok(())
}

/// Whether `text` can be the name of a header or of a method.
pub(crate) fn is_token(text: &str) -> bool {
    !text.is_empty()
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "!#$%&'*+-.^_`|~".contains(c))
}

pub(super) fn list<T: Parse>(input: ParseStream) -> syn::Result<Vec<T>> {
    Ok(Punctuated::<T, Token![,]>::parse_terminated(input)?.into_iter().collect())
}

/// Calls `item` for each of the comma-separated items left in `input`.
pub(crate) fn each(
    input: ParseStream,
    mut item: impl FnMut(ParseStream) -> syn::Result<()>,
) -> syn::Result<()> {
    while !input.is_empty() {
        item(input)?;
        if !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
    }
    Ok(())
}

/// Calls `option` for each word after an attribute's first argument. None may come twice.
pub(super) fn further_options(
    input: ParseStream,
    mut option: impl FnMut(Ident, ParseStream) -> syn::Result<()>,
) -> syn::Result<()> {
    if !input.is_empty() {
        input.parse::<Token![,]>()?;
    }
    let mut seen = Vec::new();
    each(input, |input| {
        let word = input.parse::<Ident>()?;
        once(&mut seen, &word.to_string(), &word)?;
        option(word, input)
    })
}
