//! Finding the generic components that beans require, and telling their uses apart by name.
//!
//! A generic component without `#[each]` cannot be in the link-time index. Instead, a macro asks
//! rustc whether each need is for such a component, and this module adds the ones that a trial
//! graph lacks.

use std::any::TypeId;
use std::collections::HashSet;

use heck::ToSnakeCase;

use super::graph::{ByNode, Graph};
use crate::definition::{GenericUse, Generics};
use crate::left_out::LeftOut;
use crate::type_key::TypeMap;
use crate::wiring::{Injection, Target};
use crate::{Definition, Registry, linked};

/// The generic components that the program's beans tell of.
#[derive(Default)]
pub(super) struct Catalogue {
    known: TypeMap<GenericUse>,
    /// Those that were registered, or left out.
    tried: HashSet<TypeId>,
}

impl Catalogue {
    pub(super) fn of(registry: &Registry) -> Self {
        let mut all = Self::default();
        registry.generics.iter().for_each(|generics| all.add(generics));
        registry.scans.index.unwrap_or_default().iter().for_each(|item| all.add(item.generics));
        linked::weaves().iter().for_each(|weave| all.add(weave.generics));
        all
    }

    pub(super) fn is_empty(&self) -> bool {
        self.known.is_empty()
    }

    fn add(&mut self, generics: Generics) {
        for find in generics.iter().flatten() {
            let found = find();
            self.known.insert(found.key.id, found);
        }
    }

    /// Registers those that the `needed` beans of a trial graph lack, and says if there were any.
    ///
    /// Each would otherwise fail the plan, so this changes no program that starts without it.
    pub(super) fn supply(
        &mut self,
        trial: &Graph,
        needed: &ByNode<bool>,
        registry: &mut Registry,
    ) -> bool {
        let before = registry.definitions.len();
        let holders = trial.definitions.iter_enumerated().filter(|(node, _)| needed[*node]);
        for need in holders.flat_map(|(_, holder)| holder.needs.iter()) {
            let Target::Bean(
                key,
                Injection::One | Injection::Lazy | Injection::Provider | Injection::After,
            ) = need.target
            else {
                continue;
            };
            if let Some(&found) = self.known.get(&key.id)
                && !trial.index.contains_key(&key.id)
                && self.tried.insert(key.id)
            {
                self.add(found.generics);
                register(found, registry);
            }
        }
        registry.definitions.len() > before
    }
}

/// Adds a component if a scan takes it, and otherwise notes why it is out.
fn register(found: GenericUse, registry: &mut Registry) {
    let GenericUse { key, description, .. } = found;
    let is_it =
        |bean: &Definition| bean.own_type().id == key.id && bean.location == description.location;
    // It was added by hand, and something has then left it out.
    if registry.definitions().chain(registry.left_out.iter().map(LeftOut::definition)).any(is_it) {
        return;
    }
    let environment = &registry.environment;
    let mut reason = None;
    for scan in &registry.scans.each {
        match (scan.admit)(description, environment) {
            Some(Ok(bean)) => return registry.define(bean),
            Some(Err(why)) => reason = reason.or(Some(why)),
            None => {}
        }
    }
    let bean = description.define(environment);
    if description.auto {
        return registry.define(bean);
    }
    registry.left_out.push(LeftOut::new(bean, reason.unwrap_or_else(|| registry.scans.outside())));
}

/// Appends its types to the name of each use of a generic component that would clash with another.
/// `definitions` are in order of name. Says whether any was renamed.
pub(super) fn name_apart(definitions: &mut [Definition]) -> bool {
    let is_same_item = |a: &Definition, b: &Definition| {
        a.location == b.location && a.name == b.name && a.module == b.module
    };
    let mut is_renamed = false;
    for uses in definitions.chunk_by_mut(is_same_item) {
        if uses.len() == 1 || uses[0].kind != "component" {
            continue;
        }
        let clashes = |bean: &Definition| {
            let mut others = uses.iter().filter(|other| other.own_type().id != bean.own_type().id);
            others.any(|other| bean.offers().any(|key| other.offers().any(|it| it.id == key.id)))
        };
        let clashing: Vec<_> = uses.iter().map(clashes).collect();
        for (bean, _) in uses.iter_mut().zip(clashing).filter(|(_, clashes)| *clashes) {
            if let Some((_, types)) = bean.own_type().to_string().split_once('<') {
                let types = types.replace("dyn ", "").to_snake_case();
                bean.name =
                    format!("{}_{types}", bean.name).trim_end_matches('_').to_owned().into();
                is_renamed = true;
            }
        }
    }
    is_renamed
}
