//! What will be printed: clients and models, with their Rust names and types.
//!
//! `model` and `client` are plain data. `select` drops what `--tag` does not ask for.

mod client;
mod model;
mod select;

pub use client::{Client, Method};
pub use model::{
    Answer, Attribute, Docs, Field, Model, Property, Shape, Tag, Ty, UNLISTED, Variant,
};

use crate::error::Warning;

pub struct Api {
    /// [`Ty::Named`] is an index into these.
    pub models: Vec<Model>,
    pub clients: Vec<Client>,
}

impl Api {
    /// The warnings about what is kept.
    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        let methods = self.clients.iter().flat_map(|client| &client.methods);
        let models = self.models.iter().filter(|model| model.is_kept);
        methods
            .flat_map(|method| &method.warnings)
            .chain(models.flat_map(|model| &model.warnings))
            .cloned()
    }
}
