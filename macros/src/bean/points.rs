//! Injection points: the fields and parameters that the container fills.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Attribute, Error, Expr, Field, FnArg, LitStr, Member, Meta, Pat, Signature, Type};

use crate::attrs::{self, Errors};
use crate::cfg;
use crate::options::Required;
use crate::paths::{self, at, moved};

const ROLES: &[&str] = &["inject", "value", "init"];

/// One field or parameter.
pub(crate) struct Point {
    label: String,
    span: Span,
    pub ty: Type,
    pub fill: Fill,
}

/// Where the value of a point comes from.
pub(crate) enum Fill {
    Bean { qualifier: Option<LitStr> },
    Value(LitStr),
    Init(Option<Expr>),
}

/// The points of a struct, whose helper attributes are removed.
pub(crate) fn of_fields<'a>(
    fields: impl IntoIterator<Item = &'a mut Field>,
    errors: &mut Errors,
) -> Vec<(Member, Point)> {
    let points = fields
        .into_iter()
        .filter(|field| !cfg::is_out(&field.attrs))
        .enumerate()
        .filter_map(|(index, field)| {
            let (member, label, span) = match &field.ident {
                Some(ident) => (ident.clone().into(), ident.unraw().to_string(), ident.span()),
                None => (index.into(), index.to_string(), field.ty.span()),
            };
            let fill = Fill::take(&mut field.attrs).and_then(|fill| {
                fill.ok_or_else(|| {
                    let message = "say where this field comes from: `#[inject]` for a bean, \
                               `#[value(\"${key}\")]` for a property, or `#[init]` for its default";
                    Error::new(span, message)
                })
            });
            Some((member, Point { label, span, ty: field.ty.clone(), fill: errors.keep(fill)? }))
        });
    points.collect()
}

/// The points of a function, whose helper attributes are removed. A bare parameter is a bean.
pub(crate) fn of_parameters(sig: &mut Signature, errors: &mut Errors) -> Vec<Point> {
    let points = sig.inputs.iter_mut().enumerate().filter_map(|(index, input)| {
        let FnArg::Typed(input) = input else {
            let message = "this must be a free function: take the bean as an `Arc<T>` parameter";
            return errors.keep(Err(Error::new_spanned(input, message)));
        };
        if cfg::is_out(&input.attrs) {
            return None;
        }
        let label = match &*input.pat {
            Pat::Ident(pat) => pat.ident.unraw().to_string(),
            _ => index.to_string(),
        };
        let fill = errors.keep(Fill::take(&mut input.attrs))?;
        Some(Point {
            label,
            span: input.pat.span(),
            ty: (*input.ty).clone(),
            fill: fill.unwrap_or(Fill::Bean { qualifier: None }),
        })
    });
    points.collect()
}

impl Fill {
    fn take(attrs: &mut Vec<Attribute>) -> syn::Result<Option<Self>> {
        match attrs::take(attrs, ROLES).as_slice() {
            [] => Ok(None),
            [attr] => Self::parse(attr).map(Some),
            [_, second, ..] => {
                Err(Error::new_spanned(second, "use one of `#[inject]`, `#[value]` and `#[init]`"))
            }
        }
    }

    fn parse(attr: &Attribute) -> syn::Result<Self> {
        let bare = matches!(attr.meta, Meta::Path(_));
        if attr.path().is_ident("init") {
            return Ok(Self::Init(if bare { None } else { Some(attr.parse_args()?) }));
        }
        if attr.path().is_ident("value") {
            let expected =
                "expected a text with placeholders, as in `#[value(\"${key:default}\")]`";
            let text = attr.parse_args().map_err(|_| Error::new_spanned(attr, expected))?;
            return Ok(Self::Value(text));
        }
        let mut qualifier = None;
        if !bare {
            attr.parse_nested_meta(|meta| {
                if !meta.path.is_ident("qualifier") || qualifier.is_some() {
                    return Err(meta.error("`#[inject]` takes one option: `qualifier = \"name\"`"));
                }
                qualifier = Some(meta.value()?.parse()?);
                Ok(())
            })?;
        }
        Ok(Self::Bean { qualifier })
    }
}

/// A constant `&[Dependency]` with what the points ask for.
pub(crate) fn needs<'a>(points: impl IntoIterator<Item = &'a Point>) -> TokenStream {
    let support = paths::support();
    let needs = points.into_iter().filter_map(|point| {
        let Point { label, ty, .. } = point;
        let line = paths::line(point.span);
        let need = match &point.fill {
            Fill::Bean { qualifier: None } => {
                quote!(bean(<#ty as #support::Inject>::TARGET, #label, #line))
            }
            Fill::Bean { qualifier: Some(name) } => {
                quote!(qualified(<#ty as #support::Inject>::TARGET, #label, #line, #name))
            }
            Fill::Value(text) => {
                quote!(value(<#ty as #support::Value>::CHECK, #label, #line, #text))
            }
            Fill::Init(_) => return None,
        };
        Some(quote!(#support::need::#need))
    });
    quote!(&[#(#needs),*])
}

/// The needs of the points that take beans.
pub(crate) fn required<'a>(points: impl IntoIterator<Item = &'a Point>) -> Vec<Required> {
    let beans = points.into_iter().filter(|it| matches!(it.fill, Fill::Bean { .. }));
    let types = beans.map(|it| &it.ty).filter(|ty| may_require_a_struct(ty));
    types.map(|ty| Required { cfgs: Vec::new(), ty: ty.clone() }).collect()
}

fn may_require_a_struct(ty: &Type) -> bool {
    match ty {
        // A listener's event, which may name a lifetime of its function.
        Type::Reference(_) => false,
        // To ask rustc about every `Arc<dyn Trait>` would slow a build by 2%.
        _ => !ty.to_token_stream().to_string().starts_with("Arc < dyn "),
    }
}

impl Point {
    /// The expression that fills the point from `__wiring`, in the order of [`needs`].
    pub(crate) fn expression(&self, support: &TokenStream) -> TokenStream {
        let ty = &self.ty;
        // These name the trait just as `needs` does, so rustc merges the errors on a wrong type.
        match &self.fill {
            Fill::Bean { .. } => quote!(<#ty as #support::Inject>::take(__wiring)),
            // `?` would compile one more generic function for each type.
            Fill::Value(_) => quote! {
                match <#ty as #support::Value>::take(__wiring) {
                    ::core::result::Result::Ok(__it) => __it,
                    ::core::result::Result::Err(__error) => return ::core::result::Result::Err(__error),
                }
            },
            Fill::Init(Some(value)) => value.to_token_stream(),
            Fill::Init(None) => {
                let default = moved(&quote!(::core::default::Default), ty.span());
                quote_spanned!(at(ty.span())=> <#ty as #default>::default())
            }
        }
    }
}

/// The points as the arguments of a call.
pub(crate) fn arguments(points: &[Point]) -> TokenStream {
    let support = paths::support();
    let arguments = points.iter().map(|point| point.expression(&support));
    quote!(#(#arguments,)*)
}
