//! Choosing what is printed. Everything is named before this, so a name does not depend on the
//! tags.

use std::collections::BTreeSet;

use super::description::Api;
use super::{ModelId, Ty};

impl Api {
    /// Keeps the methods with one of `tags` and the models that they need. With no tags, that is
    /// every method and every named schema.
    pub(crate) fn keep(&mut self, tags: &[String]) -> Result<(), String> {
        let methods = self.clients.iter().flat_map(|client| &client.methods);
        let known: BTreeSet<_> =
            methods.flat_map(|method| &method.tags).map(String::as_str).collect();
        if let Some(tag) = tags.iter().find(|tag| !known.contains(tag.as_str())) {
            let known: Vec<_> = known.iter().map(|tag| format!("`{tag}`")).collect();
            let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
            return Err(format!("no operation has the tag `{tag}`; the tags are: {known}"));
        }

        let mut needed = Vec::new();
        for (id, model) in self.models.iter_mut().enumerate() {
            if std::mem::take(&mut model.is_kept) && tags.is_empty() {
                needed.push(ModelId(id));
            }
        }
        for client in &mut self.clients {
            client
                .methods
                .retain(|it| tags.is_empty() || it.tags.iter().any(|tag| tags.contains(tag)));
            for method in &client.methods {
                let errors = method.errors.iter().map(|(_, ty)| ty);
                needed.extend(method.types().chain(errors).filter_map(Ty::model));
            }
        }
        self.clients.retain(|client| !client.methods.is_empty());
        while let Some(id) = needed.pop() {
            let model = &mut self.models[id.0];
            if !std::mem::replace(&mut model.is_kept, true) {
                needed.extend(model.shape.types_mut().into_iter().filter_map(|ty| ty.model()));
            }
        }
        Ok(())
    }
}
