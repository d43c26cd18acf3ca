//! `#[component]`, `#[config]` and `#[derive(Autowire)]`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::parse::{ParseStream, Parser};

use syn::{Data, DeriveInput, Error, Generics, LitStr, Member, Token, parse_quote};

use super::constructor::Constructor;
use super::points::{self, Fill, Point};
use crate::attrs::{self, Errors};
use crate::entry::{self, Entry};
use crate::options::BeanOptions;
use crate::paths;

/// How a struct is made.
struct Recipe {
    options: BeanOptions,
    generics: Generics,
    /// A constant `&[Dependency]`.
    needs: TokenStream,
    /// An expression of type `Self` that reads `__wiring`.
    value: TokenStream,
}

pub(crate) fn component(args: TokenStream, item: TokenStream) -> TokenStream {
    describe("component", item, |item| {
        let points = fields(item)?;
        let options = BeanOptions::parse(args, &[], |_| Ok(false))?;
        let generics = bounded(item, &points);
        let (needs, value) = wiring(&points);
        Ok(Recipe { options, generics, needs, value })
    })
}

pub(crate) fn config(args: TokenStream, item: TokenStream) -> TokenStream {
    describe("config", item, |item| {
        let (prefix, rest) = prefix.parse2(args)?;
        let options = BeanOptions::parse(rest, &[], |_| Ok(false))?;
        if !item.generics.params.is_empty() {
            return Err(Error::new_spanned(&item.generics, "a `#[config]` type cannot be generic"));
        }
        let support = paths::support();
        let ident = &item.ident;
        let line = paths::line(ident.span());
        Ok(Recipe {
            options,
            generics: Generics::default(),
            needs: quote! {
                &[#support::need::config(<#ident as #support::Value>::CHECK, #line, #prefix)]
            },
            value: quote!(<#ident as #support::Value>::take(__wiring)?),
        })
    })
}

pub(crate) fn autowire(item: TokenStream) -> TokenStream {
    let expand = || {
        let mut item: DeriveInput = syn::parse2(item)?;
        let points = fields(&mut item)?;
        let generics = bounded(&item, &points);
        let (parameters, arguments, bounds) = generics.split_for_impl();
        let (needs, value) = wiring(&points);
        let support = paths::support();
        let ident = &item.ident;
        let location = paths::location(ident.span());
        Ok(quote! {
            #[automatically_derived]
            impl #parameters #support::Autowire for #ident #arguments #bounds {
                const FILLER: #support::Filler<Self> = #support::Filler {
                    location: #location,
                    needs: #needs,
                    fill: |__wiring| ::core::result::Result::Ok(#value),
                };
            }
        })
    };
    expand().unwrap_or_else(Error::into_compile_error)
}

fn describe(
    kind: &str,
    tokens: TokenStream,
    recipe: impl FnOnce(&mut DeriveInput) -> syn::Result<Recipe>,
) -> TokenStream {
    let Ok(mut item) = syn::parse2::<DeriveInput>(tokens.clone()) else {
        let message = format!(
            "`#[{kind}]` goes on a struct; a function takes `#[bean]`, and a trait `#[proxy]`"
        );
        return attrs::beside(&Error::new(proc_macro2::Span::call_site(), message), tokens);
    };
    let mut errors = Errors::default();
    let annotations = attrs::take_annotations(&mut item.attrs, &mut errors);
    let recipe = recipe(&mut item).and_then(|recipe| errors.finish().map(|()| recipe));
    let ident = &item.ident;
    let arguments = item.generics.split_for_impl().1;
    let ty = quote!(#ident #arguments);
    let Recipe { mut options, generics, needs, value } = match recipe {
        Ok(recipe) => recipe,
        Err(error) => {
            let placeholder = entry::placeholder(&ty, &item.generics);
            return attrs::beside(&error, quote!(#[allow(dead_code)] #item #placeholder));
        }
    };
    options.annotations = annotations;

    // These stay constant data, rather than options applied at start, because most beans have one.
    let traits = std::mem::take(&mut options.implements);
    let Constructor { source, functions } = Constructor::new(&traits, &needs, &value);
    let support = paths::support();
    let of = quote!(#support::Of::<Self>::TYPE);
    let entry = Entry { ident, kind, options: &options, source, of };
    let entry = entry.with_functions(&ty, &generics, &functions);
    quote!(#item #entry)
}

fn prefix(input: ParseStream) -> syn::Result<(LitStr, TokenStream)> {
    let expected = "expected the prefix of the keys, as in `#[config(\"storage\")]`";
    let prefix = input.parse().map_err(|error: Error| Error::new(error.span(), expected))?;
    if !input.is_empty() {
        input.parse::<Token![,]>()?;
    }
    Ok((prefix, input.parse()?))
}

fn fields(item: &mut DeriveInput) -> syn::Result<Vec<(Member, Point)>> {
    let Data::Struct(data) = &mut item.data else {
        let message = "only a struct can be filled in; make this with a `#[bean]` function";
        return Err(Error::new(item.ident.span(), message));
    };
    let mut errors = Errors::default();
    let points = points::of_fields(&mut data.fields, &mut errors);
    if let Some(lifetime) = item.generics.lifetimes().next() {
        errors.push(Error::new_spanned(lifetime, "a bean cannot borrow: hold an `Arc` instead"));
    }
    errors.finish().map(|()| points)
}

/// The item's generics, with the bounds under which it can be made.
fn bounded(item: &DeriveInput, points: &[(Member, Point)]) -> Generics {
    let mut generics = item.generics.clone();
    if generics.params.is_empty() {
        return generics;
    }
    let support = paths::support();
    let bounds = &mut generics.make_where_clause().predicates;
    bounds.push(parse_quote!(Self: ::core::marker::Send + ::core::marker::Sync + 'static));
    for (_, Point { ty, fill, .. }) in points {
        match fill {
            Fill::Bean { .. } => bounds.push(parse_quote!(#ty: #support::Inject)),
            Fill::Value(_) => bounds.push(parse_quote!(#ty: #support::Value)),
            Fill::Init(None) => bounds.push(parse_quote!(#ty: ::core::default::Default)),
            Fill::Init(Some(_)) => {}
        }
    }
    generics
}

/// What the fields need, and the struct literal that fills them.
fn wiring(points: &[(Member, Point)]) -> (TokenStream, TokenStream) {
    let support = paths::support();
    let fields = points.iter().map(|(member, point)| {
        let value = point.expression(&support);
        quote!(#member: #value)
    });
    (points::needs(points.iter().map(|(_, point)| point)), quote!(Self { #(#fields),* }))
}
