//! The layers of all sources, stacked.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::cursor::{Cursor, Layer};
use crate::key;
use crate::warning::Warning;

/// What the sources gave.
#[derive(Clone, Default)]
pub struct Loaded {
    /// Strongest first.
    pub layers: Vec<Layer>,
    pub profiles: Vec<String>,
    /// The profiles that have a file or a document, or that name a group.
    pub known_profiles: BTreeSet<String>,
    /// What the names of the variables that set keys start with.
    pub prefix: Option<String>,
    pub files: Vec<Arc<str>>,
    pub warnings: Vec<Warning>,
}

impl Loaded {
    pub fn cursor(&self, key: &str) -> Cursor<'_> {
        Cursor::at(&self.layers, key)
    }

    /// Whether a key may start with `word`. It is much quicker than a look-up, which a container
    /// with no configuration then never pays for.
    pub fn may_have(&self, word: &str) -> bool {
        let starts_alike = |key: &str| {
            key.bytes().next().map(|first| first.to_ascii_lowercase()) == word.bytes().next()
                && key::letters(key).take(word.len()).eq(word.chars())
        };
        self.layers.iter().any(|layer| match layer {
            Layer::Tree(tree, root) => tree.node(*root).spellings(word).next().is_some(),
            Layer::Variables(set) => set.all.iter().filter_map(|it| it.key()).any(starts_alike),
        })
    }
}
