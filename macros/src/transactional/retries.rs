//! The loop of a function with `retries`, in which each attempt gets the arguments anew.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::VisitMut;
use syn::{Block, Expr, ExprPath, FnArg, Item, Macro, Pat, Signature, parse_quote};

use crate::paths::{at, moved};

/// The statements that keep the arguments, and those that hand them to one attempt.
pub(super) struct Arguments {
    kept: TokenStream,
    lent: TokenStream,
    /// They go inside the attempt, so that what a pattern takes apart lives as long as that does.
    pub(super) bound: TokenStream,
}

impl Arguments {
    /// Leaves plain names in the signature, and has the body use the attempt's own `self`.
    pub(super) fn take(sig: &mut Signature, body: &mut Block) -> Self {
        let mut all = Self { kept: quote!(), lent: quote!(), bound: quote!() };
        for (position, input) in sig.inputs.iter_mut().enumerate() {
            let own = |role| Ident::new(&format!("__{role}{position}"), Span::mixed_site());
            let (kept, lent) = (own("kept"), own("lent"));
            let span = at(input.span());
            let (given, pattern, cfgs) = match input {
                // It is `Copy`, so it keeps its name, which a format string may use.
                FnArg::Receiver(receiver) if is_shared_reference(receiver) => continue,
                FnArg::Receiver(receiver) => {
                    let name = own("self");
                    RenameSelf(&name).visit_block_mut(body);
                    receiver.mutability = None;
                    let pattern = quote!(#[allow(unused_mut)] let mut #name);
                    (receiver.self_token.to_token_stream(), pattern, Vec::new())
                }
                FnArg::Typed(typed) => {
                    let name = match &*typed.pat {
                        Pat::Ident(plain) => plain.ident.clone(),
                        _ => own("argument"),
                    };
                    let pattern = std::mem::replace(&mut *typed.pat, parse_quote!(#name));
                    let cfgs = crate::attrs::cfgs(&typed.attrs);
                    (name.to_token_stream(), quote!(let #pattern), cfgs)
                }
            };
            let module = moved(&crate::paths::sql(), span);
            all.kept.extend(quote! {
                #(#cfgs)* #[allow(clippy::used_underscore_binding)] let mut #kept = #given;
            });
            let again = quote_spanned!(span=> #module::__private::Argument(&mut #kept).again());
            all.lent.extend(quote!(#(#cfgs)* let #lent = #again;));
            all.bound.extend(quote! { #(#cfgs)* #[allow(clippy::no_effect_underscore_binding)] #pattern = #lent; });
        }
        all
    }

    /// The statements that run the future `attempt` until its result stands.
    pub(super) fn repeat(
        &self,
        options: &TokenStream,
        retries: &Expr,
        result_kind: &TokenStream,
        attempt: &TokenStream,
    ) -> TokenStream {
        let Self { kept, lent, .. } = self;
        let module = crate::paths::sql();
        let attempts = Ident::new("__attempts", Span::mixed_site());
        let result = Ident::new("__result", Span::mixed_site());
        quote! {
            #[allow(unused_imports)]
            use #module::__private::CloneArgument as _;
            let mut #attempts = #module::__private::Attempts::new(#options, #retries);
            #kept
            loop {
                #lent
                let #result = #attempts.run(#result_kind, #attempt).await;
                if let ::core::option::Option::Some(#result) = #result {
                    break #result;
                }
            }
        }
    }
}

fn is_shared_reference(receiver: &syn::Receiver) -> bool {
    matches!(receiver.kind, syn::ReceiverKind::Reference(_, _, None))
}

struct RenameSelf<'a>(&'a Ident);

impl RenameSelf<'_> {
    fn tokens(&self, tokens: TokenStream) -> TokenStream {
        let mut renamed = TokenStream::new();
        let mut tokens = tokens.into_iter().peekable();
        while let Some(token) = tokens.next() {
            let starts_path = tokens.peek().is_some_and(|next| crate::groups::is(next, ':'));
            renamed.extend([match token {
                TokenTree::Ident(word) if word == "self" && !starts_path => self.0.clone().into(),
                TokenTree::Group(group) => {
                    let mut inner = Group::new(group.delimiter(), self.tokens(group.stream()));
                    inner.set_span(group.span());
                    inner.into()
                }
                other => other,
            }]);
        }
        renamed
    }
}

impl VisitMut for RenameSelf<'_> {
    fn visit_expr_path_mut(&mut self, expr: &mut ExprPath) {
        if expr.path.is_ident("self") {
            expr.path = self.0.clone().into();
        }
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        call.tokens = self.tokens(std::mem::take(&mut call.tokens));
    }

    /// An item inside the body has a `self` of its own.
    fn visit_item_mut(&mut self, _: &mut Item) {}
}
