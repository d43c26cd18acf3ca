//! `#[beanpole::test]`.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::parse::Parser;
use syn::{Error, Expr, ItemFn, LitStr, Path, Token, parenthesized};

use crate::attrs::{self, Errors};
use crate::bean::points;
use crate::paths;

pub(crate) fn expand(args: TokenStream, tokens: TokenStream) -> TokenStream {
    let Ok(mut item) = syn::parse2::<ItemFn>(tokens.clone()) else {
        let error = Error::new(Span::call_site(), "`#[beanpole::test]` goes on a function");
        return attrs::beside(&error, tokens);
    };
    let mut errors = Errors::default();
    let points = points::of_parameters(&mut item.sig, &mut errors);
    // The others, such as `#[ignore]`, are for the test harness.
    let own = attrs::take_macro(&mut item.attrs, "transactional");
    let outer = std::mem::replace(&mut item.attrs, own);
    let builder = match errors.finish().and_then(|()| builder(args)) {
        Ok(builder) => builder,
        Err(error) => return attrs::beside(&error, quote!(#[allow(dead_code)] #item)),
    };

    let support = paths::support();
    let ident = &item.sig.ident;
    let output = &item.sig.output;
    let location = paths::location(ident.span());
    let needs = points::needs(&points);
    let arguments = points::arguments(&points);
    let values: Vec<_> = (0..points.len()).map(|n| quote::format_ident!("__argument{n}")).collect();
    let types = points.iter().map(|point| &point.ty);
    let wait = item.sig.asyncness.map(|_| quote!(.await));
    let name = ident.to_string();
    quote! {
        #[::core::prelude::v1::test]
        #(#outer)*
        fn #ident() #output {
            #[allow(clippy::needless_pass_by_value, clippy::unused_async)]
            #item

            const __FILLER: #support::Filler<(#(#types,)*)> = #support::Filler {
                location: #location,
                needs: #needs,
                fill: |__wiring| ::core::result::Result::Ok((#arguments)),
            };
            #support::run_test(#name, #builder, &__FILLER, async |(#(#values,)*)| #ident(#(#values),*) #wait)
        }
    }
}

/// The `ContainerBuilder` expression that the arguments describe.
fn builder(args: TokenStream) -> syn::Result<TokenStream> {
    let mut app: Option<Path> = None;
    let mut steps = Vec::new();
    let mut configure: Vec<Expr> = Vec::new();
    let parser = syn::meta::parser(|meta| {
        if meta.path.is_ident("profile") {
            let profile: LitStr = meta.value()?.parse()?;
            steps.push(quote!(.profile(#profile)));
        } else if meta.path.is_ident("config_dir") {
            let dir: Expr = meta.value()?.parse()?;
            steps.push(quote!(.config_dir(#dir)));
        } else if meta.path.is_ident("configure") {
            configure.push(meta.value()?.parse()?);
        } else if meta.path.is_ident("property") {
            let content;
            parenthesized!(content in meta.input);
            while !content.is_empty() {
                let key: LitStr = content.parse()?;
                content.parse::<Token![=]>()?;
                let value: Expr = content.parse()?;
                steps.push(quote!(.property(#key, #value)));
                content.parse::<Option<Token![,]>>()?;
            }
        } else if app.is_none() && (meta.input.is_empty() || meta.input.peek(Token![,])) {
            app = Some(meta.path);
        } else {
            return Err(meta.error("expected `profile`, `property`, `config_dir` or `configure`"));
        }
        Ok(())
    });
    parser.parse2(args)?;
    let app = app.ok_or_else(|| {
        let message = "name the type that has `#[enable_scan]`: `#[beanpole::test(App)]`";
        Error::new(Span::call_site(), message)
    })?;
    let builder = quote!(#app::builder() #(#steps)*);
    Ok(configure.iter().fold(builder, |builder, step| quote!((#step)(#builder))))
}
