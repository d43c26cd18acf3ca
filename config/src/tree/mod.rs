//! The properties of one source, as written.
//!
//! A file can have a node for every second byte, so nodes are small records in one array, and
//! their texts are spans of one string. `build` fills a tree, and `node` reads it.

mod build;
mod node;

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::atomic::AtomicBool;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

pub use self::build::Spot;
pub use self::node::Node;
use crate::key;
use crate::value::{Handling, Kind, Origin};

/// Up to this many children, looking through them is faster than an index.
const FEW: usize = 8;

/// A node's place in its tree. The first is a root, so as a link 0 means none.
pub type NodeId = u32;

/// The documents of one source. Each has a root.
pub struct Tree {
    /// A file's has no line yet.
    origin: Origin,
    handling: Handling,
    text: String,
    records: Vec<Record>,
    /// The items of each long written list, which lie side by side.
    blocks: HashMap<NodeId, Range<NodeId>>,
    /// The other children of each [wide](Mark::Wide) node, by [`Label::hash`].
    index: HashTable<NodeId>,
    hasher: DefaultHashBuilder,
}

/// What one source holds at one key. In `.properties`, `a` can have a value beside `a.b`.
#[derive(Default)]
struct Record {
    parent: NodeId,
    last_child: NodeId,
    elder_sibling: NodeId,
    /// For an item of a written list, which has no name, the start is its index.
    name: Span,
    value: Span,
    /// `None` if there is no value.
    kind: Option<Kind>,
    /// In a source that is no file, the number of the call that set the value.
    line: u32,
    marks: u16,
    is_read: AtomicBool,
}

#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    length: u32,
}

/// How a node was written. The keys of a map are put together again from these.
#[derive(Clone, Copy)]
pub enum Mark {
    Root,
    /// It has an index in place of a name.
    Item,
    Bracketed,
    /// One key spells both it and its parent, as `a.b` does and `a: {b: ..}` does not.
    Joined,
    /// It is joined to its parent with no dot.
    Dotless,
    /// A key ends with it.
    EndsKey,
    /// It is written as a list, even an empty one.
    List,
    HasItems,
    HasNames,
    /// YAML's `<<` brought it, and as a field it yields to a key of the table's own.
    Yields,
    /// It has too many children to look through.
    Wide,
}

impl Mark {
    const fn bit(self) -> u16 {
        1 << self as u16
    }
}

/// What a node is looked up by.
#[derive(Clone, Copy)]
enum Label<'a> {
    Name(&'a str),
    Index(usize),
}

impl Label<'_> {
    /// All spellings of a name hash alike.
    fn hash(self, parent: NodeId, hasher: &DefaultHashBuilder) -> u64 {
        match self {
            Self::Name(name) => hasher.hash_one((parent, key::fingerprint(name))),
            Self::Index(index) => hasher.hash_one((parent, index)),
        }
    }
}

impl Span {
    fn of(self, text: &str) -> &str {
        &text[self.start as usize..][..self.length as usize]
    }
}

impl Record {
    fn is(&self, mark: Mark) -> bool {
        self.marks & mark.bit() != 0
    }

    fn label<'a>(&self, text: &'a str) -> Label<'a> {
        match (self.is(Mark::Item), self.is(Mark::Bracketed)) {
            (false, _) => Label::Name(self.name.of(text)),
            (true, false) => Label::Index(self.name.start as usize),
            (true, true) => Label::Index(self.name.of(text).parse().unwrap_or_default()),
        }
    }
}

impl Tree {
    pub fn node(&self, id: NodeId) -> Node<'_> {
        Node { tree: self, id }
    }

    /// Every node of every document.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        (0..).take(self.records.len()).map(|id| self.node(id))
    }

    /// The place of this line in the source.
    pub fn origin(&self, line: usize) -> Origin {
        match &self.origin {
            Origin::File(name, 0) => Origin::File(name.clone(), line),
            whole => whole.clone(),
        }
    }
}
