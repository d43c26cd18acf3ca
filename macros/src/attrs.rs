//! Helper attributes: taking them off an item, and reporting what is wrong with them.

use proc_macro2::TokenStream;
use syn::punctuated::Punctuated;
use syn::{Attribute, Expr, Token};

/// Removes and returns the attributes whose name is in `names`.
pub(crate) fn take(attrs: &mut Vec<Attribute>, names: &[&str]) -> Vec<Attribute> {
    attrs.extract_if(.., |attr| names.iter().any(|name| attr.path().is_ident(name))).collect()
}

/// Removes and returns the uses of the attribute macro `name`, however its path is spelled.
pub(crate) fn take_macro(attrs: &mut Vec<Attribute>, name: &str) -> Vec<Attribute> {
    attrs.extract_if(.., |attr| is_macro(attr, name)).collect()
}

/// Whether it is the attribute macro `name`, however its path is spelled.
pub(crate) fn is_macro(attr: &Attribute, name: &str) -> bool {
    attr.path().segments.last().is_some_and(|segment| segment.ident == name)
}

/// Removes every `#[annotate(..)]` and returns the values in them.
pub(crate) fn take_annotations(attrs: &mut Vec<Attribute>, errors: &mut Errors) -> Vec<Expr> {
    let lists = take(attrs, &["annotate"]).into_iter().filter_map(|attr| {
        errors.keep(attr.parse_args_with(Punctuated::<Expr, Token![,]>::parse_separated_nonempty))
    });
    lists.flatten().collect()
}

/// Copies of the `#[cfg(..)]` attributes.
pub(crate) fn cfgs(attrs: &[Attribute]) -> Vec<Attribute> {
    attrs.iter().filter(|attr| attr.path().is_ident("cfg")).cloned().collect()
}

/// Collects errors, so that a macro can clean the whole item before it gives up.
#[derive(Default)]
pub(crate) struct Errors(Option<syn::Error>);

impl Errors {
    pub(crate) fn push(&mut self, error: syn::Error) {
        match &mut self.0 {
            Some(first) => first.combine(error),
            None => self.0 = Some(error),
        }
    }

    /// The value, or `None` once the error is noted.
    pub(crate) fn keep<T>(&mut self, result: syn::Result<T>) -> Option<T> {
        result.map_err(|error| self.push(error)).ok()
    }

    pub(crate) fn finish(self) -> syn::Result<()> {
        self.0.map_or(Ok(()), Err)
    }
}

/// The error, followed by the item, so that the rest of the program still finds it.
pub(crate) fn beside(error: &syn::Error, item: TokenStream) -> TokenStream {
    error.to_compile_error().into_iter().chain(item).collect()
}
