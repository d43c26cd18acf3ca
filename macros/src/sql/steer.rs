//! The user's own Rust, put where it steers through a template's steps: once in the method, with
//! values, and once for verification, which has only their types.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};

use super::lex::{Kind, Token};
use super::resolve::{Choice, Origin};
use super::rust::{Bound, is_path, member, needs_its_method, respan, variable};
use super::template::Pause;
use crate::interface::Param;
use crate::paths::at;

/// The builder's variable, which no name of the user's can shadow.
pub fn builder() -> Ident {
    Ident::new("__writer", Span::mixed_site())
}

/// The statements of the method's body that write the SQL.
pub fn with_values(pauses: &[Pause], params: &[Param]) -> TokenStream {
    // With the types that they have below, so that rustc words a mistake alike and reports it once.
    let borrowed =
        params.iter().filter(|it| it.ty.to_token_stream().to_string().contains(['&', '\'']));
    let borrowed =
        borrowed.map(|Param { ident, ty, .. }| quote!(#[allow(unused)] let #ident: #ty = #ident;));
    let code = Scope::of(params).with_values(pauses);
    quote!(#(#borrowed)* #code)
}

/// A closure that reports the type of each bind, in order.
///
/// It binds a `None` for each and returns. The user's code stands after that, where it is never
/// run, but where rustc infers from it what each `None` is an option of.
pub fn with_types(pauses: &[Pause], params: &[Param]) -> TokenStream {
    let mut reports = Vec::new();
    let inference = Scope::of(params).with_types(pauses, true, &mut reports);
    let (types, params) =
        (builder(), params.iter().map(|Param { ident, ty, .. }| quote!(let #ident: #ty;)));
    quote!(|#types| { #(#reports)* return; #(#params)* #inference })
}

struct Scope(Vec<Ident>);

impl Scope {
    fn of(params: &[Param]) -> Self {
        Self(params.iter().map(|param| param.ident.clone()).collect())
    }

    fn with_values(&mut self, pauses: &[Pause]) -> TokenStream {
        let sql = builder();
        let statements = pauses.iter().map(|pause| match pause {
            Pause::Bind(token, origin) => {
                let value = self.value(token, origin);
                let some =
                    quote_spanned!(at(origin.shown_at())=> ::core::option::Option::Some(#value));
                let (iterators, call) = (iterators(token), hand_over(token, origin, &some));
                quote!({ #iterators #call })
            }
            Pause::Page(request) => {
                let (span, request) = (at(request.origin.shown_at()), &request.tokens);
                quote_spanned!(span=> #sql.page(&(#request));)
            }
            Pause::Choice(choice, arms, end) => {
                let code = self.choice(choice, |scope, arm| {
                    let (first, pauses) = &arms[arm];
                    let body = scope.with_values(pauses);
                    quote!(#sql.go_to(#first); #body)
                });
                quote!(#code #sql.go_to(#end);)
            }
        });
        statements.collect()
    }

    /// Without `is_known`, the variables around these binds have types that cannot be had here.
    fn with_types(
        &mut self,
        pauses: &[Pause],
        is_known: bool,
        reports: &mut Vec<TokenStream>,
    ) -> TokenStream {
        let statements = pauses.iter().map(|pause| match pause {
            Pause::Bind(token, origin) => {
                let (types, value) = (builder(), self.value(token, origin));
                if !is_known || needs_its_method(value.clone()) {
                    reports.push(quote!(#types.unknown();));
                    return TokenStream::new();
                }
                let none = format_ident!("__bind{}", reports.len(), span = at(origin.shown_at()));
                let report = hand_over(token, origin, &none.to_token_stream());
                reports.push(quote!(let mut #none = ::core::option::Option::None; #report));
                let iterators = iterators(token);
                quote!({ #iterators #none = ::core::option::Option::Some(#value); })
            }
            Pause::Page(_) => TokenStream::new(),
            Pause::Choice(choice, arms, _) => {
                let declares = choice.arms.iter().any(|arm| !arm.declares.is_empty());
                let mut heads = choice.value.iter().chain(choice.arms.iter().map(|it| &it.head));
                let is_known =
                    is_known && !(declares && heads.any(|it| needs_its_method(it.tokens.clone())));
                if declares && is_known {
                    return self
                        .choice(choice, |it, arm| it.with_types(&arms[arm].1, true, reports));
                }
                arms.iter().map(|(_, pauses)| self.with_types(pauses, is_known, reports)).collect()
            }
        });
        statements.collect()
    }

    fn choice(
        &mut self,
        choice: &Choice,
        mut body: impl FnMut(&mut Self, usize) -> TokenStream,
    ) -> TokenStream {
        let outer = self.0.len();
        let arms = choice.arms.iter().enumerate().map(|(at, arm)| {
            self.0.extend_from_slice(&arm.declares);
            let (head, body) = (&arm.head.tokens, body(self, at));
            self.0.truncate(outer);
            quote!(#head { #body })
        });
        let arms: TokenStream = arms.collect();
        match choice.value.as_ref().map(|value| &value.tokens) {
            Some(value) => quote!(match #value { #arms }),
            None => arms,
        }
    }

    /// A reference to a bind's value, or an iterator over a list's.
    fn value(&self, token: &Token, origin: &Origin) -> TokenStream {
        let (shown_at, span) = (origin.shown_at(), at(origin.shown_at()));
        // A variable has to be named with the hygiene that it was declared with.
        let named = |name: &str| {
            let mut variable = variable(&self.0, name)?.clone();
            variable.set_span(variable.span().located_at(shown_at));
            Some(variable)
        };
        let place = match Bound::parse(&token.text) {
            Some(Bound::Path(root, fields)) => {
                let (root, fields) =
                    (named(&root), fields.iter().filter_map(|it| member(it, span)));
                quote_spanned!(span=> #root #(.#fields)*)
            }
            Some(Bound::Expression(expr)) => {
                let expr = respan(expr.to_token_stream(), &|token| {
                    let TokenTree::Ident(name) = token else { return span };
                    named(&name.to_string()).map_or(span, |variable| variable.span())
                });
                quote_spanned!(span=> (#expr))
            }
            None => return TokenStream::new(),
        };
        match token.kind {
            Kind::List => quote_spanned!(span=> #place.iter()),
            _ => quote_spanned!(span=> &#place),
        }
    }
}

/// Gives `.iter()` to a list that is an iterator already.
fn iterators(token: &Token) -> Option<TokenStream> {
    let may_be_one = token.kind == Kind::List && !is_path(&token.text);
    may_be_one.then(|| {
        quote!(
            use __sql::IsIterator as _;
        )
    })
}

/// The call is the same with and without a value, so that rustc reports an unfit type once.
fn hand_over(token: &Token, origin: &Origin, option: &TokenStream) -> TokenStream {
    let (sql, span) = (builder(), at(origin.shown_at()));
    match token.kind {
        Kind::List => quote_spanned!(span=> #sql.list(__sql::listed(#option));),
        _ => quote_spanned!(span=> #sql.bind(__sql::bound(#option));),
    }
}
