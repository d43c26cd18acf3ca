//! The options that every bean macro takes.
//!
//! This file has them as data. `parse` fills that in, and `expand` turns it into calls on the bean's
//! `Definition`.

mod expand;
mod parse;

pub(crate) use expand::profile_check;
pub(crate) use parse::property;

use proc_macro2::{Ident, Span};
use syn::{Expr, LitStr, Path, Type};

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
    /// The types of its needs. It cannot do without a generic component that one of them names.
    pub required: Vec<Type>,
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

pub(crate) enum Condition {
    Missing(Option<Type>),
    Bean(Type),
    Property(LitStr, Option<LitStr>),
    Custom(Path),
}
