//! The invisible groups in which `macro_rules!` hands over a `$t:ty`, `$e:expr` or `$i:item`.
//!
//! syn keeps them as nodes of their own, which every match on a type or literal would have to see
//! through. And the compiler ignores them in a macro's output, so that `$e * 2` would lose its
//! meaning. So they are taken out before anything is parsed.

use proc_macro2::{Delimiter, Group, Spacing, TokenStream, TokenTree};
use syn::{Expr, Type};

use crate::paths::at;

/// `tokens` as if they had been written out, with parentheses where a group held something together.
pub(crate) fn opened(tokens: TokenStream) -> TokenStream {
    let all: Vec<_> = tokens.into_iter().collect();
    let each = all.iter().enumerate().map(|(place, token)| {
        let before = &all[..place];
        let after = all.get(place + 1);
        match token {
            TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
                open(group, before, after)
            }
            TokenTree::Group(group) if !is_macro_call(before) && has_invisible(group.stream()) => {
                with_stream(group, opened(group.stream())).into()
            }
            other => other.clone().into(),
        }
    });
    each.collect()
}

/// The same delimiters around other tokens.
pub(crate) fn with_stream(group: &Group, stream: TokenStream) -> TokenTree {
    let mut new = Group::new(group.delimiter(), stream);
    new.set_span(group.span());
    new.into()
}

/// Whether a group after these tokens is another macro's input, which is not ours to change.
pub(crate) fn is_macro_call(before: &[TokenTree]) -> bool {
    const KEYWORDS: [&str; 5] = ["if", "while", "match", "return", "in"];
    match before {
        [.., TokenTree::Ident(name), bang] if is(bang, '!') => {
            !KEYWORDS.iter().any(|it| name == it)
        }
        [.., TokenTree::Ident(name), bang, _] if is(bang, '!') => name == "macro_rules",
        _ => false,
    }
}

pub(crate) fn is(token: &TokenTree, wanted: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == wanted)
}

/// A group that is made anew has one span for both delimiters, so those without need stay as they are.
fn has_invisible(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => {
            group.delimiter() == Delimiter::None || has_invisible(group.stream())
        }
        _ => false,
    })
}

fn open(group: &Group, before: &[TokenTree], after: Option<&TokenTree>) -> TokenStream {
    let inside = opened(group.stream());
    let is_joint =
        |token: &TokenTree| matches!(token, TokenTree::Punct(it) if it.spacing() == Spacing::Joint);
    let is_separator = |token: &TokenTree| is(token, ',') || is(token, ';');
    let starts_afresh = match before {
        [.., operator, equals] if is(equals, '=') => !is_joint(operator),
        _ => before.last().is_none_or(is_separator),
    };
    let needs_parentheses = match syn::parse2(inside.clone()) {
        _ if starts_afresh && after.is_none_or(is_separator) => false,
        Ok(Type::TraitObject(object)) if object.dyn_token.is_some() => {
            object.bounds.len() > 1 && is_pointee(before)
        }
        // `&x` and `a + b` are types too, to a parser.
        Ok(Type::Reference(_)) => {
            after.is_some_and(|it| is(it, '.') || is(it, '?') || is_index(it))
        }
        Ok(Type::TraitObject(_)) | Err(_) => {
            syn::parse2(inside.clone()).is_ok_and(|it| has_operator(&it))
        }
        Ok(_) => false,
    };
    if !needs_parentheses {
        return inside;
    }
    let mut parentheses = Group::new(Delimiter::Parenthesis, inside);
    parentheses.set_span(at(group.span()));
    TokenTree::from(parentheses).into()
}

/// Whether a type after these tokens is what a reference or pointer points to.
fn is_pointee(before: &[TokenTree]) -> bool {
    match before {
        [.., quote, TokenTree::Ident(_)] if is(quote, '\'') => true,
        [.., TokenTree::Ident(word)] => word == "mut" || word == "const",
        _ => before.last().is_some_and(|last| is(last, '&')),
    }
}

fn is_index(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Bracket)
}

fn has_operator(expression: &Expr) -> bool {
    use Expr::{Assign, Binary, Cast, Closure, Range, Reference, Struct, Unary};
    matches!(
        expression,
        Assign(_)
            | Binary(_)
            | Cast(_)
            | Closure(_)
            | Range(_)
            | Reference(_)
            | Struct(_)
            | Unary(_)
    )
}
