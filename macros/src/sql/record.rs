//! `#[derive(Record)]`.

use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Error, Field, Fields, LitStr, Type, parse_quote};

use super::naming::{Case, options};
use crate::paths::{at, moved};

/// Where a field's value comes from.
enum Source {
    Column(String),
    Flatten { prefix: String },
    Default,
}

struct Member<'a> {
    ident: &'a Ident,
    ty: &'a Type,
    source: Source,
}

pub fn record(item: TokenStream) -> TokenStream {
    let input: DeriveInput = match syn::parse2(item) {
        Ok(input) => input,
        Err(error) => return error.to_compile_error(),
    };
    match members(&input) {
        Ok(members) => expand(&input, &members),
        Err(error) => crate::attrs::beside(&error, placeholder(&input)),
    }
}

fn members(input: &DeriveInput) -> syn::Result<Vec<Member<'_>>> {
    let fields = match &input.data {
        Data::Struct(data) if matches!(data.fields, Fields::Named(_)) => &data.fields,
        _ => {
            let message = "`Record` is for a struct with named fields; for an enum or a newtype, derive `Column`";
            return Err(Error::new(input.ident.span(), message));
        }
    };
    let mut case = Case::AS_WRITTEN;
    options(&input.attrs, "record", &["rename_all"], |_, meta| {
        Case::parse(meta).map(|it| case = it)
    })?;
    let named = fields.iter().filter_map(|field| Some((field.ident.as_ref()?, field)));
    named
        .map(|(ident, field)| {
            Ok(Member { ident, ty: &field.ty, source: source(ident, field, case)? })
        })
        .collect()
}

fn source(ident: &Ident, field: &Field, case: Case) -> syn::Result<Source> {
    let (mut rename, mut prefix, mut flatten, mut skip) = (None, None, false, false);
    options(&field.attrs, "record", &["rename", "flatten", "prefix", "skip"], |word, meta| {
        match word {
            "rename" => rename = Some(meta.value()?.parse::<LitStr>()?.value()),
            "prefix" => prefix = Some(meta.value()?.parse::<LitStr>()?.value()),
            "flatten" => flatten = true,
            _ => skip = true,
        }
        Ok(())
    })?;
    match (rename, flatten, prefix, skip) {
        (name, false, None, false) => Ok(Source::Column(name.unwrap_or_else(|| case.apply(ident)))),
        (None, true, prefix, false) => Ok(Source::Flatten { prefix: prefix.unwrap_or_default() }),
        (None, false, None, true) => Ok(Source::Default),
        _ => {
            let message =
                "a field takes one of `rename`, `flatten` (with or without `prefix`) and `skip`";
            Err(Error::new(ident.span(), message))
        }
    }
}

fn expand(input: &DeriveInput, members: &[Member]) -> TokenStream {
    let mut generics = input.generics.clone();
    let (mut claims, mut reads) = (TokenStream::new(), TokenStream::new());
    for Member { ident, ty, source } in members {
        let (module, span) = (moved(&super::module(), ty.span()), at(ty.span()));
        let (bound, read) = match source {
            Source::Column(name) => {
                claims.extend(quote!(__layout.named(#name)?;));
                (quote!(#module::Column), quote_spanned!(span=> __reader.column::<#ty>()?))
            }
            Source::Flatten { prefix } => {
                claims.extend(quote_spanned!(span=> __layout.flatten::<#ty>(#prefix)?;));
                let bound = quote!(#module::__private::Flatten);
                (bound, quote_spanned!(span=> __reader.flatten::<#ty>()?))
            }
            Source::Default => {
                let bound = quote!(::core::default::Default);
                (bound.clone(), quote_spanned!(span=> <#ty as #bound>::default()))
            }
        };
        reads.extend(quote!(#ident: #read,));
        if input.generics.type_params().next().is_some() {
            generics.make_where_clause().predicates.push(parse_quote!(#ty: #bound));
        }
    }
    let ok = quote!(::core::result::Result::Ok);
    implement(&input.ident, &generics, &quote!(#claims #ok(())), &quote!(#ok(Self { #reads })))
}

/// `impl Record`, given the bodies of its two functions.
pub fn implement(
    ident: &Ident,
    generics: &syn::Generics,
    layout: &TokenStream,
    read: &TokenStream,
) -> TokenStream {
    let module = super::module();
    let (parameters, arguments, bounds) = generics.split_for_impl();
    quote! {
        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        impl #parameters #module::Record for #ident #arguments #bounds {
            fn layout(__layout: &mut #module::__private::Layout<'_>) -> ::core::result::Result<(), #module::SqlError> {
                #layout
            }

            fn read(__reader: &mut #module::__private::Reader<'_>) -> ::core::result::Result<Self, #module::SqlError> {
                #read
            }
        }
    }
}

/// After an error, keeps the type's uses from adding errors of their own.
fn placeholder(input: &DeriveInput) -> TokenStream {
    let never = quote!(::core::unreachable!());
    implement(&input.ident, &input.generics, &never, &never)
}
