//! What every parser returns.

use crate::tree::{NodeId, Tree};

/// What a file holds.
pub(crate) struct Documents {
    pub tree: Tree,
    /// In the order of the file.
    pub roots: Vec<NodeId>,
}
