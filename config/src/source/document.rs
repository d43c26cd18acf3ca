//! One document of a file, and the profiles that it is for.

use std::sync::Arc;

use super::own_keys::{GROUPS, PROFILES};
use crate::cursor::{Cursor, Layer};
use crate::format::conditions::{OLD_SPRING, OURS, SPRING, SPRING_CONDITIONS};
use crate::tree::{Node, NodeId, Tree};
use crate::value::Origin;
use crate::warning::Warning;
use crate::{ConfigError, key, profile};

pub(crate) struct Document {
    tree: Arc<Tree>,
    root: NodeId,
    /// For each key that limits the document, the expressions of which one has to hold.
    conditions: Vec<Vec<String>>,
}

impl Document {
    pub(crate) fn new(
        tree: Arc<Tree>,
        root: NodeId,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, ConfigError> {
        let top = Cursor::of_node("", tree.node(root));
        let mut conditions = Vec::new();
        for key in [OURS, SPRING, OLD_SPRING] {
            let cursor = top.descend(key);
            match expressions(&cursor) {
                // A document that chooses the profiles cannot also wait for them.
                Ok(Some(_))
                    if key == OLD_SPRING
                        && root == NodeId::FIRST
                        && top.descend(PROFILES).is_set() =>
                {
                    warnings.extend(cursor.origin().map(|origin| {
                        let message = format!(
                            "`{key}` ({origin}) is Spring's, and has no effect beside `{PROFILES}`"
                        );
                        Warning::new(super::spring::CODE, message).at(origin.place(key))
                    }));
                }
                Ok(choices) => conditions.extend(choices),
                Err(error) if key == OURS || (key == SPRING && !is_in_properties(&cursor)) => {
                    return Err(error);
                }
                Err(error) => {
                    // Only a plain value makes a condition of `spring.profiles`.
                    let has_placeholder =
                        |node: Node<'_>| node.text().is_some_and(|it| it.contains("${"));
                    let applies = key == OLD_SPRING && cursor.nodes().any(has_placeholder);
                    if !applies {
                        conditions.push(Vec::new());
                    }
                    let how = if applies { "always" } else { "never" };
                    let message = format!("{error}, so its document {how} applies; use `{OURS}`");
                    let place = cursor.origin().and_then(|origin| origin.place(key));
                    warnings.push(Warning::new(super::spring::CODE, message).at(place));
                }
            }
        }
        let is_other = |node: Node<'_>| !key::same(node.name(), "on-profile");
        let table = top.descend(SPRING_CONDITIONS);
        let others = table.written(is_other).into_iter().map(|(_, other)| other);
        let is_value =
            |node: Node<'_>| !node.is_null() && node.text().is_some_and(|it| !it.is_empty());
        for other in others.chain(table.nodes().any(is_value).then(|| table.clone())) {
            // Applying it everywhere would hand one platform's settings to another.
            conditions.push(Vec::new());
            warnings.extend(other.origin().map(|origin| {
                let message = format!(
                    "`{}` ({origin}) is Spring's, so its document never applies; use `{OURS}`",
                    other.path
                );
                Warning::new(super::spring::CODE, message).at(origin.place(&other.path))
            }));
        }
        Ok(Self { tree, root, conditions })
    }

    pub(crate) fn layer(&self) -> Layer {
        Layer::Tree(self.tree.clone(), self.root)
    }

    pub(crate) fn is_unconditional(&self) -> bool {
        self.conditions.is_empty()
    }

    pub(crate) fn applies(&self, active: &[String]) -> bool {
        let holds = |expression: &String| profile::matches(expression, active).unwrap_or(false);
        self.conditions.iter().all(|choices| choices.iter().any(holds))
    }

    /// The profiles that its conditions mention.
    pub(crate) fn profiles(&self) -> impl Iterator<Item = String> {
        self.conditions.iter().flatten().flat_map(|it| profile::names(it)).map(str::to_owned)
    }

    /// What is read after the profiles are settled cannot change them.
    pub(crate) fn refuse_steering(&self) -> Result<(), ConfigError> {
        let top = Cursor::of_node("", self.tree.node(self.root));
        for key in [PROFILES, GROUPS] {
            if let Some(origin) = top.descend(key).origin() {
                let message = format!(
                    "a profile's file or document ({origin}) cannot set this; use the base file"
                );
                return Err(ConfigError::invalid(key, message));
            }
        }
        Ok(())
    }
}

/// Programs that start have had Spring's key in such a file, so a fault in it is only a warning.
fn is_in_properties(cursor: &Cursor<'_>) -> bool {
    matches!(cursor.origin(), Some(Origin::File(name, _)) if name.ends_with(".properties"))
}

/// The expressions at a key, given as a list or with commas between them.
fn expressions(cursor: &Cursor<'_>) -> Result<Option<Vec<String>>, ConfigError> {
    let items = cursor.items();
    let values = cursor.nodes().chain(items.iter().filter_map(|(_, part)| part.node()));
    let is_vacant =
        |node: &Node<'_>| node.is_null() || (node.text() == Some("") && cursor.path == OLD_SPRING);
    let mut all = Vec::new();
    for node in values.filter(|node| !is_vacant(node)) {
        node.note_read();
        for expression in node.text().into_iter().flat_map(|text| text.split(',')) {
            if let Some(fault) = profile::fault(expression) {
                return Err(node.origin().fault(format_args!("`{}`: {fault}", cursor.path)));
            }
            all.push(expression.to_owned());
        }
    }
    match cursor.nodes().next() {
        Some(node) if all.is_empty() && cursor.path != OLD_SPRING => {
            Err(node.origin().fault(format_args!("`{}` takes a profile expression", cursor.path)))
        }
        _ => Ok((!all.is_empty()).then_some(all)),
    }
}
