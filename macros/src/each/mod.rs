//! `#[each(..)]`, which makes one item several beans.
//!
//! A macro expands the item once for each attribute, in a scope where the type parameters are
//! aliases. So nothing that it emits is generic. `parse` reads the attributes into [`Each`],
//! `scope` declares the aliases, and `expand` repeats the macro and merges its errors.

mod expand;
mod parse;
mod scope;

pub(crate) use expand::{expand, in_method};
pub(crate) use parse::{missing, take};

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::{Attribute, parse_quote};

/// One `#[each(..)]`.
#[derive(Clone)]
pub(crate) struct Each {
    /// Its place among those of the item.
    pub number: usize,
    /// The numbers of all that give the same types, its own among them.
    pub same_types: Vec<usize>,
    pub span: Span,
    /// The name of its bean.
    pub name: String,
    /// Whether it gives that name itself.
    pub is_named: bool,
    /// One for each generic parameter of the item.
    arguments: Vec<Argument>,
    options: Vec<Setting>,
}

/// What a generic parameter stands for.
#[derive(Clone)]
struct Argument {
    parameter: Ident,
    /// A type, or the value of a constant.
    value: TokenStream,
    /// The type of the parameter, if it is a constant.
    constant: Option<syn::Type>,
    is_default: bool,
}

/// One option in a list: its word, and all its tokens.
#[derive(Clone)]
struct Setting {
    word: Ident,
    tokens: TokenStream,
}

impl Each {
    /// Its place among those that give the same types.
    pub(crate) fn rank(&self) -> usize {
        self.same_types.iter().take_while(|&&number| number < self.number).count()
    }

    /// The types as a reader would write them after the item's name, such as `<User, i64>`.
    pub(crate) fn types_text(&self) -> String {
        let given = self.arguments.iter().filter(|it| !it.is_default);
        let given: Vec<_> = given.map(|it| text(&it.value)).collect();
        if given.is_empty() { String::new() } else { format!("<{}>", given.join(", ")) }
    }

    /// The options that stand for an attribute of the item, such as `fragment(..)`, as attributes.
    pub(crate) fn attributes(&self, words: &[&str]) -> Vec<Attribute> {
        let wanted = self.options.iter().filter(|it| it.is_one_of(words));
        wanted.map(|Setting { tokens, .. }| parse_quote!(#[#tokens])).collect()
    }

    /// The first of its options that is not one of `words`.
    pub(crate) fn option_beyond(&self, words: &[&str]) -> Option<&Ident> {
        self.options.iter().find(|it| !it.is_one_of(words)).map(|it| &it.word)
    }

    /// The arguments that the macro gets for this bean: those `above` that it does not override, and
    /// its own, less the `attributes`. The words of one list in `alternatives` override each other.
    pub(crate) fn arguments_over(
        &self,
        above: TokenStream,
        attributes: &[&str],
        alternatives: &[&[&str]],
    ) -> syn::Result<TokenStream> {
        let own: Vec<_> = self.options.iter().filter(|it| !it.is_one_of(attributes)).collect();
        let is_overridden = |above: &Setting| {
            let rivals = alternatives.iter().find(|words| above.is_one_of(words));
            own.iter()
                .any(|it| it.word == above.word || rivals.is_some_and(|all| it.is_one_of(all)))
        };
        let above = parse::settings(above)?;
        let kept = above.iter().filter(|it| it.word != "name" && !is_overridden(it));
        let all = kept.chain(own.iter().copied()).map(|it| &it.tokens);
        let name = &self.name;
        let name = (!self.is_named).then(|| quote!(name = #name));
        Ok(quote!(#(#all,)* #name))
    }
}

impl Setting {
    fn is_one_of(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.word == word)
    }
}

/// Tokens without the spaces that `to_string` puts around punctuation.
fn text(tokens: &TokenStream) -> String {
    let mut text = tokens.to_string();
    for (spaced, tight) in [(" :: ", "::"), (" <", "<"), ("< ", "<"), (" >", ">"), (" ,", ",")] {
        text = text.replace(spaced, tight);
    }
    text
}
