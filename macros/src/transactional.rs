//! `#[transactional]`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::Parser;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Error, Expr, ItemFn, ReturnType, Stmt, TraitItemFn, Type, parse_quote};

use crate::attrs;
use crate::paths::{at, moved};

pub(crate) fn transactional(args: TokenStream, item: TokenStream) -> TokenStream {
    expand(args, item.clone()).unwrap_or_else(|error| attrs::beside(&error, item))
}

/// Expands the attribute on a trait's method now, if it has it.
pub(crate) fn apply_transactional(method: &mut TraitItemFn) -> syn::Result<()> {
    for attr in attrs::take_macro(&mut method.attrs, "transactional") {
        let args = attr.meta.require_list().map(|list| list.tokens.clone()).unwrap_or_default();
        *method = syn::parse2(expand(args, method.to_token_stream())?)?;
        // The user's import of the macro still counts as used.
        let path = attr.path();
        let import = parse_quote!(#[allow(unused_imports)] use #path as _;);
        if let Some(body) = &mut method.default {
            body.stmts.insert(0, import);
        }
    }
    Ok(())
}

fn expand(args: TokenStream, item: TokenStream) -> syn::Result<TokenStream> {
    let misplaced = |span| Error::new(span, "`#[transactional]` goes on an `async fn` with a body");
    let mut function: ItemFn = syn::parse2(item).map_err(|_| misplaced(Span::call_site()))?;
    let options = options(args)?;
    let name = function.sig.ident.span();
    let module = moved(&crate::paths::sql(), name);
    let span = at(name);
    let run = quote_spanned!(span=> #module::__private::transactional);

    if function.sig.asyncness.is_none() {
        let future = boxed_future(&mut function.block).ok_or_else(|| misplaced(name))?;
        *future = Expr::Verbatim(
            quote_spanned!(span=> #run(#options, #module::__private::result_kind(), #future)),
        );
        return Ok(function.into_token_stream());
    }
    let ReturnType::Type(_, output) = &function.sig.output else {
        let message = "a transactional function returns a `Result` whose error is `From<SqlError>`";
        return Err(Error::new(name, message));
    };
    let mut output = (**output).clone();
    InferOpaque.visit_type_mut(&mut output);
    let statements = &function.block.stmts;
    // The early return, never taken, gives `?` and coercions in the body their target type.
    let body = quote! {
        if let ::core::option::Option::Some(__never) = ::core::option::Option::None::<#output> {
            return __never;
        }
        #[allow(clippy::items_after_statements)]
        { #(#statements)* }
    };
    let result_kind = quote_spanned!(span=> #module::__private::result_kind::<#output>());
    let call = quote_spanned!(span=> #run(#options, #result_kind, async move { #body }).await);
    function.block.stmts = vec![Stmt::Expr(Expr::Verbatim(call), None)];
    Ok(function.into_token_stream())
}

/// The future in `Box::pin(async move { .. })`, which is what `#[async_trait]` leaves.
fn boxed_future(block: &mut Block) -> Option<&mut Expr> {
    let Some(Stmt::Expr(Expr::Call(call), None)) = block.stmts.last_mut() else { return None };
    let Expr::Path(function) = &*call.func else { return None };
    let is_pin = function.path.segments.last().is_some_and(|segment| segment.ident == "pin");
    call.args.first_mut().filter(|_| is_pin)
}

/// `impl Trait` cannot be written in a body.
struct InferOpaque;

impl VisitMut for InferOpaque {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        if let Type::ImplTrait(_) = ty {
            *ty = parse_quote!(_);
        }
        visit_mut::visit_type_mut(self, ty);
    }
}

/// A `Transaction` expression.
fn options(args: TokenStream) -> syn::Result<TokenStream> {
    let module = crate::paths::sql();
    let mut options = quote!(#module::Transaction::new());
    let mut seen = Vec::new();
    let parser = syn::meta::parser(|meta| {
        let word = meta.path.require_ident()?;
        let (topic, call) = match word.to_string().as_str() {
            "required" => ("the propagation", None),
            "requires_new" | "nested" => ("the propagation", Some(quote!(.#word()))),
            "read_only" => ("`read_only`", Some(quote!(.#word()))),
            "isolation" => {
                let level = isolation(&meta.value()?.parse()?)?;
                ("`isolation`", Some(quote!(.#word(#module::Isolation::#level))))
            }
            _ => {
                let known = "required, requires_new, nested, read_only, isolation";
                return Err(meta.error(format!("unknown option; expected one of: {known}")));
            }
        };
        if seen.contains(&topic) {
            return Err(meta.error(format!("{topic} is given twice")));
        }
        seen.push(topic);
        options.extend(call);
        Ok(())
    });
    parser.parse2(args)?;
    Ok(options)
}

fn isolation(level: &proc_macro2::TokenTree) -> syn::Result<Ident> {
    let variant = match level.to_string().as_str() {
        "read_uncommitted" => "ReadUncommitted",
        "read_committed" => "ReadCommitted",
        "repeatable_read" => "RepeatableRead",
        "serializable" => "Serializable",
        _ => {
            let message = "expected `read_uncommitted`, `read_committed`, `repeatable_read` or `serializable`";
            return Err(Error::new(level.span(), message));
        }
    };
    Ok(Ident::new(variant, level.span()))
}
