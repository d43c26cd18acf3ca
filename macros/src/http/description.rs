//! The data that tells the library what the attributes say.

use heck::ToSnakeCase;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{Expr, ExprLit, Lit, Type};

use super::model::{Intercept, Operation, Policy, Role, With};
use super::support::support;
use super::template::Piece;
use crate::paths::{self, at};

pub(super) fn declared(policy: &Policy) -> TokenStream {
    let support = support();
    let pairs = |pairs: &[(String, String)]| {
        let pairs = pairs.iter().map(|(name, value)| quote!((#name, #value)));
        quote!(&[#(#pairs),*])
    };
    let settings = pairs(&policy.settings);
    let headers = pairs(&policy.headers);
    quote!(#support::Declared { settings: #settings, headers: #headers })
}

pub(super) fn description(operation: &Operation<'_>) -> TokenStream {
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
    let described = &method.description;
    let declared = declared(&operation.policy);
    let is_async = method.sig.asyncness.is_some();
    let takes_base = operation.arguments.iter().any(|it| matches!(it.role, Role::BaseUrl));
    let has_tenants = operation.arguments.iter().any(|it| it.is_key);
    quote! {
        #support::Operation {
            method: &#described,
            verb: #verb,
            template: ::core::option::Option::#template,
            variables: &[#(#variables),*],
            declared: #declared,
            is_async: #is_async,
            takes_base: #takes_base,
            has_tenants: #has_tenants,
        }
    }
}

pub(super) fn uses(policy: &Policy) -> TokenStream {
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
            let network = network.then(|| quote!(.network()));
            let skip = skip.then(|| quote!(.skip()));
            let with = with.as_ref().map(|with| settings(ty, with));
            quote! {
                #support::InterceptAttribute::of::<#ty>(#name, ::core::option::Option::#qualifier)
                    .paths(&[#(#include),*], &[#(#exclude),*]) #network #skip #with
            }
        },
    );
    quote!(::std::vec![#(#uses),*])
}

/// `with(..)` is a struct literal, so rustc checks its fields. A string is read as `#[value]` is.
fn settings(interceptor: &Type, with: &With) -> TokenStream {
    let facade = paths::facade();
    let support = support();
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
