//! `#[beanpole::application]`.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::meta::ParseNestedMeta;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Error, ItemFn, LitStr, ReturnType, Signature, Token, parenthesized};

use crate::attrs;
use crate::paths::{self, at};

/// What `cargo beanpole` looks for in a test executable, with the version of the message format.
const MARKER: &str = "\0beanpole-application:1:";

#[derive(Default)]
struct Options {
    profiles: Vec<Vec<String>>,
    supplied_later: Vec<LitStr>,
}

pub(crate) fn expand(args: TokenStream, tokens: TokenStream) -> TokenStream {
    let Ok(item) = syn::parse2::<ItemFn>(tokens.clone()) else {
        let message = "`#[application]` goes on a function that returns the `ContainerBuilder`";
        return attrs::beside(&Error::new(Span::call_site(), message), tokens);
    };
    match validate(&item.sig).and_then(|()| Options::parse(args)) {
        Ok(options) => {
            let test = test(&item.sig, &options);
            quote!(#item #test)
        }
        Err(error) => attrs::beside(&error, quote!(#[allow(dead_code)] #item)),
    }
}

fn validate(sig: &Signature) -> syn::Result<()> {
    if let Some(keyword) = sig.asyncness {
        let message = "an application only describes its container, so it is not `async`";
        return Err(Error::new(keyword.span, message));
    }
    if !sig.inputs.is_empty() || !sig.generics.params.is_empty() {
        let message = "an application takes no parameters, since its test has none to give; \
                       have `main` add them to the builder that it returns";
        return Err(Error::new(sig.ident.span(), message));
    }
    if matches!(sig.output, ReturnType::Default) {
        return Err(Error::new(sig.ident.span(), "an application returns its `ContainerBuilder`"));
    }
    Ok(())
}

impl Options {
    fn parse(args: TokenStream) -> syn::Result<Self> {
        let mut options = Self::default();
        let parser = syn::meta::parser(|meta| {
            if meta.path.is_ident("profiles") {
                for set in texts(&meta)? {
                    options.profiles.push(profiles(&set)?);
                }
            } else if meta.path.is_ident("supplied_later") {
                options.supplied_later.extend(texts(&meta)?);
            } else {
                return Err(meta.error("expected `profiles(..)` or `supplied_later(..)`"));
            }
            Ok(())
        });
        parser.parse2(args)?;
        Ok(options)
    }
}

fn texts(meta: &ParseNestedMeta<'_>) -> syn::Result<Punctuated<LitStr, Token![,]>> {
    let content;
    parenthesized!(content in meta.input);
    let texts = Punctuated::parse_terminated(&content)?;
    if texts.is_empty() { Err(meta.error("expected at least one text")) } else { Ok(texts) }
}

fn profiles(set: &LitStr) -> syn::Result<Vec<String>> {
    let names: Vec<_> = set.value().split(',').map(|name| name.trim().to_owned()).collect();
    if names.iter().any(|name| name.is_empty() || name.contains(['&', '|', '!', '(', ')', ' '])) {
        let message = "expected the names of profiles with commas between, as in \"prod,eu\"";
        return Err(Error::new(set.span(), message));
    }
    Ok(names)
}

fn test(sig: &Signature, Options { profiles, supplied_later }: &Options) -> TokenStream {
    let support = paths::support();
    let facade = paths::facade();
    let ident = &sig.ident;
    let name = ident.unraw().to_string();
    let test = format_ident!("{name}_is_wired");
    let path_end = format!("::{test}\0");
    let location = paths::location(ident.span());
    let returned = quote_spanned!(at(sig.output.span())=> #ident());
    quote! {
        // `cargo check` leaves the test out, and should see a wrong return type too.
        const _: fn() -> #facade::ContainerBuilder = || #returned;

        #[::core::prelude::v1::test]
        fn #test() {
            #support::test_application(&#support::Application {
                marker: ::core::concat!(#MARKER, ::core::module_path!(), #path_end),
                name: #name,
                location: #location,
                builder: || #returned,
                profiles: &[#(&[#(#profiles),*]),*],
                supplied_later: &[#(#supplied_later),*],
                check_sql: #support::CHECK_SQL,
            });
        }
    }
}
