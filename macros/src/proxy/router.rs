//! `#[router]`.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::Error;
use syn::spanned::Spanned;

use super::options::options_with_type;
use crate::interface::{self, Dialect, Interface, Method};
use crate::options::Required;
use crate::paths::{self, at, moved};
use crate::route_key::route_key;

const DIALECT: Dialect = Dialect { on_param: &["route"], ..Dialect::plain("router") };

pub(crate) fn router(args: TokenStream, item: TokenStream) -> TokenStream {
    interface::expand(&DIALECT, args, item, |interface, args| {
        let (mut options, selector) = options_with_type(args, "selector")?;
        let support = paths::support();
        let Interface { ident, path, .. } = interface;
        if selector.is_some() {
            options.required.push(Required::bean(&quote!(__Selector), &[]));
        }
        let (selector_type, define) = match &selector {
            Some(selector) => (quote!(#selector), quote!(define_selected)),
            None => (quote!(()), quote!(define)),
        };
        // Generic, so that the router of a subtrait has these methods too.
        let parameters = quote!(<__T: ?::core::marker::Sized + #path + 'static>);
        let ty = quote!(#support::Router<__T, __Selector>);
        let implementation = interface.implement_generic(&parameters, &ty, |method| {
            forward(path, method, selector.is_some())
        })?;
        let cast = quote_spanned!(at(ident.span())=> |__router| __router);
        let define = quote!(|_| #support::Router::<dyn #path, __Selector>::#define(#cast));
        let entry = interface.register(options, &define);
        Ok(quote!(type __Selector = #selector_type; #implementation #entry))
    })
}

fn forward(
    interface: &TokenStream,
    method: &Method,
    has_selector: bool,
) -> syn::Result<TokenStream> {
    let support = paths::support();
    let Method { description, output, .. } = method;
    let name = &method.sig.ident;
    let (types, values) = method.tuple();
    let mut marks =
        (method.params.iter()).flat_map(|param| param.attrs.iter().map(move |attr| (param, attr)));
    let find = match (marks.next(), marks.next()) {
        (_, Some((_, second))) => {
            return Err(Error::new_spanned(second, "only one argument can be the `#[route]`"));
        }
        (Some((param, attr)), None) => {
            attr.meta.require_path_only()?;
            let key = route_key(&param.ident);
            quote!(let __found = self.routes.get(&#key);)
        }
        (None, None) if has_selector => {
            let selector = quote!(<__Selector as #support::RouteSelector<#types>>);
            let selector = moved(&selector, name.span());
            quote! {
                let __arguments = #values;
                let __key = #selector::select(&*self.selector, &#description, &__arguments);
                let #values = __arguments;
                let __found = #support::selected(&self.routes, __key);
            }
        }
        (None, None) => {
            let message = "mark the argument that picks the implementation with `#[route]`, \
                           or let a bean pick it: `#[router(selector = Type)]`";
            return Err(Error::new(name.span(), message));
        }
    };
    let arguments = method.params.iter().map(|param| &param.ident);
    let wait = method.sig.asyncness.map(|_| quote!(.await));
    let refuse = moved(&quote!(<#output as #support::Routed>::no_route), output.span());
    Ok(quote! {
        #find
        match __found {
            ::core::result::Result::Ok(__target) => #interface::#name(&*__target, #(#arguments),*) #wait,
            ::core::result::Result::Err(__missing) => #refuse(__missing, &#description),
        }
    })
}
