//! The items that every proxy has: its `impl`, its methods' descriptions, and its entry in the
//! index.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Expr, Generics};

use super::model::{Interface, Method};
use crate::entry::Entry;
use crate::options::BeanOptions;
use crate::{each, paths};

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
                let body = errors.keep(self.in_method(method, body(method)))?;
                Some(quote!(#(#cfgs)* #sig { #body }))
            })
            .collect();
        errors.finish()?;
        let facade = paths::facade();
        let any_async = self.methods.iter().any(|method| method.sig.asyncness.is_some());
        let async_trait = any_async.then(|| quote!(#[#facade::async_trait]));
        let path = &self.path;
        Ok(quote! {
            #[automatically_derived]
            #[allow(deprecated, clippy::used_underscore_binding)]
            #async_trait
            impl #parameters #path for #ty {
                #(#methods)*
            }
        })
    }

    /// Under `#[each]`, has an error name the method that it was met in.
    pub(crate) fn in_method<T>(&self, method: &Method, result: syn::Result<T>) -> syn::Result<T> {
        match self.each {
            Some(_) => result.map_err(|error| each::in_method(error, &method.sig.ident)),
            None => result,
        }
    }

    /// The name for a struct that implements the trait, and its `Debug` if a supertrait may want that.
    ///
    /// A macro cannot tell a supertrait that has a blanket impl from one that the struct lacks, so
    /// the error for that is rustc's. It quotes this name, which is worded to explain it.
    pub(crate) fn implementor(&self, role: &str, bean: &str) -> (Ident, TokenStream) {
        if !self.is_subtrait() {
            return (format_ident!("__{role}"), TokenStream::new());
        }
        let span = paths::at(self.ident.span());
        let name = format_ident!("Generated{role}CannotImplementSupertrait", span = span);
        let interface = self.ident.unraw().to_string();
        let debug = quote! {
            impl ::core::fmt::Debug for #name {
                fn fmt(&self, __f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    __f.debug_struct(#interface).field("name", &#bean).finish_non_exhaustive()
                }
            }
        };
        (name, debug)
    }

    /// Makes `dyn Trait` a bean. `define` is a `fn(&Environment) -> Definition` expression; the
    /// name, kind, location, annotations and `options` are applied to what it returns.
    pub(crate) fn register(&self, mut options: BeanOptions, define: &TokenStream) -> TokenStream {
        let support = paths::support();
        let Self { ident, path, .. } = self;
        options.each.clone_from(&self.each);
        options.annotations.clone_from(&self.annotations);
        options.may_have_advice = self.is_subtrait();
        let entry = Entry {
            ident,
            kind: self.kind,
            options: &options,
            source: quote!(#support::Source::Defined(#define)),
            of: quote!(#support::Of::<dyn #path>::TYPE),
        };
        entry.of_type(&quote!(dyn #path), &Generics::default())
    }

    /// A `static` `proxy::Method` for each method.
    pub(crate) fn descriptions(&self) -> TokenStream {
        let support = paths::support();
        let interface = self.ident.unraw().to_string();
        let inherited = annotations(&self.annotations);
        let under = self.each.as_ref().map(|each| {
            let types = each.types_text();
            let bean = if each.is_named { &each.name } else { "" };
            quote!(.__under(#types, #bean))
        });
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
                ) #under;
            }
        });
        methods.collect()
    }
}

/// A constant slice of the values, type-erased.
fn annotations(values: &[Expr]) -> TokenStream {
    if values.is_empty() { quote!(&[]) } else { quote!(const { &[#(&#values),*] }) }
}
