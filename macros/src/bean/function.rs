//! `#[bean]` and `#[decorator]`.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::{Error, ItemFn, ReturnType, Signature, Type, TypeImplTrait};

use super::points::{self, Fill, Point};
use crate::attrs::{self, Errors};
use crate::entry::Entry;
use crate::options::BeanOptions;
use crate::paths::{self, at};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Bean,
    Decorator,
}

const DECORATOR_OPTIONS: &[&str] =
    &["name", "order", "qualifier", "profile", "if_bean", "if_property", "condition", "depends_on"];

pub(crate) fn function(role: Role, args: TokenStream, tokens: TokenStream) -> TokenStream {
    let kind = if role == Role::Bean { "bean" } else { "decorator" };
    let Ok(mut item) = syn::parse2::<ItemFn>(tokens.clone()) else {
        let message = format!("`#[{kind}]` goes on a function; a struct takes `#[component]`");
        return attrs::beside(&Error::new(Span::call_site(), message), tokens);
    };
    let mut errors = Errors::default();
    let annotations = attrs::take_annotations(&mut item.attrs, &mut errors);
    let points = points::of_parameters(&mut item.sig, &mut errors);
    let entry = errors.finish().and_then(|()| {
        let mut options = BeanOptions::parse(args, &[], |_| Ok(false))?;
        options.annotations = annotations;
        options.required.extend(points::required(&points));
        let output = output(&item.sig)?;
        options.may_have_advice = role == Role::Bean;
        if role == Role::Decorator {
            options.restrict(DECORATOR_OPTIONS, "a decorator")?;
            options.decorates = Some(wrapped(&item.sig, &points)?);
        }
        Ok(expand(kind, &item.sig, output, &points, &options))
    });
    match entry {
        Ok(entry) => quote! {
            #[allow(
                clippy::needless_pass_by_value,
                clippy::unused_async,
                reason = "the container dictates how a bean function is called"
            )]
            #item
            #entry
        },
        Err(error) => attrs::beside(&error, quote!(#[allow(dead_code)] #item)),
    }
}

/// The return type, if it can name a bean.
fn output(sig: &Signature) -> syn::Result<&Type> {
    struct Opaque(Option<Span>);
    impl Visit<'_> for Opaque {
        fn visit_type_impl_trait(&mut self, ty: &TypeImplTrait) {
            self.0 = Some(ty.span());
        }
    }

    if !sig.generics.params.is_empty() {
        let message = "a bean function cannot be generic: write one function for each type";
        return Err(Error::new_spanned(&sig.generics, message));
    }
    let ReturnType::Type(_, ty) = &sig.output else {
        let message = "a bean function returns its bean: `T`, `Arc<T>`, or a `Result` of either";
        return Err(Error::new(sig.ident.span(), message));
    };
    let mut opaque = Opaque(None);
    opaque.visit_signature(sig);
    match opaque.0 {
        Some(span) => Err(Error::new(span, "beans are found by type: write `Arc<dyn Trait>`")),
        None => Ok(ty),
    }
}

/// The type of the parameter that receives the bean to wrap.
fn wrapped(sig: &Signature, points: &[Point]) -> syn::Result<Type> {
    match points.first() {
        Some(Point { ty, fill: Fill::Bean { qualifier: None }, .. }) => Ok(ty.clone()),
        _ => Err(Error::new(
            sig.ident.span(),
            "a decorator's first parameter is the bean that it wraps, with no attribute: \
             `inner: Arc<dyn Trait>`",
        )),
    }
}

fn expand(
    kind: &str,
    sig: &Signature,
    output: &Type,
    points: &[Point],
    options: &BeanOptions,
) -> TokenStream {
    let support = paths::support();
    let ident = &sig.ident;
    let shape = quote!((&&&&#support::BeanOutput::<#output>::TYPE).shape());
    let finish = quote_spanned!(at(output.span())=> __shape.finish(__made));
    let arguments = points::arguments(points);
    let make = if sig.asyncness.is_some() {
        quote! {
            #support::Make::Async(|__wiring| {
                let __call = #ident(#arguments);
                ::core::result::Result::Ok(::std::boxed::Box::pin(async move {
                    let __made = __call.await;
                    let __shape = #shape;
                    #finish
                }))
            })
        }
    } else {
        quote! {
            #support::Make::Sync(|__wiring| {
                let __made = #ident(#arguments);
                let __shape = #shape;
                #finish
            })
        }
    };
    let needs = points::needs(points);
    let of = quote!(#shape.of());
    let source = quote!(#support::Source::Defined(|_| #of.define(const { #needs }, #make)));
    let description = Entry { ident, kind, options, source, of }.description();
    let checks = options.compile_time_checks();
    quote! {
        const _: () = {
            #[allow(unused_imports)]
            use #support::shapes::{AsFallible as _, AsFallibleShared as _, AsPlain as _, AsShared as _};
            #support::submit!(#description);
            #checks
        };
    }
}
