//! What every proxy macro does with its trait.
//!
//! [`expand`] cleans and checks the trait, and calls the macro's own code with an [`Interface`].
//! That code returns items, usually [`Interface::implement`] and [`Interface::register`].

mod emit;
mod lifetimes;
mod parse;

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::{Attribute, Error, Expr, Generics, ItemTrait, Signature, Type};

use crate::attrs::{self, Errors};
use crate::entry;

pub use parse::{bounds_of_self, interface as read, needs_sized};

/// A proxy macro's name and the helper attributes that it reads. They are taken off the trait.
pub struct Dialect {
    /// The macro's name, which is also the bean's kind.
    pub name: &'static str,
    pub on_trait: &'static [&'static str],
    pub on_method: &'static [&'static str],
    pub on_param: &'static [&'static str],
}

/// What a macro does about the methods that have a body.
#[derive(Clone, Copy, PartialEq)]
pub enum Bodies {
    LeftAlone,
    /// Those that a trait object has are implemented too.
    Wrapped,
}

/// A trait that can be proxied.
pub struct Interface {
    pub ident: Ident,
    /// The helper attributes of the trait.
    pub attrs: Vec<Attribute>,
    /// The methods to implement.
    pub methods: Vec<Method>,
    kind: &'static str,
    is_subtrait: bool,
    annotations: Vec<Expr>,
}

/// A method to implement.
pub struct Method {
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
    annotations: Vec<Expr>,
}

/// A parameter of a method.
pub struct Param {
    /// The variable that holds the argument in the generated method.
    pub ident: Ident,
    /// The name as users say it, without `r#`.
    pub name: String,
    /// The type. Its lifetimes are `'_`, so it fits any expression.
    pub ty: Type,
    /// The helper attributes of the parameter.
    pub attrs: Vec<Attribute>,
    annotations: Vec<Expr>,
}

/// Emits the cleaned trait and, in an anonymous scope, the method descriptions and the items of
/// `generate`. After an error it emits the trait all the same.
pub fn expand(
    dialect: &Dialect,
    tokens: TokenStream,
    generate: impl FnOnce(&Interface) -> syn::Result<TokenStream>,
) -> TokenStream {
    let Ok(mut item) = syn::parse2::<ItemTrait>(tokens.clone()) else {
        let message = format!("`#[{}]` goes on a trait, above any `#[automock]`", dialect.name);
        return attrs::beside(&Error::new(Span::call_site(), message), tokens);
    };
    let mut errors = Errors::default();
    // By then the `#[annotate]` values would be gone, and advice may guard by them.
    for attr in attrs::take_macro(&mut item.attrs.clone(), "advised") {
        let message = format!("put `#[advised]` above `#[{}]`", dialect.name);
        errors.push(Error::new_spanned(attr, message));
    }
    let interface = read(dialect, Bodies::LeftAlone, &mut item, &mut errors);
    if let Err(error) = errors.finish() {
        return attrs::beside(&error, quote!(#[allow(dead_code)] #item));
    }
    match generate(&interface) {
        Ok(items) => {
            let descriptions = interface.descriptions();
            quote!(#item const _: () = { #descriptions #items };)
        }
        Err(error) => {
            let ident = &interface.ident;
            let placeholder = entry::placeholder(&quote!(dyn #ident), &Generics::default());
            attrs::beside(&error, quote!(#[allow(dead_code)] #item #placeholder))
        }
    }
}
