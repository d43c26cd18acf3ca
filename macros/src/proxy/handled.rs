//! `#[proxy(handler = H)]`.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Error, Type};

use super::options::options_with_type;
use crate::each::Each;
use crate::interface::{self, Dialect, Interface, Method};
use crate::options::Required;
use crate::paths::{self, at, moved};

const DIALECT: Dialect = Dialect::plain("proxy");

pub(crate) fn handled(args: TokenStream, item: TokenStream) -> TokenStream {
    interface::expand(&DIALECT, args, item, |interface, args| {
        let (mut options, handler) = options_with_type(args, "handler")?;
        let handler = handler.ok_or_else(|| {
            Error::new(Span::call_site(), "name the bean that serves the calls: `handler = Type`")
        })?;
        let support = paths::support();
        options.required.push(Required::bean(&quote!(__Handler), &[]));
        // A trait without `#[each]` serves as the supertrait of any bean of another.
        let rank = interface.each.as_ref().map(Each::rank);
        let (parameters, proxy) = match rank {
            Some(rank) => (quote!(), quote!(#support::Proxy<__Handler, #rank>)),
            None => (
                quote!(<const __RANK: ::core::primitive::usize>),
                quote!(#support::Proxy<__Handler, __RANK>),
            ),
        };
        let implementation = interface.implement_generic(&parameters, &proxy, |method| {
            let served = served(method);
            let description = &method.description;
            let arguments = method.tuple().1;
            let wait = method.sig.asyncness.map(|_| quote!(.await));
            let call = quote!(#served::invoke(&*self.handler, &#description, #arguments) #wait);
            Ok(moved(&call, method.sig.ident.span()))
        })?;
        let checks = interface.methods.iter().map(|method| {
            let Method { cfgs, description, .. } = method;
            let served = served(method);
            quote!(#(#cfgs)* (&#description, #served::check, #served::prepare))
        });
        let Interface { ident, path, .. } = interface;
        let rank = rank.unwrap_or(0);
        let cast = quote_spanned!(at(ident.span())=> |__proxy| __proxy);
        let define = quote! {
            |_| #support::Proxy::<__Handler, #rank>::define::<dyn #path>(#cast, &[#(#checks),*])
        };
        let entry = interface.register(options, &define);
        let alias = alias(&handler);
        Ok(quote!(#alias #implementation #entry))
    })
}

/// With the handler behind an alias, a misspelt one is a single error.
fn alias(handler: &Type) -> TokenStream {
    quote!(type __Handler = #handler;)
}

/// `<H as Handler<Arguments, Output>>`, shown at the method's name. The call and the check both
/// spell it this way, so rustc merges their errors.
fn served(method: &Method) -> TokenStream {
    let support = paths::support();
    let contract = match method.sig.asyncness {
        Some(_) => quote!(AsyncHandler),
        None => quote!(Handler),
    };
    let arguments = method.tuple().0;
    let output = &method.output;
    let served = quote!(<__Handler as #support::#contract<#arguments, #output>>);
    moved(&served, method.sig.ident.span())
}
