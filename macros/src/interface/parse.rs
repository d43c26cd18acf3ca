//! Reading a trait into an [`Interface`], and giving it the shape that a proxy can implement.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit_mut::VisitMut;
use syn::{
    Error, FnArg, GenericParam, Generics, ItemTrait, Pat, ReceiverKind, ReturnType, Safety,
    Signature, TraitItem, TraitItemFn, Type, TypeParamBound, WherePredicate, parse_quote,
};

use super::lifetimes;
use super::model::{Bodies, Dialect, Interface, Method, Param};
use crate::attrs::{self, Errors};
use crate::each::{self, Each};
use crate::paths;

/// Reads the trait, and rewrites it into the form that is emitted.
pub(crate) fn interface(
    dialect: &Dialect,
    bodies: Bodies,
    item: &mut ItemTrait,
    errors: &mut Errors,
) -> Interface {
    let attrs = attrs::take(&mut item.attrs, dialect.on_trait);
    let annotations = attrs::take_annotations(&mut item.attrs, errors);
    let mut methods = Vec::new();
    let mut any_async = false;
    let is_mocked = !attrs::take_macro(&mut item.attrs.clone(), "automock").is_empty();
    for member in &mut item.items {
        match member {
            TraitItem::Fn(function) => {
                any_async |= function.sig.asyncness.is_some();
                methods.extend(method(dialect, bodies, function, methods.len(), errors));
                // mockall copies a method's attributes to places where a macro cannot stand.
                if is_mocked && function.default.is_some() {
                    errors.keep(crate::transactional::apply_transactional(function));
                }
            }
            TraitItem::Type(member) => errors.push(Error::new(
                member.ident.span(),
                "a proxy cannot choose an associated type: name a concrete type in the methods",
            )),
            other => errors.push(Error::new_spanned(
                other,
                "a proxy trait holds only methods: move this out of the trait",
            )),
        }
    }
    let supertraits = item.supertraits.iter().chain(bounds_of_self(&item.generics));
    let supertraits = supertraits.cloned().collect();
    require(item, "Send", parse_quote!(::core::marker::Send));
    require(item, "Sync", parse_quote!(::core::marker::Sync));
    // Last, so that attributes such as `#[automock]` still see the `async fn`s.
    attrs::take_macro(&mut item.attrs, "async_trait");
    if any_async {
        let facade = paths::facade();
        item.attrs.push(parse_quote!(#[#facade::async_trait]));
    }
    Interface {
        ident: item.ident.clone(),
        path: item.ident.to_token_stream(),
        each: None,
        attrs,
        own_attrs: Vec::new(),
        methods,
        kind: dialect.name,
        supertraits,
        annotations,
    }
}

/// Reads the trait for one of its beans, and gives the items that open that bean's scope too.
pub(crate) fn interface_under(
    each: &Each,
    dialect: &Dialect,
    bodies: Bodies,
    mut item: ItemTrait,
) -> syn::Result<(Interface, TokenStream)> {
    let scope = each.scope(&item.generics, |it| {
        item.supertraits.iter_mut().for_each(|bound| it.visit_type_param_bound_mut(bound));
        item.items.iter_mut().for_each(|member| it.visit_trait_item_mut(member));
    });
    item.attrs.splice(..0, each.attributes(&["annotate"]));
    let mut errors = Errors::default();
    let mut interface = interface(dialect, bodies, &mut item, &mut errors);
    errors.finish()?;
    interface.path = each.path(&item.ident);
    interface.own_attrs = each.attributes(dialect.on_trait);
    interface.each = Some(each.clone());
    Ok((interface, scope))
}

/// Takes the `#[each]` attributes off a trait. A generic one has to have some.
pub(crate) fn take_each(item: &mut ItemTrait, args: &TokenStream) -> syn::Result<Vec<Each>> {
    let all = each::take(&mut item.attrs, &item.ident, &item.generics, args)?;
    if all.is_empty() && !item.generics.params.is_empty() {
        return Err(each::missing(&item.generics));
    }
    Ok(all)
}

impl Interface {
    pub(crate) fn is_subtrait(&self) -> bool {
        self.supertraits.iter().any(|it| !names(it, "Send") && !names(it, "Sync"))
    }
}

fn names(bound: &TypeParamBound, name: &str) -> bool {
    let TypeParamBound::Trait(bound) = bound else { return false };
    bound.path.segments.last().is_some_and(|last| last.ident == name)
}

fn require(item: &mut ItemTrait, name: &str, bound: TypeParamBound) {
    if !item.supertraits.iter().any(|written| names(written, name)) {
        item.colon_token.get_or_insert_default();
        item.supertraits.push(bound);
    }
}

fn method(
    dialect: &Dialect,
    bodies: Bodies,
    function: &mut TraitItemFn,
    index: usize,
    errors: &mut Errors,
) -> Option<Method> {
    let attrs = attrs::take(&mut function.attrs, dialect.on_method);
    let annotations = attrs::take_annotations(&mut function.attrs, errors);
    let params = params(dialect, &mut function.sig, errors);
    if function.default.is_some() && (bodies == Bodies::LeftAlone || needs_sized(&function.sig)) {
        if let Some(attr) = attrs.iter().chain(params.iter().flat_map(|param| &param.attrs)).next()
        {
            let message = "a method with a body is left alone: remove the body or this attribute";
            errors.push(Error::new_spanned(attr, message));
        }
        return None;
    }
    if let Err(error) = check(&function.sig) {
        errors.push(error);
        // Keeps `dyn Trait` legal, so that its uses add no errors of their own.
        let bounds = function.sig.generics.make_where_clause();
        bounds.predicates.push(parse_quote!(Self: ::core::marker::Sized));
        return None;
    }
    let output = match &function.sig.output {
        ReturnType::Default => syn::parse_quote_spanned!(function.sig.ident.span()=> ()),
        ReturnType::Type(_, ty) => lifetimes::erased(ty),
    };
    if function.default.is_none() {
        lifetimes::name_nested(&mut function.sig);
    }
    let mut sig = function.sig.clone();
    // Generated bodies cannot see a `self` that was handed to a `macro_rules!` from outside.
    if let Some(FnArg::Receiver(receiver)) = sig.inputs.first_mut() {
        receiver.self_token.span = paths::at(receiver.self_token.span);
    }
    for (input, param) in sig.inputs.iter_mut().skip(1).zip(&params) {
        if let FnArg::Typed(input) = input {
            let ident = &param.ident;
            input.attrs.clear();
            *input.pat = parse_quote!(#ident);
        }
    }
    let cfgs = attrs::cfgs(&function.attrs);
    let description = format_ident!("__METHOD_{index}");
    Some(Method { sig, attrs, cfgs, params, output, description, annotations })
}

/// Whether the method has `where Self: Sized`, which keeps it off a trait object.
pub(crate) fn needs_sized(sig: &Signature) -> bool {
    bounds_of_self(&sig.generics).any(|bound| names(bound, "Sized"))
}

/// The bounds of each `where Self: ..`.
fn bounds_of_self(generics: &Generics) -> impl Iterator<Item = &TypeParamBound> {
    let predicates = generics.where_clause.iter().flat_map(|it| &it.predicates);
    let of_self = predicates.filter_map(|predicate| {
        let WherePredicate::Type(it) = predicate else { return None };
        matches!(&it.bounded_ty, Type::Path(ty) if ty.path.is_ident("Self")).then_some(&it.bounds)
    });
    of_self.flatten()
}

fn params(dialect: &Dialect, sig: &mut Signature, errors: &mut Errors) -> Vec<Param> {
    let typed = sig.inputs.iter_mut().filter_map(|input| match input {
        FnArg::Typed(input) => Some(input),
        FnArg::Receiver(_) => None,
    });
    let params = typed.enumerate().map(|(index, input)| {
        let ident = match &*input.pat {
            Pat::Ident(pat) => pat.ident.clone(),
            other => format_ident!("arg{index}", span = paths::at(other.span())),
        };
        Param {
            name: ident.unraw().to_string(),
            ident,
            ty: lifetimes::erased(&input.ty),
            attrs: attrs::take(&mut input.attrs, dialect.on_param),
            annotations: attrs::take_annotations(&mut input.attrs, errors),
        }
    });
    params.collect()
}

/// Refuses a method that cannot be called through `Arc<dyn Trait>`.
fn check(sig: &Signature) -> syn::Result<()> {
    match sig.inputs.first() {
        Some(FnArg::Receiver(receiver)) => {
            if !matches!(receiver.kind, ReceiverKind::Reference(_, _, None)) {
                let message = "a proxy is shared, so its methods take `&self`";
                return Err(Error::new_spanned(receiver, message));
            }
        }
        _ => return Err(Error::new(sig.ident.span(), "a proxied method takes `&self` first")),
    }
    let is_lifetime = |param: &&GenericParam| matches!(param, GenericParam::Lifetime(_));
    if let Some(param) = sig.generics.params.iter().find(|param| !is_lifetime(param)) {
        let message = "a proxied method cannot have type parameters: \
                       use a concrete type or `&dyn Trait`";
        return Err(Error::new_spanned(param, message));
    }
    if !matches!(sig.safety, Safety::Default) {
        return Err(Error::new(sig.ident.span(), "a proxied method cannot be `unsafe`"));
    }
    for input in &sig.inputs {
        if let FnArg::Typed(input) = input
            && let Some(attr) = attrs::cfgs(&input.attrs).first()
        {
            return Err(Error::new_spanned(attr, "put `#[cfg]` on the method, not on a parameter"));
        }
    }
    unnamed_type(sig).map_or(Ok(()), Err)
}

/// The first `impl Trait` or `Self` among the types of a signature.
fn unnamed_type(sig: &Signature) -> Option<Error> {
    struct Finder(Option<Error>);
    impl syn::visit::Visit<'_> for Finder {
        fn visit_type_impl_trait(&mut self, ty: &syn::TypeImplTrait) {
            let message = "a proxied method cannot use `impl Trait`: \
                           use a concrete type, `&dyn Trait` or `async fn`";
            self.0.get_or_insert_with(|| Error::new_spanned(ty, message));
        }

        fn visit_type_path(&mut self, ty: &syn::TypePath) {
            if ty.path.is_ident("Self") {
                let message = "a proxied method cannot use `Self`: use `Arc<dyn Trait>`";
                self.0.get_or_insert_with(|| Error::new_spanned(ty, message));
            }
            syn::visit::visit_type_path(self, ty);
        }
    }
    let mut finder = Finder(None);
    syn::visit::visit_signature(&mut finder, sig);
    finder.0
}
