//! Reading a tree.

use std::sync::atomic::Ordering;

use super::records::{Label, Mark, NodeId, Record, Tree};
use crate::key;
use crate::value::{Address, Kind, Origin, Scalar};

/// What one document holds at one key.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(super) tree: &'a Tree,
    pub(super) id: NodeId,
}

impl Tree {
    pub fn node(&self, id: NodeId) -> Node<'_> {
        Node { tree: self, id }
    }

    /// Every node of every document.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        (0..self.records.len()).map(|index| self.node(NodeId::at(index)))
    }
}

impl<'a> Node<'a> {
    fn record(self) -> &'a Record {
        &self.tree.records[self.id.index()]
    }

    pub fn address(self) -> Address {
        Address::of(self.record())
    }

    pub fn is(self, mark: Mark) -> bool {
        self.record().is(mark)
    }

    /// As written, without brackets.
    pub fn name(self) -> &'a str {
        if self.is_listed() { "" } else { self.record().name.of(&self.tree.text) }
    }

    pub fn index(self) -> Option<usize> {
        match self.record().label(&self.tree.text) {
            Label::Index(index) => Some(index),
            Label::Name(_) => None,
        }
    }

    /// Whether it is an item of a written list, and so no key spells its index.
    pub fn is_listed(self) -> bool {
        self.is(Mark::Item) && !self.is(Mark::Bracketed)
    }

    pub fn is_list(self) -> bool {
        self.is(Mark::List) || self.is(Mark::HasItems)
    }

    pub fn has_children(self) -> bool {
        self.record().last_child.is_some()
    }

    pub fn kind(self) -> Option<Kind> {
        self.record().kind
    }

    pub fn is_null(self) -> bool {
        self.kind() == Some(Kind::Null)
    }

    pub fn text(self) -> Option<&'a str> {
        self.kind().map(|_| self.record().value.of(&self.tree.text))
    }

    pub fn scalar(self) -> Option<Scalar> {
        let text = self.text()?.to_owned();
        let kind = self.kind()?;
        Some(Scalar { text, kind, origin: self.origin(), handling: self.tree.handling })
    }

    pub fn line(self) -> usize {
        self.record().line as usize
    }

    pub fn origin(self) -> Origin {
        self.tree.origin(self.line())
    }

    /// Otherwise it is from a series of calls, of which a later one overrides an earlier one.
    pub fn is_from_file(self) -> bool {
        matches!(self.tree.origin, Origin::File(..))
    }

    pub fn is_read(self) -> bool {
        self.record().is_read.load(Ordering::Relaxed)
    }

    pub fn note_read(self) {
        self.record().is_read.store(true, Ordering::Relaxed);
    }

    /// In the order of the source.
    pub fn children(self) -> Vec<Self> {
        let mut all: Vec<_> = self.children_backwards().collect();
        all.reverse();
        all
    }

    /// The children that `name` stands for, in any spelling.
    pub fn spellings(self, name: &str) -> impl Iterator<Item = Self> {
        self.labelled(Label::Name(name)).filter(|node| !node.is(Mark::Yields))
    }

    pub fn item(self, index: usize) -> Option<Self> {
        let block = self.is(Mark::Wide).then(|| self.tree.blocks.get(&self.id)).flatten();
        let listed = block
            .and_then(|block| block.clone().nth(index))
            .map(|at| self.tree.node(NodeId::at(at)));
        listed.or_else(|| self.labelled(Label::Index(index)).next())
    }

    /// The items, if it is a long written list and no key has added to it.
    pub fn block(self) -> Option<impl Iterator<Item = Self>> {
        let block = self.is(Mark::Wide).then(|| self.tree.blocks.get(&self.id))??;
        (self.record().last_child?.index() + 1 == block.end)
            .then(|| block.clone().map(move |at| self.tree.node(NodeId::at(at))))
    }

    pub(super) fn children_backwards(self) -> impl Iterator<Item = Self> {
        let link = move |id: Option<NodeId>| id.map(|id| self.tree.node(id));
        let elder = move |node: &Self| link(node.record().elder_sibling);
        std::iter::successors(link(self.record().last_child), elder)
    }

    /// In no particular order.
    pub(super) fn labelled(self, label: Label<'_>) -> impl Iterator<Item = Self> {
        let Self { tree, id } = self;
        let indexed =
            self.is(Mark::Wide).then(|| tree.index.iter_hash(label.hash(Some(id), &tree.hasher)));
        let mut few = self.children_backwards();
        let mut indexed = indexed;
        let alike = std::iter::from_fn(move || match &mut indexed {
            Some(indexed) => indexed.next().map(|&id| tree.node(id)),
            None => few.next(),
        });
        alike.filter(move |node| {
            node.record().parent == Some(id)
                && match (node.record().label(&tree.text), label) {
                    (Label::Name(own), Label::Name(wanted)) => key::same(own, wanted),
                    (Label::Index(own), Label::Index(wanted)) => own == wanted,
                    _ => false,
                }
        })
    }

    /// The key of this node, given that of its parent.
    pub fn key_below(self, parent: &str) -> String {
        match self.index() {
            Some(index) => format!("{parent}[{index}]"),
            None => key::join(parent, self.name()),
        }
    }

    /// The key, from the root of its document.
    pub fn path(self) -> String {
        let Some(parent) = self.record().parent else { return String::new() };
        self.key_below(&self.tree.node(parent).path())
    }

    /// The first node from this one down that has a value and that `is_wanted`.
    pub fn find_value(self, is_wanted: &mut impl FnMut(Self) -> bool) -> Option<Self> {
        if self.kind().is_some() && is_wanted(self) {
            return Some(self);
        }
        self.children().into_iter().find_map(|child| child.find_value(is_wanted))
    }

    pub fn each_value(self, mut visit: impl FnMut(Self)) {
        self.find_value(&mut |node| {
            visit(node);
            false
        });
    }
}
