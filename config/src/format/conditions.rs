//! The keys with which a document says when it applies.

use crate::cursor::Cursor;
use crate::tree::Node;

pub(crate) const OURS: &str = "beanpole.on-profile";
pub(crate) const SPRING_CONDITIONS: &str = "spring.config.activate";
pub(crate) const SPRING: &str = "spring.config.activate.on-profile";
/// Also the table of `spring.profiles.active`, so it may well have no value.
pub(crate) const OLD_SPRING: &str = "spring.profiles";

pub(crate) fn are_in(root: Node<'_>) -> bool {
    let root = Cursor::of_node("", root);
    let has_value = |node: Node<'_>| node.kind().is_some() || node.is_list();
    [OURS, SPRING_CONDITIONS].iter().any(|key| root.descend(key).is_set())
        || root.descend(OLD_SPRING).nodes().any(has_value)
}
