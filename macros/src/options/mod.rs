//! The options that every bean macro takes.
//!
//! This file has them as data. `parse` fills that in, and `expand` turns it into calls on the bean's
//! `Definition`.

mod expand;
mod parse;

pub(crate) use expand::profile_check;
pub(crate) use parse::property;

use proc_macro2::{Ident, Span};
use quote::ToTokens;
use syn::{Attribute, Expr, LitStr, Path, Type, parse_quote};

use crate::each::Each;

/// The options of one bean, as written.
#[derive(Default)]
pub(crate) struct BeanOptions {
    pub name: Option<LitStr>,
    pub implements: Vec<Type>,
    /// The values of the `#[annotate(..)]` attributes on the item.
    pub annotations: Vec<Expr>,
    pub auto: bool,
    /// The type of the first parameter, if the bean is a decorator.
    pub decorates: Option<Type>,
    /// Whether the bean's own type may be a subtrait of an advised trait.
    pub may_have_advice: bool,
    /// The `#[each]` that the bean comes from.
    pub each: Option<Each>,
    pub required: Vec<Required>,
    qualifiers: Vec<LitStr>,
    order: Option<Expr>,
    pub scope: Option<Ident>,
    /// The options that are a bare word.
    flags: Vec<Ident>,
    profile: Option<LitStr>,
    conditions: Vec<Condition>,
    on_start: Option<Expr>,
    on_stop: Option<Expr>,
    depends_on: Vec<Type>,
    factory: Option<Span>,
    routes: Vec<Expr>,
    /// Every option word met so far.
    seen: Vec<Ident>,
}

/// A need of the bean, which may turn out to be for a generic component.
pub(crate) struct Required {
    /// Those of the method that has the need.
    pub cfgs: Vec<Attribute>,
    /// What is injected, such as `Arc<T>`.
    pub ty: Type,
}

impl Required {
    /// The need for a bean that an option or an attribute names.
    pub(crate) fn bean(bean: &impl ToTokens, cfgs: &[Attribute]) -> Self {
        Self { cfgs: cfgs.to_vec(), ty: parse_quote!(::std::sync::Arc<#bean>) }
    }
}

pub(crate) enum Condition {
    Missing(Option<Type>),
    Bean(Type),
    Property(LitStr, Option<LitStr>),
    Custom(Path),
}
