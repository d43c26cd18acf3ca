//! The proxy, and the closure that defines its bean.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use super::description::{declared, description, uses};
use super::method::{body, converter};
use super::model::{Client, Fallback};
use super::support::{MethodBeans, support};
use crate::entry;
use crate::interface::Interface;
use crate::options::Required;

pub(crate) fn client(interface: &Interface, mut client: Client<'_>) -> syn::Result<TokenStream> {
    let support = support();
    let path = &interface.path;
    let name = entry::name(&interface.ident, &client.options);
    let (proxy, debug) = interface.implementor("Client", &name);
    let mut required: Vec<_> =
        client.policy.interceptors().map(|it| Required::bean(it, &[])).collect();
    let mut fields = Vec::new();
    let mut described = Vec::new();
    let mut values = Vec::new();
    let mut bodies = Vec::new();
    for (number, operation) in client.operations.iter().enumerate() {
        let field = format_ident!("method_{number}");
        let cfgs = &operation.method.cfgs;
        let mut beans = MethodBeans::default();
        let decoder = converter(operation.policy.decoder.as_ref(), client.policy.decoder.as_ref());
        bodies.push(body(path, &client, operation, &field, &decoder, &mut beans));
        let decoder = &decoder.ty;
        let (types, labels): (Vec<_>, Vec<_>) = beans.0.into_iter().unzip();
        let named = types.iter().chain(operation.policy.interceptors()).chain([decoder]);
        required.extend(named.map(|bean| Required::bean(bean, cfgs)));
        let description = description(operation);
        let uses = uses(&operation.policy);
        let name = operation.method.sig.ident.unraw().to_string();
        fields
            .push(quote!(#(#cfgs)* #field: #support::Slot<#decoder, (#(#support::Arc<#types>,)*)>));
        described.push(quote! {
            #(#cfgs)*
            {
                static OPERATION: #support::Operation = #description;
                __definer.method(&OPERATION, #uses);
                __definer.bean::<#decoder>("#[converter]");
                #(__definer.bean::<#types>(#labels);)*
            }
        });
        values
            .push(quote!(#(#cfgs)* #field: __parts.bind(#name, (#(__parts.bean::<#types>()?,)*))?));
    }
    if let Some(Fallback { ty, .. }) = &client.fallback {
        fields.push(quote!(#[allow(dead_code)] fallback: #support::Arc<#ty>));
        described.push(quote!(__definer.bean::<#ty>("fallback");));
        required.push(Required::bean(ty, &[]));
        values.push(quote!(fallback: __parts.bean::<#ty>()?));
    }

    let mut bodies = bodies.into_iter();
    let implementation =
        interface.implement(&quote!(#proxy), |_| Ok(bodies.next().unwrap_or_default()))?;
    let declared = declared(&client.policy);
    let uses = uses(&client.policy);
    let define = quote! {
        |__environment| {
            #[allow(unused_mut)]
            let mut __definer = #support::ClientDefiner::new(#name, &#declared, #uses);
            #(#described)*
            __definer.finish::<dyn #path>(__environment, |__parts| {
                ::core::result::Result::Ok(#support::Arc::new(#proxy { #(#values),* }))
            })
        }
    };
    let mut seen = HashSet::new();
    required.retain(|Required { cfgs, ty }| seen.insert(quote!(#(#cfgs)* #ty).to_string()));
    client.options.required.extend(required);
    let entry = interface.register(client.options, &define);
    Ok(quote!(struct #proxy { #(#fields),* } #debug #implementation #entry))
}
