//! Having the compiler decide the `cfg` and `cfg_attr` inside an item.
//!
//! An attribute macro sees them undecided, and cannot decide them itself. So for the first
//! predicate it emits itself and the item twice, once for each answer, under `cfg`. The compiler
//! keeps one, and that expansion goes on to the next predicate.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::quote;
use syn::Attribute;

use crate::groups::{is, is_macro_call, with_stream};

/// What a macro needs to have decided.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Decide {
    /// `cfg_attr`, which may hold its helper attributes.
    Attributes,
    /// Also `cfg`, which changes what fields and parameters there are. One that does not hold
    /// becomes `cfg(false)`, and one that does goes.
    Members,
}

/// Whether what has these attributes is [decided](Decide::Members) not to exist.
pub(crate) fn is_out(attrs: &[Attribute]) -> bool {
    crate::attrs::cfgs(attrs)
        .iter()
        .any(|attr| attr.meta.require_list().is_ok_and(|it| is_false(&it.tokens)))
}

fn is_false(predicate: &TokenStream) -> bool {
    predicate.to_string() == "false"
}

/// The two copies of `item` under `attribute`, or `None` if all is decided.
pub(crate) fn fork(
    decide: Decide,
    attribute: impl FnOnce() -> TokenStream,
    item: &TokenStream,
) -> Option<TokenStream> {
    let predicate = first_predicate(decide, item.clone())?;
    let attribute = attribute();
    let text = predicate.to_string();
    let [holds, fails] = [true, false].map(|holds| decided(decide, item.clone(), &text, holds));
    Some(quote! {
        #[cfg(#predicate)] #attribute #holds
        #[cfg(not(#predicate))] #attribute #fails
    })
}

/// A `#[cfg(..)]` or `#[cfg_attr(..)]`.
struct Conditional {
    predicate: TokenStream,
    /// What a `cfg_attr` stands for.
    attributes: Option<Vec<TokenStream>>,
}

impl Conditional {
    /// The one whose brackets are `group`. A malformed one is left to the compiler.
    fn read(decide: Decide, before: &[TokenTree], group: &Group) -> Option<Self> {
        before.last().filter(|last| is(last, '#') && group.delimiter() == Delimiter::Bracket)?;
        let tokens: Vec<_> = group.stream().into_iter().collect();
        let [TokenTree::Ident(name), TokenTree::Group(list)] = &tokens[..] else { return None };
        let list: Vec<_> = list.stream().into_iter().collect();
        let parts = list.split(|token| is(token, ',')).filter(|part| !part.is_empty());
        let mut parts = parts.map(|part| part.iter().cloned().collect::<TokenStream>());
        let predicate = parts.next()?;
        let rest = parts.collect::<Vec<_>>();
        if name == "cfg_attr" {
            return Some(Self { predicate, attributes: Some(rest) });
        }
        let is_open =
            name == "cfg" && decide == Decide::Members && rest.is_empty() && !is_false(&predicate);
        is_open.then_some(Self { predicate, attributes: None })
    }
}

fn first_predicate(decide: Decide, tokens: TokenStream) -> Option<TokenStream> {
    let all: Vec<_> = tokens.into_iter().collect();
    all.iter().enumerate().find_map(|(place, token)| match token {
        TokenTree::Group(group) if !is_foreign(&all[..place], group) => {
            let own = Conditional::read(decide, &all[..place], group).map(|it| it.predicate);
            own.or_else(|| first_predicate(decide, group.stream()))
        }
        _ => None,
    })
}

/// Whether `group` is another macro's input or a function's body. Neither has helper attributes.
fn is_foreign(before: &[TokenTree], group: &Group) -> bool {
    let is_word = |token: &TokenTree, word| matches!(token, TokenTree::Ident(it) if it == word);
    let is_function =
        before.windows(2).any(|it| is_word(&it[0], "fn") && matches!(it[1], TokenTree::Ident(_)));
    is_macro_call(before) || (group.delimiter() == Delimiter::Brace && is_function)
}

fn decided(decide: Decide, tokens: TokenStream, predicate: &str, holds: bool) -> TokenStream {
    let (all, mut out): (Vec<_>, Vec<_>) = (tokens.into_iter().collect(), Vec::new());
    for (place, token) in all.iter().enumerate() {
        let group = match token {
            TokenTree::Group(group) if !is_foreign(&all[..place], group) => group,
            other => {
                out.push(other.clone());
                continue;
            }
        };
        match Conditional::read(decide, &all[..place], group) {
            Some(it) if it.predicate.to_string() == predicate => {
                let attributes = match (it.attributes, holds) {
                    (Some(attributes), true) => attributes,
                    (None, false) => vec![quote!(cfg(false))],
                    _ => Vec::new(),
                };
                let pound = out.pop();
                for attribute in attributes {
                    out.extend(pound.clone().into_iter().chain([with_stream(group, attribute)]));
                }
            }
            _ => out.push(with_stream(group, decided(decide, group.stream(), predicate, holds))),
        }
    }
    out.into_iter().collect()
}
