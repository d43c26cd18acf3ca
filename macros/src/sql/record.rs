//! `#[derive(Record)]`.

use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Error, Field, Fields, LitStr, Type, parse_quote};

use super::naming::{Case, options};
use crate::paths::{at, moved};

const NEEDS_ID: &str = "needs `#[record(id)]` on the fields that tell one from another";

const PACKED: &str = "a `#[repr(packed)]` record cannot hold a list, which grows in place";

/// Where a field's value comes from.
enum Source {
    Column(String),
    Flatten { prefix: String },
    Many { prefix: String },
    Default,
}

struct Member<'a> {
    ident: &'a Ident,
    ty: &'a Type,
    source: Source,
    is_id: bool,
}

pub(crate) fn record(item: TokenStream) -> TokenStream {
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
    named.map(|(ident, field)| member(ident, field, case)).collect()
}

fn member<'a>(ident: &'a Ident, field: &'a Field, case: Case) -> syn::Result<Member<'a>> {
    let mut rename = None;
    let mut prefix = None;
    let mut flatten = false;
    let mut many = false;
    let mut skip = false;
    let mut is_id = false;
    let known = ["rename", "flatten", "many", "prefix", "skip", "id"];
    options(&field.attrs, "record", &known, |word, meta| {
        match word {
            "rename" => rename = Some(meta.value()?.parse::<LitStr>()?.value()),
            "prefix" => prefix = Some(meta.value()?.parse::<LitStr>()?.value()),
            "flatten" => flatten = true,
            "many" => many = true,
            "id" => is_id = true,
            _ => skip = true,
        }
        Ok(())
    })?;
    let refuse = |message| Err(Error::new(ident.span(), message));
    let source = match (rename, prefix, [flatten, many, skip]) {
        (name, None, [false, false, false]) => {
            Source::Column(name.unwrap_or_else(|| case.apply(ident)))
        }
        (None, prefix, [true, false, false]) => {
            Source::Flatten { prefix: prefix.unwrap_or_default() }
        }
        (None, prefix, [false, true, false]) => Source::Many { prefix: prefix.unwrap_or_default() },
        (None, None, [false, false, true]) => Source::Default,
        _ => {
            return refuse(
                "a field takes one of `rename`, `flatten`, `many` and `skip`; `prefix` goes with \
                 `flatten` or `many`",
            );
        }
    };
    if is_id && (many || skip) {
        return refuse("`id` goes on a column, or on a field with `flatten`");
    }
    Ok(Member { ident, ty: &field.ty, source, is_id })
}

/// Its fields cannot be borrowed.
fn is_packed(input: &DeriveInput) -> bool {
    let lists = input.attrs.iter().filter_map(|attr| attr.meta.require_list().ok());
    let mut words = lists.filter(|it| it.path.is_ident("repr")).flat_map(|it| it.tokens.clone());
    words.any(|word| word.to_string() == "packed")
}

fn expand(input: &DeriveInput, members: &[Member]) -> TokenStream {
    let mut generics = input.generics.clone();
    let has_id = members.iter().any(|member| member.is_id);
    let mut claims = TokenStream::new();
    let mut reads = TokenStream::new();
    let mut absorbs = Vec::new();
    let mut lists = Vec::new();
    let mut checks = Vec::new();
    for Member { ident, ty, source, is_id } in members {
        let module = moved(&crate::paths::sql(), ty.span());
        let span = at(ty.span());
        let (bound, read) = match source {
            Source::Column(name) => {
                claims.extend(quote_spanned!(span=> __layout.named(#name, #is_id, #module::__private::field::<#ty>().expects)?;));
                (
                    quote!(#module::Column),
                    quote_spanned!(span=> __reader.column(#module::__private::field::<#ty>())?),
                )
            }
            Source::Flatten { prefix } => {
                let nested = quote_spanned!(span=> #module::__private::flattened::<#ty>());
                claims.extend(quote_spanned!(span=> __layout.flatten(#prefix, #is_id, &#nested)?;));
                lists.push(quote_spanned!(span=> #nested.has_lists));
                absorbs.push(if is_packed(input) {
                    quote_spanned!(span=> const { ::core::assert!(!#nested.has_lists, #PACKED) };)
                } else {
                    quote_spanned!(span=> (#nested.absorb)(&mut self.#ident, __reader)?;)
                });
                if !has_id {
                    let message =
                        format!("`{ident}` holds a list, so `{}` {NEEDS_ID}", input.ident);
                    checks
                        .push(quote_spanned!(span=> ::core::assert!(!#nested.has_lists, #message)));
                }
                (
                    quote!(#module::__private::Flatten),
                    quote_spanned!(span=> (#nested.read)(__reader)?),
                )
            }
            Source::Many { prefix } => {
                let items = quote_spanned!(span=> #module::__private::many::<#ty>());
                claims.extend(quote_spanned!(span=> __layout.many(#prefix, &#items)?;));
                lists.push(quote!(true));
                absorbs.push(quote_spanned!(span=> (#items.absorb)(&mut self.#ident, __reader)?;));
                let (holds, message) = match has_id {
                    true => (
                        quote_spanned!(span=> #items.has_id),
                        format!("the record in `{ident}` {NEEDS_ID}"),
                    ),
                    false => (
                        quote!(false),
                        format!("`{ident}` is a list, so `{}` {NEEDS_ID}", input.ident),
                    ),
                };
                checks.push(quote_spanned!(span=> ::core::assert!(#holds, #message)));
                (quote!(#module::__private::Many), quote_spanned!(span=> (#items.read)(__reader)?))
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
    let module = crate::paths::sql();
    let absorb = (!absorbs.is_empty()).then(|| {
        quote! {
            fn __absorb(&mut self, __reader: &mut #module::__private::Reader<'_>) -> ::core::result::Result<(), #module::SqlError> {
                #(#absorbs)*
                #ok(())
            }
        }
    });
    let overrides = quote! {
        const __HAS_ID: ::core::primitive::bool = #has_id;
        const __HAS_LISTS: ::core::primitive::bool = false #(|| #lists)*;
        #absorb
    };
    let (layout, read) = (quote!(#claims #ok(())), quote!(#ok(Self { #reads })));
    let record = implement(&input.ident, &generics, &overrides, &layout, &read);
    // A generic record is checked when its columns are claimed.
    let checks = checks.iter().filter(|_| input.generics.params.is_empty());
    quote!(#record #(const _: () = #checks;)*)
}

/// `impl Record`, given the items that have defaults, and the bodies of the other two.
pub(crate) fn implement(
    ident: &Ident,
    generics: &syn::Generics,
    overrides: &TokenStream,
    layout: &TokenStream,
    read: &TokenStream,
) -> TokenStream {
    let module = crate::paths::sql();
    let (parameters, arguments, bounds) = generics.split_for_impl();
    quote! {
        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        impl #parameters #module::Record for #ident #arguments #bounds {
            #overrides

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
    let overrides = quote!(
        const __HAS_ID: ::core::primitive::bool = true;
    );
    implement(&input.ident, &input.generics, &overrides, &never, &never)
}
