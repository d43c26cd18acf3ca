//! The proxy, and the description from which the library makes its definition.

use heck::ToSnakeCase;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Expr, ExprLit, Lit, Type, parse_quote};

use super::model::{Client, Converter, Fallback, Intercept, Operation, Policy, Role, With};
use super::request;
use super::template::Piece;
use crate::interface::Interface;
use crate::paths::{self, at, moved};

pub fn support() -> TokenStream {
    let facade = paths::facade();
    quote!(#facade::http::__private)
}

/// The beans that one method names. Its binding holds them as a tuple.
#[derive(Default)]
pub struct Beans(Vec<(Type, &'static str)>);

impl Beans {
    /// The place of `ty` in the tuple. `label` is the attribute that names it.
    pub fn index(&mut self, ty: &Type, label: &'static str) -> Literal {
        let text = |ty: &Type| ty.to_token_stream().to_string();
        let index =
            self.0.iter().position(|(other, _)| text(other) == text(ty)).unwrap_or_else(|| {
                self.0.push((ty.clone(), label));
                self.0.len() - 1
            });
        Literal::usize_unsuffixed(index)
    }
}

pub fn client(interface: &Interface, client: Client<'_>) -> syn::Result<TokenStream> {
    let (support, ident) = (support(), &interface.ident);
    let (mut fields, mut wiring, mut values, mut bodies) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (number, operation) in client.operations.iter().enumerate() {
        let (field, cfgs) = (format_ident!("method_{number}"), &operation.method.cfgs);
        let mut beans = Beans::default();
        let decoder = converter(operation.policy.decoder.as_ref(), client.policy.decoder.as_ref());
        bodies.push(body(ident, &client, operation, &field, &decoder, &mut beans));
        let decoder = &decoder.ty;
        let (types, labels): (Vec<_>, Vec<_>) = beans.0.into_iter().unzip();
        let (description, uses) = (description(operation), uses(&operation.policy));
        let name = operation.method.sig.ident.unraw().to_string();
        fields.push(
            quote!(#(#cfgs)* #field: #support::Binding<#decoder, (#(#support::Arc<#types>,)*)>),
        );
        wiring.push(quote! {
            #(#cfgs)*
            {
                static OPERATION: #support::Operation = #description;
                __wiring.method(&OPERATION, #uses);
                __wiring.bean::<#decoder>("#[converter]");
                #(__wiring.bean::<#types>(#labels);)*
            }
        });
        values
            .push(quote!(#(#cfgs)* #field: __built.bind(#name, (#(__built.bean::<#types>()?,)*))?));
    }
    if let Some(Fallback { ty, .. }) = &client.fallback {
        fields.push(quote!(#[allow(dead_code)] fallback: #support::Arc<#ty>));
        wiring.push(quote!(__wiring.bean::<#ty>("fallback");));
        values.push(quote!(fallback: __built.bean::<#ty>()?));
    }

    let mut bodies = bodies.into_iter();
    let implementation =
        interface.implement(&quote!(__Client), |_| Ok(bodies.next().unwrap_or_default()))?;
    let name = client
        .options
        .name
        .as_ref()
        .map_or_else(|| ident.unraw().to_string().to_snake_case(), |name| name.value());
    let (declared, uses) = (declared(&client.policy), uses(&client.policy));
    let define = quote! {
        |__environment| {
            #[allow(unused_mut)]
            let mut __wiring = #support::Wiring::new(#name, &#declared, #uses);
            #(#wiring)*
            __wiring.finish::<dyn #ident>(__environment, |__built| {
                ::core::result::Result::Ok(#support::Arc::new(__Client { #(#values),* }))
            })
        }
    };
    let entry = interface.register(client.options, &define);
    Ok(quote!(struct __Client { #(#fields),* } #implementation #entry))
}

fn declared(policy: &Policy) -> TokenStream {
    let support = support();
    let pairs = |pairs: &[(String, String)]| {
        let pairs = pairs.iter().map(|(name, value)| quote!((#name, #value)));
        quote!(&[#(#pairs),*])
    };
    let (settings, headers) = (pairs(&policy.settings), pairs(&policy.headers));
    quote!(#support::Declared { settings: #settings, headers: #headers })
}

fn description(operation: &Operation<'_>) -> TokenStream {
    let support = support();
    let Operation { method, verb, .. } = operation;
    let paths = operation.arguments.iter().filter(|argument| matches!(argument.role, Role::Path));
    let variables: Vec<_> = paths.map(|argument| &argument.spelling.name).collect();
    let template = operation.template.as_ref().map_or(quote!(None), |template| {
        let pieces = template.pieces.iter().map(|piece| match piece {
            Piece::Text(text) => quote!(#support::Piece::Text(#text)),
            Piece::Variable(name) => {
                let number = variables.iter().position(|variable| *variable == name);
                quote!(#support::Piece::Variable(#number))
            }
        });
        let text = template.literal.value();
        quote!(Some((#text, &[#(#pieces),*])))
    });
    let (described, declared, is_async) =
        (&method.description, declared(&operation.policy), method.sig.asyncness.is_some());
    quote! {
        #support::Operation {
            method: &#described,
            verb: #verb,
            template: ::core::option::Option::#template,
            variables: &[#(#variables),*],
            declared: #declared,
            is_async: #is_async,
        }
    }
}

fn uses(policy: &Policy) -> TokenStream {
    let uses = policy.intercepts.iter().map(
        |Intercept { ty, qualifier, include, exclude, with, network, skip }| {
            let support = support();
            let name = match ty {
                Type::Path(ty) => ty
                    .path
                    .segments
                    .last()
                    .map(|last| last.ident.unraw().to_string().to_snake_case()),
                _ => None,
            };
            let name = name.unwrap_or_default();
            let qualifier =
                qualifier.as_ref().map_or(quote!(None), |qualifier| quote!(Some(#qualifier)));
            let (network, skip) =
                (network.then(|| quote!(.network())), skip.then(|| quote!(.skip())));
            let with = with.as_ref().map(|with| settings(ty, with));
            quote! {
                #support::Use::of::<#ty>(#name, ::core::option::Option::#qualifier)
                    .paths(&[#(#include),*], &[#(#exclude),*]) #network #skip #with
            }
        },
    );
    quote!(::std::vec![#(#uses),*])
}

/// `with(..)` is a struct literal, so rustc checks its fields. A string is read as `#[value]` is.
fn settings(interceptor: &Type, with: &With) -> TokenStream {
    let (facade, support) = (paths::facade(), support());
    let fields = with.fields.iter().map(|(name, value)| match value {
        Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) => {
            quote_spanned!(at(text.span())=> #name: __environment.value(#text)?)
        }
        _ => quote!(#name: #value),
    });
    let rest = with.has_rest.then(|| quote!(..::core::default::Default::default()));
    let literal = quote_spanned!(at(with.span)=> __Settings { #(#fields,)* #rest });
    quote! {
        .with(|__environment| {
            type __Settings = <#interceptor as #facade::http::Configurable>::Settings;
            ::core::result::Result::Ok(#support::Arc::new(#literal))
        })
    }
}

/// The method's, or else the trait's, or else JSON.
fn converter(own: Option<&Converter>, inherited: Option<&Converter>) -> Converter {
    let facade = paths::facade();
    let json = || Converter { ty: parse_quote!(#facade::http::Json), always: false };
    own.or(inherited).map_or_else(json, |it| Converter { ty: it.ty.clone(), always: it.always })
}

fn body(
    interface: &Ident,
    client: &Client<'_>,
    operation: &Operation<'_>,
    field: &Ident,
    decoder: &Converter,
    beans: &mut Beans,
) -> TokenStream {
    let (facade, support) = (paths::facade(), support());
    let encoder = &converter(operation.policy.encoder.as_ref(), client.policy.encoder.as_ref());
    let request = request::build(operation, encoder, client.fallback.is_some(), beans);
    let ending = ending(client, operation, decoder, beans);

    let method = operation.method;
    let wait = method.sig.asyncness.map(|_| quote!(.await));
    let start = if wait.is_some() { quote!(send) } else { quote!(block) };
    let mut call = quote!(__timing.finish(__started, __ending));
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
        let (name, arguments) = (&method.sig.ident, method.params.iter().map(|param| &param.ident));
        call = quote! {
            match __timing.try_finish(__started, __ending) {
                ::core::result::Result::Ok(__result) => __result,
                ::core::result::Result::Err(__cause) => {
                    #stand_in
                    #interface::#name(&*__fallback, #(#arguments),*) #wait
                }
            }
        };
    }
    quote! {
        let __binding = &self.#field;
        #[allow(clippy::redundant_closure_call)]
        let __request: ::core::result::Result<_, #facade::http::HttpError> = (|| {
            #[allow(unused_mut)]
            let mut __draft: #support::Draft<'_> = __binding.draft();
            #request
        })();
        #ending
        let __started = __timing.#start(__binding, __request, __reader.reading) #wait;
        #call
    }
}

/// Defines `__timing`, `__reader` and `__ending`. A misfit is shown at the return type.
fn ending(
    client: &Client<'_>,
    operation: &Operation<'_>,
    decoder: &Converter,
    beans: &mut Beans,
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
        let __reader = __shape.layers::<#converter>().#reader();
        let __fail = __timing.#choose;
        let __ending = __binding.ending(#read, #fail);
    }
}
