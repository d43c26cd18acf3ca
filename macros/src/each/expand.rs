//! Repeating a macro for each bean, with one error for one mistake.

use std::collections::HashSet;

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::Error;

use super::{Each, text};
use crate::attrs::Errors;

/// Starts the line that says where a mistake was met.
const PLACE: &str = "\nthis was met ";

/// What `generate` gives for each bean, in a scope of its own.
pub(crate) fn expand(
    all: &[Each],
    mut generate: impl FnMut(&Each) -> syn::Result<TokenStream>,
) -> syn::Result<TokenStream> {
    let mut scopes = Vec::new();
    let mut mistakes: Vec<(Error, Vec<&Each>)> = Vec::new();
    for each in all {
        match generate(each) {
            Ok(items) => scopes.push(quote!(const _: () = { #items };)),
            Err(errors) => {
                for error in errors {
                    match mistakes.iter_mut().find(|(known, _)| is_same_place(known, &error)) {
                        Some((_, under)) => under.push(each),
                        None => mistakes.push((error, vec![each])),
                    }
                }
            }
        }
    }
    let mut errors = Errors::default();
    let mut causes = HashSet::new();
    for (error, mut under) in mistakes {
        under.dedup_by_key(|each| each.number);
        let message = error.to_string();
        // A mistake that every bean has is the item's own.
        if under.len() == all.len() && all.len() > 1 {
            errors.push(reworded(&error, cause(&message)));
            continue;
        }
        // One that only some have, such as a missing fragment, may show in several methods.
        if all.len() > 1 && !causes.insert((cause(&message).to_owned(), under[0].number)) {
            continue;
        }
        let lead = if message.contains(PLACE) { ", " } else { PLACE };
        let under: Vec<_> = under.iter().map(|each| each.label()).collect();
        errors.push(reworded(&error, &format!("{message}{lead}under {}", under.join(" and "))));
    }
    errors.finish().map(|()| scopes.into_iter().collect())
}

/// Names the method in an error, which may point at a fragment in the `#[each]`.
pub(crate) fn in_method(errors: Error, method: &Ident) -> Error {
    let mut named = Errors::default();
    for error in &errors {
        named.push(reworded(&error, &format!("{error}{PLACE}in `{method}`")));
    }
    named.finish().err().unwrap_or(errors)
}

fn cause(message: &str) -> &str {
    message.split(PLACE).next().unwrap_or(message)
}

fn is_same_place(a: &Error, b: &Error) -> bool {
    // Spans have no `==`.
    format!("{:?}", a.span()) == format!("{:?}", b.span())
}

/// Another message at the same tokens. `Error::span` would give only the first of them.
fn reworded(error: &Error, message: &str) -> Error {
    Error::new_spanned(error.to_compile_error(), message)
}

impl Each {
    /// Enough of the attribute to tell it from the others.
    fn label(&self) -> String {
        let given = self.arguments.iter().filter(|it| !it.is_default);
        let mut parts: Vec<_> =
            given.map(|it| format!("{} = {}", it.parameter, text(&it.value))).collect();
        if self.is_named {
            parts.push(format!("name = {:?}", self.name));
        }
        if parts.is_empty() {
            parts.extend(self.options.iter().map(|it| text(&it.tokens)));
        }
        format!("`#[each({})]`", parts.join(", "))
    }
}
