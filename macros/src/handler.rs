//! `#[handler]`, which enters the `Inject` parameters of an axum handler in the plan.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::{Error, FnArg, ItemFn, PatIdent, Signature, TypeImplTrait};

use crate::entry::Entry;
use crate::options::{BeanOptions, Required};
use crate::{attrs, cfg, paths};

const OPTIONS: &[&str] = &["profile", "if_bean", "if_property", "condition"];

pub(crate) fn expand(args: TokenStream, tokens: TokenStream) -> TokenStream {
    let Ok(item) = syn::parse2::<ItemFn>(tokens.clone()) else {
        let error = Error::new(Span::call_site(), "`#[handler]` goes on a function");
        return attrs::beside(&error, tokens);
    };
    match entry(args, &item.sig) {
        Ok(entry) => quote!(#item #entry),
        Err(error) => attrs::beside(&error, quote!(#item)),
    }
}

/// What a parameter holds.
#[derive(Default)]
struct Parts {
    first_name: Option<Ident>,
    is_opaque: bool,
}

impl Visit<'_> for Parts {
    fn visit_pat_ident(&mut self, pat: &PatIdent) {
        self.first_name.get_or_insert_with(|| pat.ident.clone());
    }

    fn visit_type_impl_trait(&mut self, _: &TypeImplTrait) {
        self.is_opaque = true;
    }
}

fn entry(args: TokenStream, sig: &Signature) -> syn::Result<TokenStream> {
    const GENERIC: &str = "a `#[handler]` cannot be generic, since its beans are found by type";
    let mut options = BeanOptions::parse(args, &[], |_| Ok(false))?;
    options.restrict(OPTIONS, "`#[handler]`")?;
    if !sig.generics.params.is_empty() {
        return Err(Error::new_spanned(&sig.generics, GENERIC));
    }
    let support = paths::support();
    let facade = paths::facade();
    let binding = quote!(#facade::axum_0_8::__private);
    let mut parameters = Vec::new();
    for input in &sig.inputs {
        let FnArg::Typed(input) = input else {
            return Err(Error::new_spanned(input, "a `#[handler]` is a free function"));
        };
        if cfg::is_out(&input.attrs) {
            continue;
        }
        let mut parts = Parts::default();
        parts.visit_pat_type(input);
        if parts.is_opaque {
            return Err(Error::new_spanned(&input.ty, GENERIC));
        }
        let (label, span) = match parts.first_name {
            Some(name) => (name.unraw().to_string(), name.span()),
            None => (parameters.len().to_string(), input.pat.span()),
        };
        let line = paths::line(span);
        let ty = &input.ty;
        options.required.push(Required { cfgs: Vec::new(), ty: (**ty).clone() });
        parameters.push(quote!((#binding::Parameter::<#ty>::TARGET, #label, #line)));
    }
    let source = quote! {
        #support::Source::Defined(|_| #support::handler::<__Handler>(&[#(#parameters),*]))
    };
    let of = TokenStream::new();
    let description =
        Entry { ident: &sig.ident, kind: "handler", options: &options, source, of }.description();
    let checks = options.compile_time_checks();
    Ok(quote! {
        const _: () = {
            #[allow(unused_imports)]
            use #binding::OtherExtractor as _;
            // Two handlers may have one name, which two beans of one type may not.
            struct __Handler;
            #support::submit!(#description);
            #checks
        };
    })
}
