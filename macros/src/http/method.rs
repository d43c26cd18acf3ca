//! The body of a generated method.

use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use syn::parse_quote;
use syn::spanned::Spanned;

use super::model::{Client, Converter, Fallback, Operation};
use super::request;
use super::support::{MethodBeans, support};
use crate::paths::{self, at, moved};

/// The method's, or else the trait's, or else JSON.
pub(super) fn converter(own: Option<&Converter>, inherited: Option<&Converter>) -> Converter {
    let facade = paths::facade();
    let json = || Converter { ty: parse_quote!(#facade::http::Json), always: false };
    own.or(inherited).map_or_else(json, |it| Converter { ty: it.ty.clone(), always: it.always })
}

pub(super) fn body(
    interface: &TokenStream,
    client: &Client<'_>,
    operation: &Operation<'_>,
    field: &Ident,
    decoder: &Converter,
    beans: &mut MethodBeans,
) -> TokenStream {
    let facade = paths::facade();
    let support = support();
    let encoder = &converter(operation.policy.encoder.as_ref(), client.policy.encoder.as_ref());
    let request = request::build(operation, encoder, client.fallback.is_some(), beans);
    let finisher = finisher(client, operation, decoder, beans);

    let method = operation.method;
    let wait = method.sig.asyncness.map(|_| quote!(.await));
    let start = if wait.is_some() { quote!(send) } else { quote!(block) };
    let mut call = quote!(__timing.finish(__started, __finisher));
    if let Some(Fallback { ty, is_factory }) = &client.fallback {
        let span = at(ty.span());
        let stand_in = if *is_factory {
            moved(
                &quote!(<#ty as #facade::http::FallbackFactory<dyn #interface>>::create(&self.fallback, __cause)),
                span,
            )
        } else {
            quote_spanned!(span=> &*self.fallback as &dyn #interface)
        };
        let stand_in = quote!(let __fallback = #stand_in;);
        let name = &method.sig.ident;
        let arguments = method.params.iter().map(|param| &param.ident);
        call = quote! {
            match __timing.try_finish(__started, __finisher) {
                ::core::result::Result::Ok(__result) => __result,
                ::core::result::Result::Err(__cause) => {
                    #stand_in
                    #interface::#name(&*__fallback, #(#arguments),*) #wait
                }
            }
        };
    }
    quote! {
        let __binding = &self.#field.binding();
        #[allow(clippy::redundant_closure_call)]
        let __request: ::core::result::Result<_, #facade::http::HttpError> = (|| {
            #[allow(unused_mut)]
            let mut __draft: #support::Draft<'_> = __binding.draft();
            #request
        })();
        #finisher
        let __started = __timing.#start(__binding, __request, __reader.reading) #wait;
        #call
    }
}

/// Defines `__timing`, `__reader` and `__finisher`. A misfit is shown at the return type.
fn finisher(
    client: &Client<'_>,
    operation: &Operation<'_>,
    decoder: &Converter,
    beans: &mut MethodBeans,
) -> TokenStream {
    let output = &operation.method.output;
    let span = at(output.span());
    let support = moved(&support(), span);
    let converter = &decoder.ty;
    let reader = match (operation.verb.as_str(), decoder.always) {
        ("HEAD", _) => Ident::new("head_reader", span),
        (_, true) => Ident::new("converting_reader", span),
        (_, false) => Ident::new("reader", span),
    };
    let mut shape = quote_spanned!(span=> let __shape = __timing.value(););
    let mut read = quote!(__reader.read);
    if let Some(mapper) = &operation.mapper {
        let index = beans.index(mapper, "#[map_response]");
        shape = quote_spanned!(span=> let (__shape, __map) = __timing.value().mapped::<#mapper>(););
        read = quote_spanned!(span=> __binding.mapping(#read, move |__beans, __value, __call| __map(&__beans.#index, __value, __call)));
    }
    let (choose, fail) = match &client.error_decoder {
        Some(ty) => {
            let index = beans.index(ty, "error_decoder");
            (
                quote_spanned!(span=> error::<#ty>().by_decoder()),
                quote_spanned!(span=> __binding.decoding(move |__beans, __error, __call| __fail(&__beans.#index, __error, __call))),
            )
        }
        None => (quote_spanned!(span=> error::<()>().by_conversion()), quote!(__fail)),
    };
    quote_spanned! {span=>
        let __timing = #support::pick_type::<#output>().timing();
        #shape
        let __reader = __shape.wrappers::<#converter>().#reader();
        let __fail = __timing.#choose;
        let __finisher = __binding.finisher(#read, #fail);
    }
}
