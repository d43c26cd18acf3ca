//! The code that makes a struct, and casts it to its traits.
//!
//! Every generic function that it calls is compiled again for each bean, which is most of what a
//! bean adds to a debug build. So it calls few.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Member, Type};

use super::points::{Fill, Point};
use crate::paths::{self, at};

pub struct Constructor {
    /// A `Source` expression.
    pub source: TokenStream,
    /// The functions of `Bean` that it names.
    pub functions: TokenStream,
}

impl Constructor {
    /// `value` is an expression of type `Self` that reads `__wiring`. `stamp` is the body of
    /// `Bean::__stamp`, which then takes its place.
    pub fn new(
        traits: &[Type],
        needs: &TokenStream,
        value: &TokenStream,
        stamp: Option<TokenStream>,
    ) -> Self {
        let support = paths::support();
        let mut views = vec![quote!(#support::own_view::<Self>())];
        views.extend(traits.iter().map(|view| {
            let has_advice = crate::entry::has_advice(view);
            quote!(#support::view::<#view>(Self::__cast).with_advice(#has_advice))
        }));
        let mut functions = cast(traits, &support);
        let mut made = quote!(::std::sync::Arc::new(#value));
        if let Some(stamp) = stamp {
            functions.extend(quote! {
                fn __stamp(__wiring: &mut #support::Wiring<'_>) -> #support::Stamp<Self> {
                    #stamp
                }
            });
            made = quote!(Self::__stamp(__wiring).0()?);
            let casts =
                traits.iter().map(upcast).map(|upcast| quote!(.cast(|__it| { #upcast __it })));
            for (view, cast) in
                views.iter_mut().zip(std::iter::once(TokenStream::new()).chain(casts))
            {
                view.extend(quote!(.stamped_by(|__wiring| ::std::boxed::Box::new(Self::__stamp(__wiring) #cast))));
            }
        }
        functions.extend(quote! {
            fn __make(__wiring: &mut #support::Wiring<'_>) -> #support::Made {
                ::core::result::Result::Ok(#support::Instance(::std::boxed::Box::new(#made)))
            }
        });
        let source = quote! {
            #support::Source::Wired { views: &[#(#views),*], needs: #needs, make: Self::__make }
        };
        Self { source, functions }
    }
}

/// The body of `__stamp`: it takes the beans once, and clones them into each new struct. A
/// `#[value]` need not be `Clone`, so a struct with one has no stamp.
pub fn stamp(points: &[(Member, Point)]) -> Option<TokenStream> {
    let support = paths::support();
    let (mut taken, mut fields) = (Vec::new(), Vec::new());
    for (number, (member, point)) in points.iter().enumerate() {
        let Point { ty, fill, .. } = point;
        let mut value = point.expression(&support);
        match fill {
            Fill::Value(_) => return None,
            Fill::Init(_) => {}
            Fill::Bean { .. } => {
                let name = format_ident!("__need{number}");
                taken.push(quote!(let #name = #value;));
                value = quote!(<#ty as #support::Inject>::__again(&#name));
            }
        }
        fields.push(quote!(#member: #value));
    }
    Some(quote! {
        #(#taken)*
        #support::Stamp(::std::boxed::Box::new(move || {
            ::core::result::Result::Ok(::std::sync::Arc::new(Self { #(#fields),* }))
        }))
    })
}

/// `__cast`, whose views are numbered from 1.
fn cast(traits: &[Type], support: &TokenStream) -> TokenStream {
    if traits.is_empty() {
        return TokenStream::new();
    }
    let arms = traits.iter().zip(1_usize..).map(|(view, number)| {
        let upcast = upcast(view);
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
            __view: ::core::primitive::usize,
        ) -> ::core::option::Option<#support::Instance> {
            match (<dyn ::core::any::Any>::downcast_ref(__own), __view) {
                #(#arms)*
                _ => ::core::option::Option::None,
            }
        }
    }
}

/// Turns `__it` into the trait. If the struct lacks it, the error points at the trait's name.
fn upcast(view: &Type) -> TokenStream {
    let it = quote_spanned!(at(view.span())=> __it);
    quote!(let __it: ::std::sync::Arc<#view> = #it;)
}
