//! `#[derive(Params)]`: a struct whose fields are arguments.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Error, Field, Fields};

use super::support::support;
use super::syntax::name_of;
use super::{argument, request};
use crate::attrs::Errors;
use crate::paths::{self, at};

const ROLES: &[&str] = &[
    "query",
    "query_map",
    "query_name",
    "header",
    "header_map",
    "cookie",
    "cookie_map",
    "field",
    "field_map",
    "part",
    "part_map",
    "params",
];

pub(crate) fn derive(item: TokenStream) -> TokenStream {
    let item: DeriveInput = match syn::parse2(item) {
        Ok(item) => item,
        Err(error) => return error.to_compile_error(),
    };
    let ident = &item.ident;
    let mut errors = Errors::default();
    let steps: Vec<_> = match &item.data {
        Data::Struct(data) if !matches!(data.fields, Fields::Unnamed(_)) => {
            let owner = ident.unraw().to_string();
            data.fields.iter().filter_map(|field| errors.keep(step(&owner, field))).collect()
        }
        _ => {
            errors.push(Error::new(ident.span(), "`Params` is for a struct with named fields"));
            Vec::new()
        }
    };
    // The trait is implemented even after an error, so that the struct's uses add none.
    let errors = errors.finish().err().map(|error| error.to_compile_error());
    let facade = paths::facade();
    let support = support();
    let (parameters, arguments, bounds) = item.generics.split_for_impl();
    quote! {
        #errors
        #[automatically_derived]
        #[allow(deprecated)]
        impl #parameters #support::Params for #ident #arguments #bounds {
            fn add_to(
                &self,
                __draft: &mut #support::Draft<'_>,
            ) -> ::core::result::Result<(), #facade::http::HttpError> {
                #(#steps)*
                ::core::result::Result::Ok(())
            }
        }
    }
}

fn step(owner: &str, field: &Field) -> syn::Result<TokenStream> {
    let Some(ident) = &field.ident else { return Ok(TokenStream::new()) };
    let name = ident.unraw().to_string();
    let mut roles = field.attrs.iter().filter(|attr| ROLES.contains(&name_of(attr).as_str()));
    let attr = match (roles.next(), roles.next()) {
        (Some(attr), None) => attr,
        (_, Some(second)) => return Err(argument::second_role(second, &name)),
        (None, _) => {
            let message = format!(
                "`{name}` has no role: mark it `#[query]`, `#[header(..)]`, `#[cookie]` or the like"
            );
            return Err(Error::new(ident.span(), message));
        }
    };
    let label = format!("{owner}.{name}");
    let span = at(ident.span());
    let (role, spelling) = argument::read_role(attr, name)?;
    let place = quote_spanned!(span=> self.#ident);
    let step = request::textual(&role, &spelling, &place, &label, span)
        .unwrap_or_else(|| request::parts(&role, &spelling, &place, &label, span));
    let start = request::start(role.payload());
    Ok(quote!(#start #step))
}
