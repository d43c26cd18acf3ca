//! All that one description gives.

use super::client::Client;
use super::model::Model;
use crate::error::Warning;

pub(crate) struct Api {
    /// A `ModelId` is an index into these.
    pub models: Vec<Model>,
    pub clients: Vec<Client>,
}

impl Api {
    /// The warnings about what is kept.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = Warning> {
        let methods = self.clients.iter().flat_map(|client| &client.methods);
        let models = self.models.iter().filter(|model| model.is_kept);
        methods
            .flat_map(|method| &method.warnings)
            .chain(models.flat_map(|model| &model.warnings))
            .cloned()
    }
}
