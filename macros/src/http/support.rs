//! What the parts of the generated code share.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};
use syn::Type;

use crate::paths;

pub(crate) fn support() -> TokenStream {
    let facade = paths::facade();
    quote!(#facade::http::__private)
}

/// The beans that one method names. Its binding holds them as a tuple.
#[derive(Default)]
pub(crate) struct MethodBeans(pub Vec<(Type, &'static str)>);

impl MethodBeans {
    /// The place of `ty` in the tuple. `label` is the attribute that names it.
    pub(crate) fn index(&mut self, ty: &Type, label: &'static str) -> Literal {
        let text = |ty: &Type| ty.to_token_stream().to_string();
        let index =
            self.0.iter().position(|(other, _)| text(other) == text(ty)).unwrap_or_else(|| {
                self.0.push((ty.clone(), label));
                self.0.len() - 1
            });
        Literal::usize_unsuffixed(index)
    }
}
