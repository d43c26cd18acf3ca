use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::LitStr;
use syn::spanned::Spanned;

use super::{BeanOptions, Condition};
use crate::paths::{self, at};

impl BeanOptions {
    /// An `Option<fn(Definition) -> Definition>` that applies the options. `of` is an `Of<T>`.
    pub(crate) fn expand(&self, of: &TokenStream) -> TokenStream {
        let plain = self.plain_calls();
        let typed = self.typed_calls();
        if plain.is_empty() && typed.is_empty() {
            return quote!(::core::option::Option::None);
        }
        let support = paths::support();
        let of = (!typed.is_empty()).then(|| {
            quote! {
                #[allow(unused_imports)]
                use #support::Ordinary as _;
                let __of = #of;
            }
        });
        quote! {
            ::core::option::Option::Some(|__bean| {
                #of
                #(let __bean = #typed;)*
                __bean #(#plain)*
            })
        }
    }

    /// Items that fail to compile if an option is malformed.
    pub(crate) fn compile_time_checks(&self) -> Option<TokenStream> {
        self.profile.as_ref().map(profile_check)
    }

    /// Calls of `Definition`'s public methods.
    fn plain_calls(&self) -> Vec<TokenStream> {
        let facade = paths::facade();
        let mut calls = Vec::new();
        calls.extend(self.qualifiers.iter().map(|name| quote!(.with_qualifier(#name))));
        calls.extend(self.order.iter().map(|order| quote!(.with_order(#order))));
        calls.extend(self.scope.iter().map(|to| quote!(.with_scope(#facade::BeanScope::#to))));
        calls.extend(self.flags.iter().map(|flag| {
            let method = format_ident!("with_{flag}", span = Span::call_site());
            quote!(.#method(true))
        }));
        calls.extend(self.profile.iter().map(|profile| quote!(.with_profile(#profile))));
        calls.extend(self.conditions.iter().map(Condition::call));
        calls.extend(self.depends_on.iter().map(|ty| quote!(.depends_on::<#ty>())));
        calls.extend(self.routes.iter().map(|key| {
            let key = crate::route_key::route_key(key);
            quote!(.with_route(#key.into_owned()))
        }));
        calls.extend(self.annotations.iter().map(|value| quote!(.with_annotation(#value))));
        calls
    }

    /// Calls that have to know the bean's type.
    fn typed_calls(&self) -> Vec<TokenStream> {
        let mut calls = Vec::new();
        let support = paths::support();
        if self.may_have_advice {
            calls.push(quote!(__of.note_advice(__bean)));
        }
        for ty in &self.implements {
            calls.push(quote_spanned!(at(ty.span())=> __of.implements::<#ty>(__bean, |__it| __it)));
            calls.push(quote!(#support::Of::<#ty>::TYPE.note_advice(__bean)));
        }
        calls.extend(self.on_start.iter().map(|hook| quote!(__of.on_start(__bean, #hook))));
        calls.extend(self.on_stop.iter().map(|hook| quote!(__of.on_stop(__bean, #hook))));
        calls.extend(self.factory.map(|span| quote_spanned!(at(span)=> __of.factory(__bean))));
        calls.extend(self.decorates.iter().map(|ty| quote!(__of.decorator::<#ty>(__bean))));
        calls
    }
}

/// An item that fails to compile if a profile expression is malformed.
pub(crate) fn profile_check(profile: &LitStr) -> TokenStream {
    let support = paths::support();
    // The container's own parser judges the text, so the two cannot disagree.
    let fail = quote_spanned!(profile.span()=> ::core::panic!("{}", __fault));
    quote! {
        const _: () = if let ::core::option::Option::Some(__fault) = #support::profile_fault(#profile) {
            #fail
        };
    }
}

impl Condition {
    /// The call of the method by which a `Definition` takes it.
    pub(crate) fn call(&self) -> TokenStream {
        match self {
            Self::Missing(None) => quote!(.if_missing()),
            Self::Missing(Some(ty)) => quote!(.if_missing_bean::<#ty>()),
            Self::Bean(ty) => quote!(.if_bean::<#ty>()),
            Self::Property(key, None) => quote!(.if_property(#key)),
            Self::Property(key, Some(value)) => quote!(.if_property_is(#key, #value)),
            Self::Custom(path) => {
                let name = quote!(#path).to_string().replace(' ', "");
                quote!(.with_condition(#name, #path))
            }
        }
    }
}
