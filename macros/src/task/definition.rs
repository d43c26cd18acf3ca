//! The expression that defines the bean of a function.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Error, Signature, Type};

use super::options::{Kind, Options};
use crate::bean::points::{self, Fill, Point};
use crate::paths::{self, at, moved};

pub(super) struct Task<'a> {
    pub(super) sig: &'a Signature,
    pub(super) own: Options,
    pub(super) name: String,
}

fn runtime() -> TokenStream {
    let facade = paths::facade();
    quote!(#facade::runtime::__private)
}

fn optional(value: Option<impl quote::ToTokens>) -> TokenStream {
    match value {
        Some(value) => quote!(::core::option::Option::Some(#value)),
        None => quote!(::core::option::Option::None),
    }
}

impl Task<'_> {
    /// Boxes the future in `__call`. A wrong return type, or one that is not `Send`, is blamed on
    /// the signature.
    fn boxed(&self) -> TokenStream {
        let span = at(self.sig.ident.span());
        let runtime = moved(&runtime(), span);
        quote_spanned!(span=> ::std::boxed::Box::pin(async move { #runtime::Outcome::into_result(__call.await) }))
    }

    /// The definition of a function whose arguments are taken anew for each call.
    pub(super) fn called(&self, kind: Kind, points: &[Point]) -> TokenStream {
        let (support, runtime, Self { own, name, .. }) = (paths::support(), runtime(), self);
        let ident = &self.sig.ident;
        let needs = points::needs(points);
        let arguments = points::arguments(points);
        let boxed = self.boxed();
        let rest = quote! {
            const { #needs },
            #support::Make::Sync(|__wiring| {
                let __call = #ident(#arguments);
                #runtime::Call::<__Kind>::made(#boxed)
            })
        };
        let restart = own.has("restart");
        let live = own.has("live");
        let [every, delay, cron, zone] =
            ["every", "delay", "cron", "zone"].map(|word| optional(own.text(word)));
        let (ty, mut define) = match kind {
            Kind::Worker => (quote!(Worker), quote!(__Kind { restart: #restart }.define(#rest))),
            Kind::Health => (quote!(HealthCheck), quote!(__Kind { live: #live }.define(#rest))),
            _ => {
                let declared = quote!(#runtime::Declared { every: #every, delay: #delay, cron: #cron, zone: #zone });
                (quote!(Job), quote!(__Kind::define(#declared, #name, __environment, #rest)))
            }
        };
        if own.has("exclusive") {
            let datasource =
                own.text("exclusive").map_or_else(|| "default".to_owned(), syn::LitStr::value);
            define = quote!(#runtime::exclusive(#define, #datasource));
        }
        quote!({ use #runtime::#ty as __Kind; #define })
    }

    /// The options of a durable listener, as the first argument of its definition.
    fn durable(&self) -> TokenStream {
        let (runtime, own) = (runtime(), &self.own);
        let datasource =
            own.text("durable").map_or_else(|| "default".to_owned(), syn::LitStr::value);
        let transactional = own.has("transactional");
        let retries = optional(own.retries.as_ref());
        let backoff = optional(own.text("backoff"));
        quote! {
            #runtime::Durable {
                datasource: #datasource,
                transactional: #transactional,
                retries: #retries,
                backoff: #backoff,
            },
        }
    }

    /// The definition of a listener, whose bean takes its arguments and clones them for each event.
    pub(super) fn listener(&self, points: &[Point]) -> syn::Result<TokenStream> {
        let (support, runtime, Self { own, name, .. }) = (paths::support(), runtime(), self);
        let (event, points) = match points {
            [
                Point { ty: Type::Reference(event), fill: Fill::Bean { qualifier: None }, .. },
                rest @ ..,
            ] if event.mutability.is_none() => (&event.elem, rest),
            _ => {
                let message = "a listener's first parameter is its event, by reference: `event: &OrderPlaced`";
                return Err(Error::new(
                    points.first().map_or(self.sig.ident.span(), |it| it.ty.span()),
                    message,
                ));
            }
        };
        let values: Vec<_> = (0..points.len()).map(|at| format_ident!("__argument{at}")).collect();
        let clones = points.iter().zip(&values).map(|(Point { ty, .. }, value)| {
            let copy = quote_spanned!(at(ty.span())=> #value.upgrade());
            quote!(let ::core::option::Option::Some(#value) = #copy else { return #runtime::gone() };)
        });
        let types = points.iter().map(|point| &point.ty);
        let ident = &self.sig.ident;
        let needs = points::needs(points);
        let arguments = points::arguments(points);
        let boxed = self.boxed();
        let after_commit = own.has("after_commit");
        let background = own.has("background");
        let (define, declared) = match own.has("durable") {
            true => {
                let span = at(event.span());
                let runtime = moved(&runtime, span);
                (quote_spanned!(span=> #runtime::durable::<#event>), Some(self.durable()))
            }
            false => (quote!(#runtime::Listener::<#event>::define), None),
        };
        Ok(quote! {
            #define(
                #declared
                const { #needs },
                #support::Make::Sync(|__wiring| {
                    let (#(#values,)*) = (#arguments);
                    #[allow(unused_imports)]
                    use #runtime::{LendOther as _, LendShared as _};
                    let mut __kept = #runtime::Arguments::default();
                    #(let #values = (&#runtime::Argument::<#types>::TYPE).lend(#values, &mut __kept);)*
                    #runtime::Listener::<#event>::made(__wiring, #name, #runtime::TRANSACTIONS, #after_commit, #background, __kept, move |__event| {
                        #(#clones)*
                        let __call = #ident(__event, #(#values),*);
                        #boxed
                    })
                }),
            )
        })
    }
}
