//! The code that makes a struct, and casts it to its traits.
//!
//! Every generic function that it calls is compiled again for each bean, which is most of what a
//! bean adds to a debug build. So it calls few.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::Type;
use syn::spanned::Spanned;

use crate::each::Each;
use crate::entry::describing_trait;
use crate::paths::{self, at};

pub(crate) struct Constructor {
    /// A `Source` expression.
    pub source: TokenStream,
    /// The functions of `Bean` or `Each` that it names.
    pub functions: TokenStream,
}

impl Constructor {
    /// `value` is an expression of type `Self` that reads `__wiring`.
    pub(crate) fn new(
        each: Option<&Each>,
        traits: &[Type],
        needs: &TokenStream,
        value: &TokenStream,
    ) -> Self {
        let support = paths::support();
        let described = describing_trait(each);
        let mut types = vec![quote!(#support::own_type::<Self>())];
        types.extend(traits.iter().map(|ty| {
            let has_advice = crate::entry::has_advice(ty);
            quote!(#support::trait_type::<#ty>(<Self as #described>::__cast).with_advice(#has_advice))
        }));
        let mut functions = cast(traits, &support);
        functions.extend(quote! {
            fn __make(__wiring: &mut #support::Wiring<'_>) -> #support::Made {
                let __it = ::std::sync::Arc::new(#value);
                ::core::result::Result::Ok(#support::Instance(::std::boxed::Box::new(__it)))
            }
        });
        let source = quote! {
            #support::Source::Wired { types: &[#(#types),*], needs: #needs, make: <Self as #described>::__make }
        };
        Self { source, functions }
    }
}

/// `__cast`, whose types are numbered from 1.
fn cast(traits: &[Type], support: &TokenStream) -> TokenStream {
    if traits.is_empty() {
        return TokenStream::new();
    }
    let arms = traits.iter().zip(1_usize..).map(|(ty, number)| {
        let upcast = upcast(ty);
        quote! {
            (::core::option::Option::Some(__own), #number) => {
                let __it = <::std::sync::Arc<Self> as ::core::clone::Clone>::clone(__own);
                #upcast
                ::core::option::Option::Some(#support::Instance(::std::boxed::Box::new(__it)))
            }
        }
    });
    quote! {
        fn __cast(
            __own: &dyn ::core::any::Any,
            __number: ::core::primitive::usize,
        ) -> ::core::option::Option<#support::Instance> {
            match (<dyn ::core::any::Any>::downcast_ref(__own), __number) {
                #(#arms)*
                _ => ::core::option::Option::None,
            }
        }
    }
}

/// Turns `__it` into the trait. If the struct lacks it, the error points at the trait's name.
fn upcast(ty: &Type) -> TokenStream {
    let it = quote_spanned!(at(ty.span())=> __it);
    quote!(let __it: ::std::sync::Arc<#ty> = #it;)
}
