//! The `Description` of a bean, and its entry in the link-time index.

use heck::ToSnakeCase;
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::ext::IdentExt;
use syn::{Generics, LitStr};

use crate::each::Each;
use crate::options::{BeanOptions, Required};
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
        let each = self.options.each.as_ref();
        let location = paths::location(each.map_or(self.ident.span(), |each| each.span));
        let generics = generic_components(&self.options.required);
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
                generics: #generics,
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
        let each = self.options.each.as_ref();
        let described = describing_trait(each);
        let submit = match generics.params.is_empty() {
            true => quote!(#support::submit!(<#ty as #described>::DESCRIPTION);),
            false => {
                let name = self.ident.unraw().to_string();
                quote!(#support::submit!(generic #name);)
            }
        };
        let all = each.filter(|each| each.rank() == 0).map(|each| all_of_type(ty, each));
        let checks = self.options.compile_time_checks();
        quote! {
            #[automatically_derived]
            impl #parameters #described for #ty #bounds {
                const DESCRIPTION: &'static #support::Description = #description;
                #functions
            }
            #all
            #submit
            #checks
        }
    }
}

/// The trait whose impl holds a bean's description. A type may have several under `#[each]`.
pub(crate) fn describing_trait(each: Option<&Each>) -> TokenStream {
    let support = paths::support();
    match each {
        Some(Each { number, .. }) => quote!(#support::Each<#number>),
        None => quote!(#support::Bean),
    }
}

/// Lets `add::<ty>()` find the beans of `first` and of those with the same types.
fn all_of_type(ty: &TokenStream, first: &Each) -> TokenStream {
    let support = paths::support();
    let number = first.number;
    let others = &first.same_types[1..];
    quote! {
        #[automatically_derived]
        impl #support::Bean for #ty {
            const DESCRIPTION: &'static #support::Description =
                <Self as #support::Each<#number>>::DESCRIPTION;
            const OTHERS: &'static [&'static #support::Description] =
                &[#(<Self as #support::Each<#others>>::DESCRIPTION),*];
        }
    }
}

/// A constant slice that has the generic components among what is `required`.
pub(crate) fn generic_components(required: &[Required]) -> TokenStream {
    if required.is_empty() {
        return quote!(&[]);
    }
    let support = paths::support();
    let answers =
        required.iter().map(|Required { cfgs, ty }| quote!(#(#cfgs)* #support::Of::<#ty>::GENERIC));
    quote!({
        #[allow(unused_imports)]
        use #support::Ordinary as _;
        &[#(#answers),*]
    })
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
        use #support::Ordinary as _;
        #support::Of::<#ty>::HAS_ADVICE
    })
}
