//! The user's own Rust, put where it steers through a template's steps: once in the method, with
//! values, and once for verification, which has only their types.
//!
//! The second copy is checked by rustc and never runs.
//!
//! The type of a function argument cannot be written again outside its method. So this looks for
//! `fn`, `for` and the `Fn` traits in the tokens of each argument's type, and a bind from such an
//! argument is verified without its type.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};

use super::lex::{Kind, Token};
use super::resolve::{Choice, Origin};
use super::rust::{Bound, is_path, member, needs_its_method, respan, variable, words};
use super::template::Pause;
use crate::interface::Param;
use crate::paths::at;

/// The builder's variable, which no name of the user's can shadow.
pub(crate) fn builder() -> Ident {
    Ident::new("__writer", Span::mixed_site())
}

/// The statements of the method's body that write the SQL.
pub(crate) fn with_values(pauses: &[Pause], params: &[Param]) -> TokenStream {
    // With the types that they have below, so that rustc words a mistake alike and reports it once.
    let borrows = |it: &&Param| it.ty.to_token_stream().to_string().contains(['&', '\'']);
    let borrowed = params.iter().filter(|it| has_portable_type(it)).filter(borrows);
    let borrowed =
        borrowed.map(|Param { ident, ty, .. }| quote!(let #ident: #ty = #ident; let _ = &#ident;));
    let code = Scope::of(params).with_values(pauses);
    quote!(#(#borrowed)* #code)
}

/// A closure that reports the type of each bind, in order.
///
/// It binds a `None` for each and returns. The user's code stands after that, where it is never
/// run, but where rustc infers from it what each `None` is an option of.
pub(crate) fn with_types(pauses: &[Pause], params: &[Param]) -> TokenStream {
    let mut reports = Vec::new();
    let inference = Scope::of(params).with_types(pauses, true, &mut reports);
    let types = builder();
    let params = params.iter().filter(|it| has_portable_type(it));
    let params = params.map(|Param { ident, ty, .. }| quote!(let #ident: #ty;));
    quote!(|#types| { #(#reports)* return; #(#params)* #inference })
}

/// Whether its type means the same outside the signature. That of a function may name a lifetime
/// of the method, which cannot be left to inference there.
fn has_portable_type(param: &Param) -> bool {
    let ty = param.ty.to_token_stream().to_string();
    !words(&ty).any(|word| ["fn", "for", "Fn", "FnMut", "FnOnce"].contains(&word))
}

struct Scope {
    variables: Vec<Ident>,
    /// The arguments that exist only in the method.
    unportable: Vec<String>,
}

impl Scope {
    fn of(params: &[Param]) -> Self {
        let unportable = params.iter().filter(|it| !has_portable_type(it));
        Self {
            variables: params.iter().map(|param| param.ident.clone()).collect(),
            unportable: unportable.map(|param| param.name.clone()).collect(),
        }
    }

    fn needs_its_method(&self, code: &TokenStream) -> bool {
        needs_its_method(code.clone())
            || words(&code.to_string()).any(|word| self.unportable.iter().any(|it| it == word))
    }

    fn with_values(&mut self, pauses: &[Pause]) -> TokenStream {
        let sql = builder();
        let statements = pauses.iter().map(|pause| match pause {
            Pause::Bind(token, origin) => {
                let value = self.value(token, origin);
                let some =
                    quote_spanned!(at(origin.shown_at())=> ::core::option::Option::Some(#value));
                let iterators = iterators(token);
                let call = hand_over(token, origin, &some);
                quote!({ #iterators #call })
            }
            Pause::Page(request) => {
                let span = at(request.origin.shown_at());
                let request = &request.tokens;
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
                let types = builder();
                let value = self.value(token, origin);
                if !is_known || self.needs_its_method(&value) {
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
                    is_known && !(declares && heads.any(|it| self.needs_its_method(&it.tokens)));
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
        let outer = self.variables.len();
        let arms = choice.arms.iter().enumerate().map(|(at, arm)| {
            self.variables.extend_from_slice(&arm.declares);
            let head = &arm.head.tokens;
            let body = body(self, at);
            self.variables.truncate(outer);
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
        let shown_at = origin.shown_at();
        let span = at(origin.shown_at());
        // A variable has to be named with the hygiene that it was declared with.
        let named = |name: &str| {
            let mut variable = variable(&self.variables, name)?.clone();
            variable.set_span(variable.span().located_at(shown_at));
            Some(variable)
        };
        let place = match Bound::parse(&token.text) {
            Some(Bound::Path(root, fields)) => {
                let root = named(&root);
                let fields = fields.iter().filter_map(|it| member(it, span));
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
    let sql = builder();
    let span = at(origin.shown_at());
    match token.kind {
        Kind::List => quote_spanned!(span=> #sql.list(__sql::listed(#option));),
        _ => quote_spanned!(span=> #sql.bind(__sql::bound(#option));),
    }
}
