//! Filling a tree.

use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use super::records::{Label, Mark, NodeId, Record, Span, Tree};
use crate::key::{self, Step};
use crate::value::{Handling, Kind, Origin, Scalar};
use crate::{ConfigError, MAX_DEPTH};

/// The most text that a tree takes. Under it, every position fits a `u32`.
const MAX_TEXT: usize = 1 << 30;

/// A node that is being filled.
#[derive(Clone, Copy)]
pub struct OpenNode {
    pub id: NodeId,
    depth: usize,
}

impl Tree {
    pub fn of_file(name: &Arc<str>) -> Self {
        Self::new(Origin::File(name.clone(), 0), Handling::default())
    }

    /// A tree whose values all have this origin and handling.
    pub fn new(origin: Origin, handling: Handling) -> Self {
        Self {
            origin,
            handling,
            text: String::new(),
            records: Vec::new(),
            blocks: HashMap::default(),
            index: HashTable::default(),
            hasher: DefaultHashBuilder::default(),
        }
    }

    /// A tree whose first root has this value.
    pub fn of_scalar(scalar: Scalar) -> Result<Self, ConfigError> {
        let mut tree = Self::new(scalar.origin, scalar.handling);
        let root = tree.add_root();
        tree.set(root, &scalar.text, scalar.kind, 0)?;
        Ok(tree)
    }

    pub fn add_root(&mut self) -> OpenNode {
        OpenNode { id: self.push(Record::default()), depth: 0 }
    }

    pub fn reserve(&mut self, nodes: usize) {
        self.records.reserve(nodes);
    }

    /// The node that `key`, written at `line`, names below `table`. It is made if need be.
    pub fn at(&mut self, table: OpenNode, key: &str, line: usize) -> Result<OpenNode, ConfigError> {
        // Even an empty key is one step down.
        let steps = if key.is_empty() { vec![key::EMPTY] } else { key::steps(key) };
        let depth = self.deeper(table, steps.len(), line)?;
        let mut id = table.id;
        for (number, step) in steps.into_iter().enumerate() {
            id = self.step(id, step, line)?;
            if number > 0 {
                self.mark(id, Mark::Joined);
            }
        }
        self.mark(id, Mark::EndsKey);
        Ok(OpenNode { id, depth })
    }

    /// As [`at`](Self::at), for a key that [yields](Mark::Yields).
    pub fn yielding_at(
        &mut self,
        table: OpenNode,
        key: &str,
        line: usize,
    ) -> Result<OpenNode, ConfigError> {
        let first_new = self.records.len();
        let open = self.at(table, key, line)?;
        if let Some(record) = self.records.get_mut(first_new) {
            record.marks |= Mark::Yields.bit();
        }
        Ok(open)
    }

    /// Makes `list` a list. A second one at the same key has to be as long; its items are compared
    /// as they are set.
    pub fn begin_list(
        &mut self,
        list: OpenNode,
        length: usize,
        line: usize,
    ) -> Result<(), ConfigError> {
        let node = self.node(list.id);
        if node.is(Mark::List) && node.children().len() != length {
            return Err(node.origin().duplicate(&node.path(), &self.origin(line)));
        }
        if length > FEW && !node.has_children() {
            let first = self.records.len();
            for start in (0..).take(length) {
                self.append(list.id, Span { start, length: 0 }, Mark::Item.bit(), line);
            }
            self.blocks.insert(list.id, first..self.records.len());
            self.mark(list.id, Mark::Wide);
        }
        self.mark(list.id, Mark::List);
        Ok(())
    }

    pub fn item(
        &mut self,
        list: OpenNode,
        index: usize,
        line: usize,
    ) -> Result<OpenNode, ConfigError> {
        let depth = self.deeper(list, 1, line)?;
        let id = self.node(list.id).item(index).map(|known| known.id).unwrap_or_else(|| {
            let name = Span { start: index as u32, length: 0 };
            self.add_child(list.id, name, Mark::Item.bit(), line)
        });
        Ok(OpenNode { id, depth })
    }

    /// Sets a value. A file may say the same twice, but not two things.
    pub fn set(
        &mut self,
        open: OpenNode,
        text: &str,
        kind: Kind,
        line: usize,
    ) -> Result<(), ConfigError> {
        let node = self.node(open.id);
        match node.text() {
            None => self.overwrite(open, text, kind, line),
            Some(first) if first == text && node.is_null() == (kind == Kind::Null) => Ok(()),
            Some(_) => Err(node.origin().duplicate(&node.path(), &self.origin(line))),
        }
    }

    pub fn overwrite(
        &mut self,
        open: OpenNode,
        text: &str,
        kind: Kind,
        line: usize,
    ) -> Result<(), ConfigError> {
        let value = self.keep(text)?;
        let record = &mut self.records[open.id.index()];
        (record.value, record.kind, record.line) = (value, Some(kind), line as u32);
        Ok(())
    }

    fn deeper(&self, open: OpenNode, steps: usize, line: usize) -> Result<usize, ConfigError> {
        let depth = open.depth + steps;
        if depth > MAX_DEPTH { Err(self.origin(line).too_deep()) } else { Ok(depth) }
    }

    /// Each way of writing a name gets a node of its own, since in a map they may be different keys.
    fn step(&mut self, parent: NodeId, step: Step<'_>, line: usize) -> Result<NodeId, ConfigError> {
        let bit = |mark: Mark, is_set: bool| if is_set { mark.bit() } else { 0 };
        let form = bit(Mark::Bracketed, step.is_bracketed) | bit(Mark::Dotless, step.is_dotless);
        let known = match step.index() {
            Some(index) => self.node(parent).item(index),
            None => self.node(parent).labelled(Label::Name(step.name)).find(|node| {
                node.name() == step.name
                    && node.is(Mark::Bracketed) == step.is_bracketed
                    && node.is(Mark::Dotless) == step.is_dotless
            }),
        };
        if let Some(node) = known {
            return Ok(node.id);
        }
        let name = self.keep(step.name)?;
        Ok(self.add_child(parent, name, form | bit(Mark::Item, step.index().is_some()), line))
    }

    fn add_child(&mut self, parent: NodeId, name: Span, marks: u16, line: usize) -> NodeId {
        let id = self.append(parent, name, marks, line);
        let node = self.node(parent);
        if node.is(Mark::Wide) {
            self.enter(id);
        } else if node.children_backwards().nth(FEW).is_some() {
            let children: Vec<_> = node.children_backwards().map(|child| child.id).collect();
            children.into_iter().for_each(|child| self.enter(child));
            self.mark(parent, Mark::Wide);
        }
        id
    }

    fn append(&mut self, parent: NodeId, name: Span, marks: u16, line: usize) -> NodeId {
        let elder_sibling = self.records[parent.index()].last_child;
        let line = line as u32;
        let record =
            Record { parent: Some(parent), elder_sibling, name, marks, line, ..Record::default() };
        self.mark(parent, if record.is(Mark::Item) { Mark::HasItems } else { Mark::HasNames });
        let id = self.push(record);
        self.records[parent.index()].last_child = Some(id);
        id
    }

    fn enter(&mut self, id: NodeId) {
        let Self { text, records, index, hasher, .. } = self;
        let hash = |&id: &NodeId| {
            let record = &records[id.index()];
            record.label(text).hash(record.parent, hasher)
        };
        index.insert_unique(hash(&id), id, hash);
    }

    fn push(&mut self, record: Record) -> NodeId {
        self.records.push(record);
        NodeId::at(self.records.len() - 1)
    }

    fn mark(&mut self, id: NodeId, mark: Mark) {
        self.records[id.index()].marks |= mark.bit();
    }

    fn keep(&mut self, text: &str) -> Result<Span, ConfigError> {
        if self.text.len() + self.records.len() + text.len() > MAX_TEXT {
            return Err(self.origin.fault("its properties are larger than the limit of 1 GiB"));
        }
        let span = Span { start: self.text.len() as u32, length: text.len() as u32 };
        self.text.push_str(text);
        Ok(span)
    }
}

/// Up to this many children, looking through them is faster than an index.
const FEW: usize = 8;
