//! `#[component]`, `#[config]` and `#[derive(Autowire)]`.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::parse::{ParseStream, Parser};
use syn::visit_mut::VisitMut;
use syn::{Data, DeriveInput, Error, Generics, LitStr, Member, Token, TypeParam, parse_quote};

use super::constructor::Constructor;
use super::points::{self, Fill, Point};
use crate::attrs::{self, Errors};
use crate::each::{self, Each};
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
    expand("component", item, |item| {
        let all = each::take(&mut item.attrs, &item.ident, &item.generics, &args);
        let written = item.clone();
        let points = fields(item);
        let mut errors = Errors::default();
        let annotations = attrs::take_annotations(&mut item.attrs, &mut errors);
        let points = points?;
        errors.finish()?;
        let all = all?;
        if !all.is_empty() {
            return each::expand(&all, |each| one_of_several(written.clone(), each, &args));
        }
        let mut recipe = Recipe::new(args, bounded(item, &points), &points)?;
        recipe.options.annotations = annotations;
        let generic = generic(item, &recipe);
        let entry = recipe.describe("component", &item.ident, &own_type(item));
        Ok(quote!(#entry #generic))
    })
}

fn one_of_several(
    mut item: DeriveInput,
    each: &Each,
    args: &TokenStream,
) -> syn::Result<TokenStream> {
    let scope = each.scope(&item.generics, |it| it.visit_data_mut(&mut item.data));
    let args = each.arguments_over(args.clone(), &["annotate"], &[])?;
    let mut recipe = Recipe::new(args, Generics::default(), &fields(&mut item)?)?;
    let mut errors = Errors::default();
    let mut attributes = [each.attributes(&["annotate"]), item.attrs].concat();
    recipe.options.annotations = attrs::take_annotations(&mut attributes, &mut errors);
    errors.finish()?;
    recipe.options.each = Some(each.clone());
    let entry = recipe.describe("component", &item.ident, &each.path(&item.ident));
    Ok(quote!(#scope #entry))
}

/// Lets a bean that requires a generic component bring it along.
fn generic(item: &DeriveInput, recipe: &Recipe) -> Option<TokenStream> {
    item.generics.params.first()?;
    // Only with these bounds can rustc tell here that `Inner<T>` is a component too.
    let mut generics = recipe.generics.clone();
    for TypeParam { ident, .. } in item.generics.type_params() {
        let bound = parse_quote!(#ident: ::core::marker::Send + ::core::marker::Sync + 'static);
        generics.make_where_clause().predicates.push(bound);
    }
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let support = paths::support();
    let ident = &item.ident;
    let required = entry::generic_components(&recipe.options.required);
    Some(quote! {
        #[automatically_derived]
        impl #parameters #support::Generic for #ident #arguments #bounds {
            const GENERICS: #support::Generics = #required;
        }
    })
}

pub(crate) fn config(args: TokenStream, item: TokenStream) -> TokenStream {
    expand("config", item, |item| {
        let mut errors = Errors::default();
        let annotations = attrs::take_annotations(&mut item.attrs, &mut errors);
        let (prefix, rest) = prefix.parse2(args)?;
        let mut options = BeanOptions::parse(rest, &[], |_| Ok(false))?;
        errors.finish()?;
        options.annotations = annotations;
        if !item.generics.params.is_empty() {
            return Err(Error::new_spanned(&item.generics, "a `#[config]` type cannot be generic"));
        }
        let support = paths::support();
        let ident = &item.ident;
        let line = paths::line(ident.span());
        let recipe = Recipe {
            options,
            generics: Generics::default(),
            needs: quote! {
                &[#support::need::config(<#ident as #support::Value>::CHECK, #line, #prefix)]
            },
            value: quote!(<#ident as #support::Value>::take(__wiring)?),
        };
        Ok(recipe.describe("config", ident, &own_type(item)))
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

/// Emits the struct, and what `describe` gives, which also takes the helper attributes off it.
fn expand(
    kind: &str,
    tokens: TokenStream,
    describe: impl FnOnce(&mut DeriveInput) -> syn::Result<TokenStream>,
) -> TokenStream {
    let Ok(mut item) = syn::parse2::<DeriveInput>(tokens.clone()) else {
        let message = format!(
            "`#[{kind}]` goes on a struct; a function takes `#[bean]`, and a trait `#[proxy]`"
        );
        return attrs::beside(&Error::new(proc_macro2::Span::call_site(), message), tokens);
    };
    match describe(&mut item) {
        Ok(entry) => quote!(#item #entry),
        Err(error) => {
            let placeholder = entry::placeholder(&own_type(&item), &item.generics);
            attrs::beside(&error, quote!(#[allow(dead_code)] #item #placeholder))
        }
    }
}

fn own_type(item: &DeriveInput) -> TokenStream {
    let ident = &item.ident;
    let arguments = item.generics.split_for_impl().1;
    quote!(#ident #arguments)
}

impl Recipe {
    fn new(args: TokenStream, generics: Generics, points: &[(Member, Point)]) -> syn::Result<Self> {
        let mut options = BeanOptions::parse(args, &[], |_| Ok(false))?;
        options.required.extend(points::required(points.iter().map(|(_, point)| point)));
        let (needs, value) = wiring(points);
        Ok(Self { options, generics, needs, value })
    }

    fn describe(self, kind: &str, ident: &Ident, ty: &TokenStream) -> TokenStream {
        let Self { mut options, generics, needs, value } = self;
        // These stay constant data, rather than options applied at start, because most beans have one.
        let traits = std::mem::take(&mut options.implements);
        let Constructor { source, functions } =
            Constructor::new(options.each.as_ref(), &traits, &needs, &value);
        let support = paths::support();
        let of = quote!(#support::Of::<Self>::TYPE);
        let entry = Entry { ident, kind, options: &options, source, of };
        entry.with_functions(ty, &generics, &functions)
    }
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
