//! Properties that come as pairs: the builder's, the arguments, and those of a custom source.

use std::sync::Arc;

use crate::ConfigError;
use crate::cursor::Layer;
use crate::tree::Tree;
use crate::value::{Handling, Kind, Origin};

/// A layer of pairs, of which the last for a key wins.
pub(super) fn layer(pairs: &[(String, String)], origin: &str) -> Result<Layer, ConfigError> {
    let mut tree = Tree::new(Origin::Other(origin.into()), Handling::default());
    let root = tree.add_root();
    for (number, (key, value)) in pairs.iter().enumerate() {
        let open = tree.at(root, key, number)?;
        tree.overwrite(open, value, Kind::Text, number)?;
    }
    Ok(Layer::Tree(Arc::new(tree), root.id))
}
