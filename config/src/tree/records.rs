//! How a tree is stored.

use std::hash::BuildHasher;
use std::num::NonZeroU32;
use std::ops::Range;
use std::sync::atomic::AtomicBool;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use crate::key;
use crate::value::{Handling, Kind, Origin};

/// A node's place in its tree. It is counted from one, so that an `Option` of it is no larger.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct NodeId(NonZeroU32);

impl NodeId {
    /// The root of the first document.
    pub const FIRST: Self = Self(NonZeroU32::MIN);

    /// A tree refuses to grow before an index would not fit.
    pub(super) fn at(index: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index as u32))
    }

    pub(super) fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// The documents of one source. Each has a root.
pub struct Tree {
    /// A file's has no line yet.
    pub(super) origin: Origin,
    pub(super) handling: Handling,
    pub(super) text: String,
    pub(super) records: Vec<Record>,
    /// Where in `records` the items of each long written list lie, side by side.
    pub(super) blocks: HashMap<NodeId, Range<usize>>,
    /// The other children of each [wide](Mark::Wide) node, by [`Label::hash`].
    pub(super) index: HashTable<NodeId>,
    pub(super) hasher: DefaultHashBuilder,
}

/// What one source holds at one key. In `.properties`, `a` can have a value beside `a.b`.
#[derive(Default)]
pub(super) struct Record {
    /// `None` for a root.
    pub(super) parent: Option<NodeId>,
    pub(super) last_child: Option<NodeId>,
    pub(super) elder_sibling: Option<NodeId>,
    /// For an item of a written list, which has no name, the start is its index.
    pub(super) name: Span,
    pub(super) value: Span,
    /// `None` if there is no value.
    pub(super) kind: Option<Kind>,
    /// In a source that is no file, the number of the call that set the value.
    pub(super) line: u32,
    pub(super) marks: u16,
    pub(super) is_read: AtomicBool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Span {
    pub(super) start: u32,
    pub(super) length: u32,
}

/// How a node was written. The keys of a map are put together again from these.
#[derive(Clone, Copy)]
pub enum Mark {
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
    pub(super) const fn bit(self) -> u16 {
        1 << self as u16
    }
}

/// What a node is looked up by.
#[derive(Clone, Copy)]
pub(super) enum Label<'a> {
    Name(&'a str),
    Index(usize),
}

impl Label<'_> {
    /// All spellings of a name hash alike.
    pub(super) fn hash(self, parent: Option<NodeId>, hasher: &DefaultHashBuilder) -> u64 {
        match self {
            Self::Name(name) => hasher.hash_one((parent, key::fingerprint(name))),
            Self::Index(index) => hasher.hash_one((parent, index)),
        }
    }
}

impl Span {
    pub(super) fn of(self, text: &str) -> &str {
        &text[self.start as usize..][..self.length as usize]
    }
}

impl Record {
    pub(super) fn is(&self, mark: Mark) -> bool {
        self.marks & mark.bit() != 0
    }

    pub(super) fn label<'a>(&self, text: &'a str) -> Label<'a> {
        match (self.is(Mark::Item), self.is(Mark::Bracketed)) {
            (false, _) => Label::Name(self.name.of(text)),
            (true, false) => Label::Index(self.name.start as usize),
            (true, true) => Label::Index(self.name.of(text).parse().unwrap_or_default()),
        }
    }
}

impl Tree {
    /// The place of this line in the source.
    pub fn origin(&self, line: usize) -> Origin {
        match &self.origin {
            Origin::File(name, 0) => Origin::File(name.clone(), line),
            whole => whole.clone(),
        }
    }
}
