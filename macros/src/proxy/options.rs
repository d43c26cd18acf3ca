//! The options of both macros.

use proc_macro2::TokenStream;
use syn::Type;

use crate::options::BeanOptions;

/// The bean options, and the type that the option `word` names.
pub(crate) fn options_with_type(
    args: TokenStream,
    word: &str,
) -> syn::Result<(BeanOptions, Option<Type>)> {
    let mut ty = None;
    let options = BeanOptions::parse(args, &[word], |meta| {
        if !meta.path.is_ident(word) {
            return Ok(false);
        }
        match ty.replace(meta.value()?.parse()?) {
            Some(_) => Err(meta.error(format!("`{word}` is given twice"))),
            None => Ok(true),
        }
    })?;
    Ok((options, ty))
}
