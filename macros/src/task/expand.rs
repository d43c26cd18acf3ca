//! Checks a function, and emits it with its entry in the index.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Error, ItemFn};

use super::definition::Task;
use super::options::{Kind, Options};
use crate::attrs::{self, Errors};
use crate::bean::points;
use crate::entry::{Entry, name};
use crate::options::BeanOptions;
use crate::paths;

const BEAN_OPTIONS: &[&str] = &[
    "name",
    "order",
    "profile",
    "if_missing",
    "if_bean",
    "if_property",
    "condition",
    "depends_on",
];

pub(crate) fn expand(kind: Kind, args: TokenStream, tokens: TokenStream) -> TokenStream {
    let word = kind.word();
    let Ok(mut item) = syn::parse2::<ItemFn>(tokens.clone()) else {
        return attrs::beside(
            &Error::new(Span::call_site(), format!("`#[{word}]` goes on an async function")),
            tokens,
        );
    };
    let mut errors = Errors::default();
    let annotations = attrs::take_annotations(&mut item.attrs, &mut errors);
    let points = points::of_parameters(&mut item.sig, &mut errors);
    let entry = errors.finish().and_then(|()| {
        let mut own = Options::new(kind);
        let mut options = BeanOptions::parse(args, Options::words(kind), |meta| own.accept(meta))?;
        options.annotations = annotations;
        options.restrict(BEAN_OPTIONS, &format!("`#[{word}]`"))?;
        options.required.extend(points::required(&points));
        own.validate()?;
        if item.sig.asyncness.is_none() {
            return Err(Error::new(
                item.sig.fn_token.span,
                format!("`#[{word}]` goes on an `async fn`"),
            ));
        }
        if !item.sig.generics.params.iter().all(|it| matches!(it, syn::GenericParam::Lifetime(_))) {
            return Err(Error::new_spanned(
                &item.sig.generics,
                format!("a `#[{word}]` function cannot be generic"),
            ));
        }
        let task = Task { sig: &item.sig, own, name: name(&item.sig.ident, &options) };
        let define = if kind == Kind::Listener {
            task.listener(&points)?
        } else {
            task.called(kind, &points)
        };
        let support = paths::support();
        let source = quote!(#support::Source::Defined(|__environment| #define));
        let of = TokenStream::new();
        let description =
            Entry { ident: &item.sig.ident, kind: word, options: &options, source, of }
                .description();
        let checks = options.compile_time_checks();
        Ok(quote!(#support::submit!(#description); #checks))
    });
    match entry {
        Ok(entry) => quote! {
            #[allow(
                clippy::needless_pass_by_value,
                clippy::trivially_copy_pass_by_ref,
                clippy::unused_async,
                reason = "the runtime dictates how this function is called"
            )]
            #item
            #entry
        },
        Err(error) => attrs::beside(&error, quote!(#[allow(dead_code)] #item)),
    }
}
