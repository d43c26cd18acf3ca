//! `#[derive(Column)]`.

use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{
    Data, DataEnum, DeriveInput, Error, Fields, Generics, LitStr, Member, Type, parse_quote,
};

use super::naming::{Case, options};
use crate::paths::{at, moved};

/// How a type is stored.
enum Storage<'a> {
    Newtype(Member, &'a Type),
    Via(Box<Type>),
    Labels { labels: Vec<(&'a Ident, String)>, postgres_type: Option<LitStr> },
    Integers(Vec<&'a Ident>),
}

/// What differs between the impls.
struct Bodies {
    of: TokenStream,
    to_value: TokenStream,
    from_cell: TokenStream,
    reads: TokenStream,
}

pub(crate) fn column(item: TokenStream) -> TokenStream {
    let input: DeriveInput = match syn::parse2(item) {
        Ok(input) => input,
        Err(error) => return error.to_compile_error(),
    };
    let module = crate::paths::sql();
    let mut generics = input.generics.clone();
    match storage(&input) {
        Ok(storage) => {
            if let Storage::Newtype(_, inner) = &storage
                && generics.type_params().next().is_some()
            {
                let bound = parse_quote!(#inner: #module::Bind + #module::Column);
                generics.make_where_clause().predicates.push(bound);
            }
            implement(&input.ident, &generics, &bodies(&storage))
        }
        // The impls keep the type's uses from adding errors of their own.
        Err(error) => {
            let never = quote!(::core::unreachable!());
            let of = quote!(<bool as #module::Bind>::TYPE);
            let bodies = Bodies {
                of,
                to_value: never.clone(),
                from_cell: never,
                reads: quote!(#module::__private::LABELS),
            };
            crate::attrs::beside(&error, implement(&input.ident, &generics, &bodies))
        }
    }
}

fn storage(input: &DeriveInput) -> syn::Result<Storage<'_>> {
    let mut via = None;
    let mut case = None;
    let mut postgres_type = None;
    let mut integer = false;
    let known = ["via", "rename_all", "postgres_type", "integer"];
    options(&input.attrs, "column", &known, |word, meta| {
        match word {
            "via" => via = Some(meta.value()?.parse()?),
            "rename_all" => case = Some(Case::parse(meta)?),
            "postgres_type" => postgres_type = Some(meta.value()?.parse()?),
            _ => integer = true,
        }
        Ok(())
    })?;
    let refuse = |message| Err(Error::new(input.ident.span(), message));
    let labelled = case.is_some() || postgres_type.is_some();
    match (&input.data, via) {
        (_, Some(_)) if labelled || integer => refuse("`via` goes with no other option"),
        (_, Some(via)) => Ok(Storage::Via(via)),
        (Data::Enum(_), _) if labelled && integer => refuse("`integer` goes with no other option"),
        (Data::Enum(data), _) => {
            let labels = labels(data, case.unwrap_or(Case::AS_WRITTEN), integer)?;
            Ok(if integer {
                Storage::Integers(labels.into_iter().map(|(variant, _)| variant).collect())
            } else {
                Storage::Labels { labels, postgres_type }
            })
        }
        (Data::Struct(_), _) if labelled || integer => refuse("a struct takes no option but `via`"),
        (Data::Struct(data), _) => {
            match Vec::from_iter(data.fields.members().zip(&data.fields))[..] {
                [(ref member, field)] => Ok(Storage::Newtype(member.clone(), &field.ty)),
                _ => refuse(
                    "a column holds one value: derive `Record` for a row, or use `Json<T>` or `#[column(via = T)]`",
                ),
            }
        }
        (Data::Union(_), _) => refuse("`Column` is for an enum or a newtype"),
    }
}

fn labels(data: &DataEnum, case: Case, integer: bool) -> syn::Result<Vec<(&Ident, String)>> {
    let mut labels: Vec<(&Ident, String)> = Vec::new();
    for variant in &data.variants {
        let refuse = |message: String| Err(Error::new(variant.ident.span(), message));
        if !matches!(variant.fields, Fields::Unit) {
            return refuse(
                "a variant with fields fits no column: use `Json<T>` or `#[column(via = T)]`"
                    .into(),
            );
        }
        let mut label = case.apply(&variant.ident);
        options(&variant.attrs, "column", &["rename"], |_, meta| {
            if integer {
                return Err(meta.error("an `integer` enum has no labels"));
            }
            label = meta.value()?.parse::<LitStr>()?.value();
            Ok(())
        })?;
        if let Some((other, _)) = labels.iter().find(|(_, taken)| *taken == label) {
            return refuse(format!("`{other}` is stored as \"{label}\" too"));
        }
        labels.push((&variant.ident, label));
    }
    Ok(labels)
}

fn bodies(storage: &Storage) -> Bodies {
    let module = crate::paths::sql();
    let ok = quote!(::core::result::Result::Ok);
    let err = quote!(::core::result::Result::Err);
    let unknown = |expected: Vec<String>| {
        let expected = expected.join(", ");
        quote!(#err(#module::__private::unknown_variant::<Self>(#expected)))
    };
    match storage {
        Storage::Newtype(member, inner) => {
            let module = moved(&module, inner.span());
            let span = at(inner.span());
            Bodies {
                of: quote_spanned!(span=> <#inner as #module::Bind>::TYPE),
                to_value: quote_spanned!(span=> <#inner as #module::Bind>::to_value(&self.#member)),
                from_cell: quote_spanned!(span=> #ok(Self { #member: <#inner as #module::Column>::from_cell(__cell)? })),
                reads: quote_spanned!(span=> <#inner as #module::Column>::__READS),
            }
        }
        Storage::Via(via) => Bodies {
            of: quote!(<#via as #module::Bind>::TYPE),
            to_value: quote!(#module::__private::bind_via::<Self, #via>(self)),
            from_cell: quote!(#module::__private::read_via::<Self, #via>(__cell)),
            reads: quote!(<#via as #module::Column>::__READS),
        },
        Storage::Labels { labels, postgres_type } => {
            let (variants, labels): (Vec<&Ident>, Vec<_>) = labels.iter().cloned().unzip();
            let unknown = unknown(labels.iter().map(|label| format!("{label:?}")).collect());
            Bodies {
                of: postgres_type.as_ref().map_or(
                    quote!(<::core::primitive::str as #module::Bind>::TYPE),
                    |name| quote!(#module::__private::Type::Named(#name)),
                ),
                to_value: quote!(#module::Bind::to_value(match *self { #(Self::#variants => #labels,)* })),
                from_cell: quote! {
                    match #module::__private::label::<Self>(__cell)? {
                        #(#labels => #ok(Self::#variants),)*
                        _ => #unknown,
                    }
                },
                reads: quote!(#module::__private::LABELS),
            }
        }
        Storage::Integers(variants) => {
            let unknown = unknown(variants.iter().map(ToString::to_string).collect());
            let int = quote!(::core::primitive::i64);
            let wide = quote!(::core::primitive::i128);
            Bodies {
                of: quote!(<#int as #module::Bind>::TYPE),
                to_value: quote! {
                    let __number = match *self { #(Self::#variants => Self::#variants as #wide,)* };
                    #module::Bind::to_value(&<#int as ::core::convert::TryFrom<#wide>>::try_from(__number)?)
                },
                from_cell: quote! {
                    let __number = <#wide as ::core::convert::From<#int>>::from(#module::Column::from_cell(__cell)?);
                    #(if __number == Self::#variants as #wide { return #ok(Self::#variants); })*
                    #unknown
                },
                reads: quote!(<#int as #module::Column>::__READS),
            }
        }
    }
}

fn implement(ident: &Ident, generics: &Generics, bodies: &Bodies) -> TokenStream {
    let module = crate::paths::sql();
    let Bodies { of, to_value, from_cell, reads } = bodies;
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let layout = quote!(__layout.alone::<Self>());
    let read = quote!(__reader.column(#module::__private::field()));
    let record = super::record::implement(ident, generics, &TokenStream::new(), &layout, &read);
    quote! {
        #[automatically_derived]
        impl #parameters #module::Bind for #ident #arguments #bounds {
            const TYPE: #module::__private::Type = #of;

            fn to_value(&self) -> ::core::result::Result<#module::__private::Value, #module::__private::BoxError> {
                #to_value
            }
        }

        #[automatically_derived]
        impl #parameters #module::Column for #ident #arguments #bounds {
            const __READS: #module::__private::Reads = #reads;

            fn from_cell(__cell: &#module::__private::Cell<'_>) -> ::core::result::Result<Self, #module::__private::BoxError> {
                #from_cell
            }
        }

        #[automatically_derived]
        impl #parameters #module::__private::Element for #ident #arguments #bounds {}

        #record
    }
}
