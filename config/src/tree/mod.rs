//! The properties of one source, as written.
//!
//! A file can have a node for every second byte, so nodes are small `records` in one array, and
//! their texts are spans of one string. Read that file first, then `node`, which reads a tree, and
//! `build`, which fills one. `json` makes one from a text.

mod build;
pub(crate) mod json;
mod node;
mod records;

pub(crate) use build::OpenNode;
pub(crate) use node::Node;
pub(crate) use records::{Mark, NodeId, Tree};
