//! The statements that put a method's arguments into its request.

use proc_macro2::{Literal, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

use super::model::{
    Argument, Converter, Layout, Operation, PairTarget, Payload, Prefix, Role, Spelling,
};
use super::support::{MethodBeans, support};
use crate::paths::{at, facade, moved};

/// The body of a closure that fills `__draft` and returns the request. With `keeps_arguments`, it only borrows
/// them, so that a fallback can have them afterwards.
pub(crate) fn build(
    operation: &Operation<'_>,
    encoder: &Converter,
    keeps_arguments: bool,
    beans: &mut MethodBeans,
) -> TokenStream {
    let start = start(operation.arguments.iter().find_map(|argument| argument.role.payload()));
    let mut drafted = Vec::new();
    let mut custom = Vec::new();
    for argument in &operation.arguments {
        let list = if matches!(argument.role, Role::Param(_)) { &mut custom } else { &mut drafted };
        list.push(statement(argument, encoder, keeps_arguments, beans));
    }
    let key = operation.arguments.iter().find(|argument| argument.is_key).map(|argument| {
        let ident = &argument.param.ident;
        let label = &argument.param.name;
        let span = at(ident.span());
        let support = moved(&support(), span);
        quote_spanned!(span=> __draft.key(#label, #support::pick(&#ident).value())?;)
    });
    quote! {
        #key
        #start
        #(#drafted)*
        #[allow(unused_mut)]
        let mut __request = __draft.finish()?;
        #(#custom)*
        ::core::result::Result::Ok(__request)
    }
}

/// Begins a body of this kind, unless one is begun.
pub(crate) fn start(payload: Option<Payload>) -> TokenStream {
    match payload {
        Some(Payload::Form) => quote!(__draft.start_form();),
        Some(Payload::Multipart) => quote!(__draft.start_multipart();),
        Some(Payload::Json) => quote!(__draft.start_json();),
        Some(Payload::Whole) | None => quote!(),
    }
}

/// The statement for a `#[part]` or `#[part_map]` field of a `#[params]` struct. The struct knows no
/// method, so its converter is `Json`.
pub(crate) fn parts(
    role: &Role,
    spelling: &Spelling,
    place: &TokenStream,
    label: &str,
    span: Span,
) -> TokenStream {
    let Spelling { name, file, .. } = spelling;
    let facade = facade();
    let support = moved(&support(), span);
    let step = match role {
        Role::PartMap => {
            quote_spanned!(span=> __draft.parts(#label, #support::pick(__value).parts())?;)
        }
        _ => quote_spanned! {span=>
            for __item in #support::pick(__value).each() {
                let __part = #support::pick(__item).part(&#facade::http::Json, __draft.call());
                __draft.part(#label, #name, #file, __part)?;
            }
        },
    };
    if_present(place, &step, span)
}

/// The statement for a role that is written as text and needs no bean, which a field of a
/// `#[params]` struct can have too. `place` holds the value, and `label` names it in errors.
pub(crate) fn textual(
    role: &Role,
    spelling: &Spelling,
    place: &TokenStream,
    label: &str,
    span: Span,
) -> Option<TokenStream> {
    let (Spelling { name, encoded, .. }, support) = (spelling, moved(&support(), span));
    let value = match spelling.layout {
        Some(Layout::Json) => quote_spanned!(span=> #support::json(&#place)),
        _ => quote_spanned!(span=> #support::pick(&#place).value()),
    };
    let style = style(spelling);
    let target = |target: &PairTarget| match target {
        PairTarget::Query => quote!(#support::PairTarget::Query),
        PairTarget::Header => quote!(#support::PairTarget::Header),
        PairTarget::Cookie => quote!(#support::PairTarget::Cookie),
        PairTarget::Field => quote!(#support::PairTarget::Field),
    };
    Some(match role {
        Role::Path => quote!(__draft.path(#name, #value, #style)?;),
        Role::Url => quote!(__draft.url(#label, #value)?;),
        Role::BaseUrl => quote!(__draft.base_url(#label, #value)?;),
        Role::QueryName => quote!(__draft.query_name(#label, #value, #encoded)?;),
        Role::Pair(to) => {
            let target = target(to);
            quote!(__draft.pair(#target, #label, #name, #value, #style)?;)
        }
        Role::Pairs(to) => {
            let target = target(to);
            let entries = quote_spanned!(span=> #support::pick(__value).entries());
            let step = quote_spanned!(span=> __draft.pairs(#target, #label, #entries, #style)?;);
            if_present(place, &step, span)
        }
        Role::Params => quote_spanned!(span=> __draft.params(&#place)?;),
        _ => return None,
    })
}

fn style(Spelling { encoded, slashes, replace, layout, prefix, .. }: &Spelling) -> TokenStream {
    let support = support();
    let layout = match layout {
        None | Some(Layout::Json) => quote!(Plain),
        Some(Layout::Joined(delimiter)) => quote!(Joined(#delimiter)),
        Some(Layout::Deep) => quote!(Deep),
        Some(Layout::Exploded) => quote!(Exploded),
    };
    let options = match prefix {
        None => quote!(),
        Some(Prefix::Label) => quote!(.label()),
        Some(Prefix::Matrix) => quote!(.matrix()),
    };
    let encoded = encoded.then(|| quote!(.encoded()));
    let replace = replace.then(|| quote!(.replace()));
    let slashes = slashes.then(|| quote!(.slashes()));
    quote!(#support::Layout::#layout.style() #options #encoded #slashes #replace)
}

/// Runs `step` with `__value`, unless `place` holds `None`.
fn if_present(place: &TokenStream, step: &TokenStream, span: Span) -> TokenStream {
    let support = moved(&support(), span);
    quote_spanned!(span=> if let ::core::option::Option::Some(__value) = #support::pick(&#place).present() { #step })
}

fn statement(
    argument: &Argument<'_>,
    encoder: &Converter,
    keeps_arguments: bool,
    beans: &mut MethodBeans,
) -> TokenStream {
    let Argument { param, spelling, .. } = argument;
    let ident = &param.ident;
    let label = &param.name;
    let span = at(param.ident.span());
    let name = &spelling.name;
    let place = ident.to_token_stream();
    let support = moved(&support(), span);
    let pick = quote_spanned!(span=> #support::pick);
    let if_present = |step: TokenStream| if_present(&place, &step, span);
    // Placed at the argument, which is where a bean that cannot take it is reported.
    let bean = |mut index: Literal| {
        index.set_span(span);
        quote_spanned!(span=> &*__binding.beans().#index)
    };
    let mut converter = || {
        let index = beans.index(argument.converter.as_ref().unwrap_or(&encoder.ty), "#[converter]");
        let converter = bean(index);
        quote_spanned!(span=> #converter, __draft.call())
    };
    let take = |is_converted: bool| {
        (!keeps_arguments && !is_converted)
            .then(|| quote_spanned!(span=> let #ident = #pick(&#ident).mover()(#ident);))
    };

    match &argument.role {
        Role::JsonField => {
            if_present(quote_spanned!(span=> __draft.json_field(#label, #name, __value)?;))
        }
        Role::Tag => if_present(quote_spanned!(span=> __draft.tag(__value);)),
        Role::PartMap => {
            if_present(quote_spanned!(span=> __draft.parts(#label, #pick(__value).parts())?;))
        }
        Role::Body => {
            let is_converted = argument.converter.is_some() || encoder.always;
            let make = if is_converted {
                quote_spanned!(span=> converted)
            } else {
                quote_spanned!(span=> body)
            };
            let take = take(is_converted);
            let converter = converter();
            let step = if_present(
                quote_spanned!(span=> __draft.body(#label, #pick(__value).#make(#converter))?;),
            );
            quote!(#take #step)
        }
        Role::Part => {
            let file = argument.spelling.file;
            let is_converted = argument.converter.is_some();
            let take = take(is_converted);
            let converter = converter();
            let step = if_present(if is_converted {
                quote_spanned!(span=> __draft.part(#label, #name, #file, #pick(__value).converted_part(#converter))?;)
            } else {
                quote_spanned! {span=>
                    for __item in #pick(__value).each() {
                        __draft.part(#label, #name, #file, #pick(__item).part(#converter))?;
                    }
                }
            });
            quote!(#take #step)
        }
        Role::Param(ty) => {
            let encoder = bean(beans.index(ty, "#[param]"));
            if_present(
                quote_spanned!(span=> #support::Draft::param(&mut __request, #label, __value, #encoder)?;),
            )
        }
        role => textual(role, spelling, &place, label, span).unwrap_or_default(),
    }
}
