//! The items that every proxy has: its `impl`, its methods' descriptions, and its entry in the
//! index.

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::{Expr, Generics};

use super::model::{Interface, Method};
use crate::entry::Entry;
use crate::options::BeanOptions;
use crate::paths;

impl Method {
    /// The arguments as a tuple: its type, and its value.
    pub(crate) fn tuple(&self) -> (TokenStream, TokenStream) {
        let types = self.params.iter().map(|param| &param.ty);
        let values = self.params.iter().map(|param| &param.ident);
        (quote!((#(#types,)*)), quote!((#(#values,)*)))
    }
}

impl Interface {
    /// `impl Trait for ty`, with the statements that `body` gives for each method.
    pub(crate) fn implement(
        &self,
        ty: &TokenStream,
        body: impl FnMut(&Method) -> syn::Result<TokenStream>,
    ) -> syn::Result<TokenStream> {
        self.implement_generic(&TokenStream::new(), ty, body)
    }

    /// As [`Self::implement`], with `parameters` (angle brackets included) after `impl`.
    pub(crate) fn implement_generic(
        &self,
        parameters: &TokenStream,
        ty: &TokenStream,
        mut body: impl FnMut(&Method) -> syn::Result<TokenStream>,
    ) -> syn::Result<TokenStream> {
        let mut errors = crate::attrs::Errors::default();
        let methods: Vec<_> = (self.methods.iter())
            .filter_map(|method| {
                let Method { cfgs, sig, .. } = method;
                let body = errors.keep(body(method))?;
                Some(quote!(#(#cfgs)* #sig { #body }))
            })
            .collect();
        errors.finish()?;
        let facade = paths::facade();
        let any_async = self.methods.iter().any(|method| method.sig.asyncness.is_some());
        let async_trait = any_async.then(|| quote!(#[#facade::async_trait]));
        let ident = &self.ident;
        Ok(quote! {
            #[automatically_derived]
            #[allow(deprecated, clippy::used_underscore_binding)]
            #async_trait
            impl #parameters #ident for #ty {
                #(#methods)*
            }
        })
    }

    /// Makes `dyn Trait` a bean. `define` is a `fn(&Environment) -> Definition` expression; the
    /// name, kind, location, annotations and `options` are applied to what it returns.
    pub(crate) fn register(&self, mut options: BeanOptions, define: &TokenStream) -> TokenStream {
        let support = paths::support();
        let ident = &self.ident;
        options.annotations.clone_from(&self.annotations);
        options.may_have_advice = self.is_subtrait;
        let entry = Entry {
            ident,
            kind: self.kind,
            options: &options,
            source: quote!(#support::Source::Defined(#define)),
            of: quote!(#support::Of::<dyn #ident>::TYPE),
        };
        entry.of_type(&quote!(dyn #ident), &Generics::default())
    }

    /// A `static` `proxy::Method` for each method.
    pub(crate) fn descriptions(&self) -> TokenStream {
        let support = paths::support();
        let interface = self.ident.unraw().to_string();
        let inherited = annotations(&self.annotations);
        let methods = self.methods.iter().map(|method| {
            let Method { cfgs, description, .. } = method;
            let name = method.sig.ident.unraw().to_string();
            let location = paths::location(method.sig.ident.span());
            let own = annotations(&method.annotations);
            let params = method.params.iter().map(|param| {
                let name = &param.name;
                let annotations = annotations(&param.annotations);
                quote!(#support::param(#name, #annotations))
            });
            quote! {
                #(#cfgs)*
                static #description: #support::Method = #support::method(
                    #interface, #name, #location, const { &[#(#params),*] }, #own, #inherited,
                );
            }
        });
        methods.collect()
    }
}

/// A constant slice of the values, type-erased.
fn annotations(values: &[Expr]) -> TokenStream {
    if values.is_empty() { quote!(&[]) } else { quote!(const { &[#(&#values),*] }) }
}
