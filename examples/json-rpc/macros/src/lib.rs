//! `#[rpc_client]`, which only rewrites its trait into Beanpole's public attributes.

use proc_macro::TokenStream;
use quote::{ToTokens, quote};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{Error, ItemTrait, LitStr, Meta, Token, TraitItem, parse_quote};

/// Makes a trait a JSON-RPC client. `url` may have placeholders, and the other options are those
/// of any bean. `#[command("name")]` gives a method another name on the wire.
#[proc_macro_attribute]
pub fn rpc_client(args: TokenStream, item: TokenStream) -> TokenStream {
    expand(args, item).unwrap_or_else(|error| error.into_compile_error().into())
}

fn expand(args: TokenStream, item: TokenStream) -> syn::Result<TokenStream> {
    let mut item: ItemTrait = syn::parse(item)?;
    let args = Punctuated::<Meta, Token![,]>::parse_terminated.parse(args)?;
    let (urls, options): (Vec<_>, Vec<_>) = args.iter().partition(|it| it.path().is_ident("url"));
    let [url] = urls[..] else {
        return Err(Error::new(item.ident.span(), "give one `url = \"tcp://host:port\"`"));
    };
    let url: LitStr = syn::parse2(url.require_name_value()?.value.to_token_stream())?;

    for member in &mut item.items {
        let TraitItem::Fn(method) = member else { continue };
        for attr in method.attrs.iter_mut().filter(|attr| attr.path().is_ident("command")) {
            let name: LitStr = attr.parse_args()?;
            *attr = parse_quote!(#[annotate(::json_rpc::Command(#name))]);
        }
    }
    let expanded = quote! {
        #[::beanpole::proxy(handler = ::json_rpc::JsonRpc, #(#options),*)]
        #[annotate(::json_rpc::Rpc { url: #url })]
        #item
    };
    Ok(expanded.into())
}
