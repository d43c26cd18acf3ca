//! The arguments of `#[transactional(..)]`.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::parse::Parser;
use syn::{Error, Expr};

pub(super) struct Options {
    /// A `Transaction` expression.
    pub transaction: TokenStream,
    pub retries: Option<Expr>,
}

impl Options {
    pub(super) fn parse(args: TokenStream) -> syn::Result<Self> {
        let module = crate::paths::sql();
        let mut transaction = quote!(#module::Transaction::new());
        let mut retries = None;
        let mut seen = Vec::new();
        let parser = syn::meta::parser(|meta| {
            let word = meta.path.require_ident()?;
            let (topic, call) = match word.to_string().as_str() {
                "required" => ("the propagation", None),
                "requires_new" | "nested" => ("the propagation", Some(quote!(.#word()))),
                "read_only" => ("`read_only`", Some(quote!(.#word()))),
                "replica" => ("`replica`", Some(quote!(.#word()))),
                "isolation" => {
                    let level = isolation(&meta.value()?.parse()?)?;
                    ("`isolation`", Some(quote!(.#word(#module::Isolation::#level))))
                }
                "retries" => {
                    let value = meta.value().map_err(|_| meta.error("say how many: `retries = 8`"));
                    retries = Some(value?.parse()?);
                    ("`retries`", None)
                }
                _ => {
                    let known =
                        "required, requires_new, nested, read_only, replica, isolation, retries";
                    return Err(meta.error(format!("unknown option; expected one of: {known}")));
                }
            };
            if seen.contains(&topic) {
                return Err(meta.error(format!("{topic} is given twice")));
            }
            seen.push(topic);
            transaction.extend(call);
            Ok(())
        });
        parser.parse2(args)?;
        Ok(Self { transaction, retries })
    }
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
