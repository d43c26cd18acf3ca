//! A trait and its methods.

use super::{Attribute, Docs, Field, Ty};
use crate::error::Warning;

pub(crate) struct Client {
    pub name: String,
    pub docs: Docs,
    pub methods: Vec<Method>,
}

#[derive(Clone)]
pub(crate) struct Method {
    pub name: String,
    pub docs: Docs,
    /// All the tags of its operation.
    pub tags: Vec<String>,
    /// The verb and the template.
    pub route: Attribute,
    pub accept: Option<String>,
    pub content_type: Option<String>,
    /// Whether a string is read as JSON, and not as the text of the body.
    pub converts_text: bool,
    pub security: Vec<Attribute>,
    pub arguments: Vec<Field>,
    pub result: Ty,
    /// The statuses of errors, with the type of their body.
    pub errors: Vec<(String, Ty)>,
    pub warnings: Vec<Warning>,
}

impl Method {
    /// The types in its signature.
    pub(crate) fn types(&self) -> impl Iterator<Item = &Ty> {
        self.arguments.iter().map(|argument| &argument.ty).chain([&self.result])
    }
}
