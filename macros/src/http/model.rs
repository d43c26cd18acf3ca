//! A client as its attributes describe it, with the spans that errors need.

use proc_macro2::{Ident, Span};
use syn::{Attribute, Expr, LitStr, Type};

use super::template::Template;
use crate::interface::{Method, Param};
use crate::options::BeanOptions;

pub(crate) struct Client<'a> {
    pub options: BeanOptions,
    pub policy: Policy,
    pub error_decoder: Option<Type>,
    pub fallback: Option<Fallback>,
    pub operations: Vec<Operation<'a>>,
}

pub(crate) struct Fallback {
    pub ty: Type,
    pub is_factory: bool,
}

/// What can be said on the trait or on a method.
#[derive(Default)]
pub(crate) struct Policy {
    /// Keys of configuration, with their values as text.
    pub settings: Vec<(String, String)>,
    pub headers: Vec<(String, String)>,
    pub encoder: Option<Converter>,
    pub decoder: Option<Converter>,
    pub intercepts: Vec<Intercept>,
    pub authenticated: Option<Authenticated>,
}

impl Policy {
    /// The types of the interceptors that it adds.
    pub(crate) fn interceptors(&self) -> impl Iterator<Item = &Type> {
        self.intercepts.iter().filter(|it| !it.skip).map(|it| &it.ty)
    }
}

/// What `#[authenticated]` says beside its settings.
pub(crate) struct Authenticated {
    /// The argument for whose every value a token and cookies are kept.
    pub per: Option<Ident>,
}

#[derive(Clone)]
pub(crate) struct Converter {
    pub ty: Type,
    /// Whether it also takes text, bytes and `()`.
    pub always: bool,
}

pub(crate) struct Intercept {
    pub ty: Type,
    pub qualifier: Option<LitStr>,
    pub include: Vec<LitStr>,
    pub exclude: Vec<LitStr>,
    pub with: Option<With>,
    pub network: bool,
    pub skip: bool,
}

pub(crate) struct With {
    pub span: Span,
    pub fields: Vec<(Ident, Expr)>,
    /// Whether it ends in `..`, which leaves the other fields at their defaults.
    pub has_rest: bool,
}

pub(crate) struct Operation<'a> {
    pub method: &'a Method,
    pub verb: String,
    pub verb_attr: &'a Attribute,
    pub template: Option<Template>,
    pub policy: Policy,
    pub mapper: Option<Type>,
    pub arguments: Vec<Argument<'a>>,
}

pub(crate) struct Argument<'a> {
    pub param: &'a Param,
    /// `None` for a path variable that is one by its name alone.
    pub attr: Option<&'a Attribute>,
    pub role: Role,
    pub spelling: Spelling,
    pub converter: Option<Type>,
    /// Whether `per = ..` names it.
    pub is_key: bool,
}

/// How a value is written, by the options of its attribute.
#[derive(Default)]
pub(crate) struct Spelling {
    /// The name on the wire.
    pub name: String,
    pub encoded: bool,
    pub slashes: bool,
    /// Whether a part that has no file name is given its own name as one.
    pub file: bool,
    pub replace: bool,
    pub layout: Option<Layout>,
    pub prefix: Option<Prefix>,
}

#[derive(PartialEq)]
pub(crate) enum Layout {
    Joined(String),
    Deep,
    Exploded,
    Json,
}

#[derive(PartialEq)]
pub(crate) enum Prefix {
    Label,
    Matrix,
}

pub(crate) enum Role {
    Path,
    Pair(PairTarget),
    Pairs(PairTarget),
    QueryName,
    Part,
    PartMap,
    JsonField,
    Body,
    Url,
    BaseUrl,
    Tag,
    Param(Box<Type>),
    Params,
    /// It is there for `per = ..` alone.
    Key,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PairTarget {
    Query,
    Header,
    Cookie,
    Field,
}

/// The kinds of request body.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Payload {
    Whole,
    Form,
    Multipart,
    Json,
}

impl Role {
    pub(crate) fn payload(&self) -> Option<Payload> {
        match self {
            Self::Body => Some(Payload::Whole),
            Self::Pair(PairTarget::Field) | Self::Pairs(PairTarget::Field) => Some(Payload::Form),
            Self::Part | Self::PartMap => Some(Payload::Multipart),
            Self::JsonField => Some(Payload::Json),
            _ => None,
        }
    }
}

impl Argument<'_> {
    /// An error at the argument's attribute, or at its name if it has none.
    pub(crate) fn error(&self, message: impl std::fmt::Display) -> syn::Error {
        match self.attr {
            Some(attr) => syn::Error::new_spanned(attr, message),
            None => syn::Error::new(self.param.ident.span(), message),
        }
    }
}
