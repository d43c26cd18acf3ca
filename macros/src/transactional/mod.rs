//! `#[transactional]`. `options` reads its arguments, and `retries` writes the loop of one that has them.

mod options;
mod retries;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{
    Block, Error, Expr, ImplItem, ItemFn, ItemImpl, ReturnType, Stmt, TraitItemFn, Type,
    parse_quote,
};

use self::options::Options;
use self::retries::Arguments;
use crate::attrs;
use crate::paths::{at, moved};

pub(crate) fn transactional(args: TokenStream, item: TokenStream) -> TokenStream {
    let expanded = match syn::parse2(item.clone()) {
        Ok(block) => hand_to_methods(&args, block),
        Err(_) => expand(args, item.clone()),
    };
    expanded.unwrap_or_else(|error| attrs::beside(&error, item))
}

/// Puts the attribute on each async method that has none of its own.
fn hand_to_methods(args: &TokenStream, mut block: ItemImpl) -> syn::Result<TokenStream> {
    Options::parse(args.clone())?;
    let facade = crate::paths::facade();
    let mut has_async = false;
    for item in &mut block.items {
        let ImplItem::Fn(method) = item else { continue };
        // An `#[async_trait]` above has taken the `async` away, and left a lifetime of its name.
        let is_async = method.sig.asyncness.is_some()
            || method.sig.generics.lifetimes().any(|it| it.lifetime.ident == "async_trait");
        has_async |= is_async;
        if is_async && attrs::take_macro(&mut method.attrs.clone(), "transactional").is_empty() {
            method.attrs.push(parse_quote!(#[#facade::prelude::transactional(#args)]));
        }
    }
    if !has_async {
        let message = "`#[transactional]` has no effect here, since the block has no `async fn`";
        return Err(Error::new(Span::call_site(), message));
    }
    Ok(block.into_token_stream())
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
    let Options { transaction, retries } = Options::parse(args)?;
    let name = function.sig.ident.span();
    let module = moved(&crate::paths::sql(), name);
    let span = at(name);
    let run = quote_spanned!(span=> #module::__private::transactional);
    let retries = retries.map(|it| (it, Arguments::take(&mut function.sig, &mut function.block)));
    let bound = retries.as_ref().map(|(_, arguments)| &arguments.bound);

    if function.sig.asyncness.is_none() {
        let future = boxed_future(&mut function.block).ok_or_else(|| misplaced(name))?;
        let result_kind = quote_spanned!(span=> #module::__private::result_kind());
        *future = Expr::Verbatim(match &retries {
            Some((retries, arguments)) => {
                let attempt = quote!(async move { #bound #future.await });
                let attempts = arguments.repeat(&transaction, retries, &result_kind, &attempt);
                quote!(async move { #attempts })
            }
            None => quote_spanned!(span=> #run(#transaction, #result_kind, #future)),
        });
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
        #bound
        #[allow(clippy::items_after_statements)]
        { #(#statements)* }
    };
    let attempt = quote_spanned!(span=> async move { #body });
    let result_kind = quote_spanned!(span=> #module::__private::result_kind::<#output>());
    let call = match &retries {
        Some((retries, arguments)) => {
            arguments.repeat(&transaction, retries, &result_kind, &attempt)
        }
        None => quote_spanned!(span=> #run(#transaction, #result_kind, #attempt).await),
    };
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
