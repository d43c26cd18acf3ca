//! A trait as the proxy macros see it.

use proc_macro2::Ident;
use syn::{Attribute, Expr, Signature, Type};

/// A proxy macro's name and the helper attributes that it reads. They are taken off the trait.
pub(crate) struct Dialect {
    /// The macro's name, which is also the bean's kind.
    pub name: &'static str,
    pub on_trait: &'static [&'static str],
    pub on_method: &'static [&'static str],
    pub on_param: &'static [&'static str],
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
    /// The helper attributes of the trait.
    pub attrs: Vec<Attribute>,
    /// The methods to implement.
    pub methods: Vec<Method>,
    pub(super) kind: &'static str,
    pub(super) is_subtrait: bool,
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
