//! `rename_all`, for the fields of a record and the variants of an enum.

use heck::{
    ToKebabCase, ToLowerCamelCase, ToShoutyKebabCase, ToShoutySnakeCase, ToSnakeCase,
    ToUpperCamelCase,
};
use proc_macro2::Ident;
use syn::ext::IdentExt;
use syn::meta::ParseNestedMeta;
use syn::{Attribute, Error, LitStr};

#[derive(Clone, Copy)]
pub(crate) struct Case(fn(&str) -> String);

const CASES: &[(&str, Case)] = &[
    ("lowercase", Case(str::to_lowercase)),
    ("UPPERCASE", Case(str::to_uppercase)),
    ("snake_case", Case(str::to_snake_case)),
    ("SCREAMING_SNAKE_CASE", Case(str::to_shouty_snake_case)),
    ("kebab-case", Case(str::to_kebab_case)),
    ("SCREAMING-KEBAB-CASE", Case(str::to_shouty_kebab_case)),
    ("camelCase", Case(str::to_lower_camel_case)),
    ("PascalCase", Case(str::to_upper_camel_case)),
];

impl Case {
    pub(crate) const AS_WRITTEN: Self = Self(str::to_owned);

    pub(crate) fn parse(meta: &ParseNestedMeta) -> syn::Result<Self> {
        let name: LitStr = meta.value()?.parse()?;
        let case = CASES.iter().find(|(known, _)| *known == name.value());
        case.map(|(_, case)| *case).ok_or_else(|| {
            let known: Vec<_> = CASES.iter().map(|(known, _)| *known).collect();
            Error::new(name.span(), format!("expected one of: {}", known.join(", ")))
        })
    }

    pub(crate) fn apply(self, ident: &Ident) -> String {
        self.0(&ident.unraw().to_string())
    }
}

/// Calls `take` with each option of the `#[name(..)]` attributes, which must be among `known`.
pub(crate) fn options(
    attrs: &[Attribute],
    name: &str,
    known: &[&str],
    mut take: impl FnMut(&str, &ParseNestedMeta) -> syn::Result<()>,
) -> syn::Result<()> {
    let mut seen = Vec::new();
    for attr in attrs.iter().filter(|attr| attr.path().is_ident(name)) {
        attr.parse_nested_meta(|meta| {
            let Some(word) = known.iter().find(|word| meta.path.is_ident(word)) else {
                let known = known.join(", ");
                return Err(meta.error(format!("unknown option; expected one of: {known}")));
            };
            if seen.contains(word) {
                return Err(meta.error(format!("`{word}` is given twice")));
            }
            seen.push(word);
            take(word, &meta)
        })?;
    }
    Ok(())
}
