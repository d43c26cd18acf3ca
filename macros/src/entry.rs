//! The `Description` of a bean, and its entry in the link-time index.

use heck::ToSnakeCase;
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::ext::IdentExt;
use syn::{Generics, LitStr};

use crate::options::BeanOptions;
use crate::paths;

/// What every bean macro knows about the bean that it describes.
pub(crate) struct Entry<'a> {
    /// The annotated item, which gives the default name and the location.
    pub ident: &'a Ident,
    /// The name of the macro, as `kinds(..)` spells it.
    pub kind: &'a str,
    pub options: &'a BeanOptions,
    /// A `Source` expression: how the bean is made.
    pub source: TokenStream,
    /// An `Of<T>` expression that names the bean's type.
    pub of: TokenStream,
}

/// The bean's name: the one given, or else its item's.
pub(crate) fn name(ident: &Ident, options: &BeanOptions) -> String {
    options.name.as_ref().map_or_else(|| ident.unraw().to_string().to_snake_case(), LitStr::value)
}

impl Entry<'_> {
    /// A constant `&'static Description` expression.
    pub(crate) fn description(&self) -> TokenStream {
        let support = paths::support();
        let Self { kind, source, .. } = self;
        let name = name(self.ident, self.options);
        let location = paths::location(self.ident.span());
        let auto = self.options.auto;
        let options = self.options.expand(&self.of);
        quote! {
            &#support::Description {
                name: #name,
                kind: #kind,
                module: ::core::module_path!(),
                location: #location,
                auto: #auto,
                source: #source,
                options: #options,
            }
        }
    }

    /// Lets `add::<ty>()` find the bean, and scans too unless it is generic.
    pub(crate) fn of_type(&self, ty: &TokenStream, generics: &Generics) -> TokenStream {
        self.with_functions(ty, generics, &TokenStream::new())
    }

    /// As [`of_type`](Self::of_type), with the functions of `Bean` that the source names.
    pub(crate) fn with_functions(
        &self,
        ty: &TokenStream,
        generics: &Generics,
        functions: &TokenStream,
    ) -> TokenStream {
        let support = paths::support();
        let description = self.description();
        let (parameters, _, bounds) = generics.split_for_impl();
        let submit = generics
            .params
            .is_empty()
            .then(|| quote!(#support::submit!(<#ty as #support::Bean>::DESCRIPTION);));
        let checks = self.options.compile_time_checks();
        quote! {
            #[automatically_derived]
            impl #parameters #support::Bean for #ty #bounds {
                const DESCRIPTION: &'static #support::Description = #description;
                #functions
            }
            #submit
            #checks
        }
    }
}

/// Stands in for the description of an item that has an error, so that `add::<ty>()` adds no second one.
pub(crate) fn placeholder(ty: &TokenStream, generics: &Generics) -> TokenStream {
    let support = paths::support();
    let (parameters, _, bounds) = generics.split_for_impl();
    quote! {
        impl #parameters #support::Bean for #ty #bounds {
            const DESCRIPTION: &'static #support::Description = #support::REJECTED;
        }
    }
}

/// A constant expression for whether the trait object `ty` has the methods of an advised trait.
pub(crate) fn has_advice(ty: &impl quote::ToTokens) -> TokenStream {
    let support = paths::support();
    quote!({
        #[allow(unused_imports)]
        use #support::NoAdvice as _;
        #support::Of::<#ty>::HAS_ADVICE
    })
}
