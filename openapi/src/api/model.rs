//! Types, and the definitions that they name.

use crate::error::Warning;

/// A model's place in the list of all models.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ModelId(pub usize);

/// The variant for what the description does not list.
pub(crate) const UNLISTED: &str = "Unlisted";

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Ty {
    /// A number, a boolean, `()` or the type of a format, which is passed by value.
    Scalar(&'static str),
    String,
    /// Any JSON.
    Any,
    /// A type of `beanpole::http`.
    Http(&'static str),
    Named(ModelId),
    List(Box<Ty>),
    Map(Box<Ty>),
    Option(Box<Ty>),
    Boxed(Box<Ty>),
    Borrowed(Box<Ty>),
    /// A generic type of `beanpole::http`.
    Around(&'static str, Box<Ty>),
}

impl Ty {
    pub(crate) const UNIT: Self = Self::Scalar("()");

    pub(crate) fn list(self) -> Self {
        Self::List(Box::new(self))
    }

    pub(crate) fn option(self) -> Self {
        Self::Option(Box::new(self))
    }

    /// As an argument takes it.
    pub(crate) fn borrowed(self) -> Self {
        match self {
            Self::Scalar(_) => self,
            _ => Self::Borrowed(Box::new(self)),
        }
    }

    /// The model that it names, however deep.
    pub(crate) fn model(&self) -> Option<ModelId> {
        match self {
            Self::Named(id) => Some(*id),
            Self::List(inner)
            | Self::Map(inner)
            | Self::Option(inner)
            | Self::Boxed(inner)
            | Self::Borrowed(inner)
            | Self::Around(_, inner) => inner.model(),
            Self::Scalar(_) | Self::String | Self::Any | Self::Http(_) => None,
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Docs {
    /// As the description has them, with nothing escaped.
    pub paragraphs: Vec<String>,
    pub deprecated: bool,
}

/// `#[name(arguments)]`. The arguments are Rust already.
#[derive(Clone, PartialEq)]
pub(crate) struct Attribute {
    pub name: &'static str,
    pub arguments: Vec<String>,
}

impl Attribute {
    pub(crate) fn new(
        name: &'static str,
        arguments: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self { name, arguments: arguments.into_iter().map(Into::into).collect() }
    }

    pub(crate) fn bare(name: &'static str) -> Self {
        Self { name, arguments: Vec::new() }
    }
}

/// A field of a struct, or an argument.
#[derive(Clone)]
pub(crate) struct Field {
    pub name: String,
    pub ty: Ty,
    pub docs: Docs,
    pub attributes: Vec<Attribute>,
}

pub(crate) struct Property {
    pub field: Field,
    pub key: String,
    /// If not, the field's type has an `Option` around it.
    pub is_required: bool,
    /// The one value that it may have.
    pub fixed: Option<Fixed>,
}

pub(crate) enum Fixed {
    Text(String),
    /// A Rust expression.
    Other(String),
}

pub(crate) struct Variant {
    pub name: String,
    pub ty: Ty,
    pub tag: Option<Tag>,
    /// The properties that rule it out unless they have one of these numbers or booleans, in JSON.
    pub constants: Vec<(String, Vec<String>)>,
}

/// The property by which a variant is recognised.
pub(crate) struct Tag {
    pub key: String,
    /// With none, the variant is the last, and takes only what fits no other.
    pub values: Vec<String>,
    pub is_required: bool,
    /// Whether it is the description's discriminator, which is written even if it is not required.
    pub is_declared: bool,
}

/// The body that comes with one status.
pub(crate) struct Answer {
    pub name: String,
    /// A Rust pattern.
    pub status: String,
    /// The type, and the function of the generated `reply` module that reads it.
    pub body: Option<(Ty, &'static str)>,
}

pub(crate) enum Shape {
    Alias(Ty),
    /// The field holds the properties that are not declared.
    Object(Vec<Property>, Field),
    /// The name of each variant, and its text.
    Strings(Vec<(String, String)>),
    /// The name of each variant, and its number.
    Numbers(Vec<(String, i64)>),
    Union(Vec<Variant>),
    /// The optional parameters of a method, or the fields of its form.
    Params(Vec<Field>),
    /// The result of a method whose body depends on the status.
    Reply(Vec<Answer>),
}

pub(crate) struct Model {
    pub name: String,
    pub docs: Docs,
    pub shape: Shape,
    /// Whether it is printed. At first, only the description's named schemas are.
    pub is_kept: bool,
    pub warnings: Vec<Warning>,
}

impl Shape {
    pub(crate) fn types_mut(&mut self) -> Vec<&mut Ty> {
        match self {
            Self::Alias(ty) => vec![ty],
            Self::Object(properties, rest) => {
                properties.iter_mut().map(|it| &mut it.field.ty).chain([&mut rest.ty]).collect()
            }
            Self::Strings(_) | Self::Numbers(_) => Vec::new(),
            Self::Union(variants) => variants.iter_mut().map(|it| &mut it.ty).collect(),
            Self::Params(fields) => fields.iter_mut().map(|it| &mut it.ty).collect(),
            Self::Reply(answers) => {
                answers.iter_mut().filter_map(|it| Some(&mut it.body.as_mut()?.0)).collect()
            }
        }
    }

    /// Whether it is JSON, and not a part of one method's signature.
    pub(crate) fn is_json(&self) -> bool {
        !matches!(self, Self::Params(_) | Self::Reply(_))
    }
}
