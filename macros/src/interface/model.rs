//! A trait as the proxy macros see it.

use proc_macro2::{Ident, TokenStream};
use syn::{Attribute, Expr, Signature, Type, TypeParamBound};

use crate::each::Each;

/// A proxy macro's name and the helper attributes that it reads. They are taken off the trait.
pub(crate) struct Dialect {
    /// The macro's name, which is also the bean's kind.
    pub name: &'static str,
    pub on_trait: &'static [&'static str],
    pub on_method: &'static [&'static str],
    pub on_param: &'static [&'static str],
    /// Lists of options that say one thing, so that each overrides the others in an `#[each]`.
    pub alternatives: &'static [&'static [&'static str]],
}

impl Dialect {
    /// A macro that has no helper attributes.
    pub(crate) const fn plain(name: &'static str) -> Self {
        Self { name, on_trait: &[], on_method: &[], on_param: &[], alternatives: &[] }
    }
}

/// What a macro does about the methods that have a body.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Bodies {
    LeftAlone,
    /// Those that a trait object has are implemented too.
    Wrapped,
}

/// A trait that can be proxied.
pub(crate) struct Interface {
    pub ident: Ident,
    /// The trait with its type arguments.
    pub path: TokenStream,
    /// The `#[each]` whose bean is being expanded.
    pub each: Option<Each>,
    /// The helper attributes of the trait.
    pub attrs: Vec<Attribute>,
    /// Those that the `#[each]` gives, which override them.
    pub own_attrs: Vec<Attribute>,
    /// The methods to implement.
    pub methods: Vec<Method>,
    /// Those after the colon, and those of a `where Self: ..`.
    pub supertraits: Vec<TypeParamBound>,
    pub(super) kind: &'static str,
    pub(super) annotations: Vec<Expr>,
}

/// A method to implement.
pub(crate) struct Method {
    /// Without parameter attributes, and with every parameter named.
    pub sig: Signature,
    /// The helper attributes of the method.
    pub attrs: Vec<Attribute>,
    /// The `#[cfg]` attributes, which belong on everything emitted for this method.
    pub cfgs: Vec<Attribute>,
    /// The parameters after `&self`.
    pub params: Vec<Param>,
    /// The return type, `()` if none is written. Its lifetimes are `'_`, so it fits any expression.
    pub output: Type,
    /// The name of the `static` `proxy::Method` that describes this method.
    pub description: Ident,
    pub(super) annotations: Vec<Expr>,
}

/// A parameter of a method.
pub(crate) struct Param {
    /// The variable that holds the argument in the generated method.
    pub ident: Ident,
    /// The name as users say it, without `r#`.
    pub name: String,
    /// The type. Its lifetimes are `'_`, so it fits any expression.
    pub ty: Type,
    /// The helper attributes of the parameter.
    pub attrs: Vec<Attribute>,
    pub(super) annotations: Vec<Expr>,
}
