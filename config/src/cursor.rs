//! One key, seen in every layer at once.

use std::collections::HashMap;
use std::sync::Arc;

use crate::tree::{Mark, Node, NodeId, Tree};
use crate::value::{Address, Kind, Origin, Scalar};
use crate::variables::{self, Variable, Variables};
use crate::{ConfigError, key};

/// The properties of one source, or of one document of a file.
#[derive(Clone)]
pub enum Layer {
    Tree(Arc<Tree>, NodeId),
    Variables(Arc<Variables>),
}

/// Each with its number as a [`Part::layer`].
pub(crate) fn numbered(layers: &[Layer]) -> impl Iterator<Item = (u32, &Layer)> {
    (0..).step_by(2).zip(layers)
}

/// Something that one layer holds at or below a key.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    /// The lower, the stronger. The sources have the even numbers, and the JSON objects in a source's
    /// variables have the next.
    pub layer: u32,
    pub content: Content<'a>,
    /// For a variable: a key with a longer name beside this one has a better claim to it, as
    /// `labels-max` has to `LABELS_MAX` beside `labels`. It then adds no key to a map.
    pub is_claimed: bool,
}

#[derive(Clone, Copy)]
pub enum Content<'a> {
    Node(Node<'a>),
    /// A variable, and the part of its name below the key.
    Variable(&'a Variable, &'a str),
}

impl<'a> Part<'a> {
    pub fn new(layer: u32, content: Content<'a>) -> Self {
        Self { layer, content, is_claimed: false }
    }

    pub fn node(&self) -> Option<Node<'a>> {
        match self.content {
            Content::Node(node) => Some(node),
            Content::Variable(..) => None,
        }
    }

    pub fn variable(&self) -> Option<(&'a Variable, &'a str)> {
        match self.content {
            Content::Node(_) => None,
            Content::Variable(variable, rest) => Some((variable, rest)),
        }
    }

    /// The JSON object that a variable has at this very key. An empty one sets nothing.
    pub fn table(&self) -> Option<Self> {
        let (variable, _) = self.variable().filter(|(_, rest)| rest.is_empty())?;
        let table = variable.table().filter(|it| it.has_children())?;
        Some(Self { layer: self.layer + 1, ..self.with_node(table) })
    }

    pub fn with_node(self, node: Node<'a>) -> Self {
        Self { content: Content::Node(node), ..self }
    }

    pub fn with_variable(self, variable: &'a Variable, rest: &'a str) -> Self {
        Self { content: Content::Variable(variable, rest), ..self }
    }

    pub fn address(&self) -> Address {
        match self.content {
            Content::Node(node) => node.address(),
            Content::Variable(variable, _) => variable.address(),
        }
    }

    pub fn has_value(&self) -> bool {
        match self.content {
            Content::Node(node) => node.kind().is_some(),
            Content::Variable(_, rest) => rest.is_empty(),
        }
    }

    /// Notes everything in it as read, because a stronger layer has replaced it.
    pub fn note_replaced(&self) {
        match self.content {
            Content::Node(node) => node.each_value(Node::note_read),
            Content::Variable(variable, _) => variable.note_read(),
        }
    }

    fn is_list(&self) -> bool {
        match self.content {
            Content::Node(node) => node.is_list(),
            Content::Variable(_, rest) => variables::after_index(rest).is_some(),
        }
    }

    fn scalar(&self, key: &str) -> Result<Option<Scalar>, ConfigError> {
        match self.content {
            Content::Node(node) => Ok(node.scalar()),
            Content::Variable(variable, _) => variable.scalar(key).map(Some),
        }
    }
}

#[derive(Clone)]
pub struct Cursor<'a> {
    /// The key, for messages.
    pub path: String,
    /// Strongest layer first, down to the first that has `null` here.
    pub parts: Vec<Part<'a>>,
    /// Whether such a `null` hides something.
    pub has_hidden_parts: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(path: String, mut parts: Vec<Part<'a>>) -> Self {
        for table in Vec::from_iter(parts.iter().filter_map(Part::table)) {
            if !parts.iter().any(|part| part.address() == table.address()) {
                parts.push(table);
            }
        }
        parts.sort_by_key(|part| part.layer);
        let count = parts.len();
        if let Some(&null) = parts.iter().find(|part| part.node().is_some_and(Node::is_null)) {
            parts.retain(|part| part.layer <= null.layer);
        }
        Self { path, has_hidden_parts: parts.len() < count, parts }
    }

    pub fn of_node(path: &str, node: Node<'a>) -> Self {
        Self::new(path.to_owned(), vec![Part::new(0, Content::Node(node))])
    }

    /// `key` in `layers`, which are given strongest first.
    pub fn at(layers: &'a [Layer], key: &str) -> Self {
        let steps = key::steps(key);
        let names = steps.iter().take_while(|step| step.index().is_none());
        let letters: String = names.flat_map(|step| key::letters(step.name)).collect();
        let mut parts = Vec::new();
        for (layer, source) in numbered(layers) {
            match source {
                Layer::Tree(tree, root) => {
                    parts.push(Part::new(layer, Content::Node(tree.node(*root))))
                }
                Layer::Variables(all) => parts.extend(
                    (all.reaching(&letters))
                        .filter_map(|it| Some(Part::new(layer, Content::Variable(it, it.key()?)))),
                ),
            }
        }
        Self::new(String::new(), parts).descend(key)
    }

    pub fn descend(&self, key: &str) -> Self {
        if !key.is_empty() && !key.bytes().any(|byte| matches!(byte, b'.' | b'[')) {
            return self.child(key);
        }
        let mut cursor = None;
        for step in key::steps(key) {
            let at = cursor.as_ref().unwrap_or(self);
            cursor = Some(step.index().map_or_else(|| at.child(step.name), |index| at.item(index)));
        }
        Self { path: key::join(&self.path, key), ..cursor.unwrap_or_else(|| self.clone()) }
    }

    pub fn child(&self, name: &str) -> Self {
        let mut parts = Vec::new();
        for part in &self.parts {
            match part.content {
                Content::Node(node) => {
                    let first = parts.len();
                    parts.extend(node.spellings(name).map(|it| part.with_node(it)));
                    parts[first..].sort_by_key(Part::address);
                }
                Content::Variable(variable, rest) => {
                    parts.extend(variables::after_name(rest, name).map(|left| Part {
                        is_claimed: part.is_claimed || self.has_longer_key(rest, left),
                        ..part.with_variable(variable, left)
                    }));
                }
            }
        }
        Self::new(key::join(&self.path, name), parts)
    }

    /// Whether a key is written here that takes more of a variable's `rest` than leaves `left`.
    fn has_longer_key(&self, rest: &str, left: &str) -> bool {
        // Variables come first, and may be many.
        let nodes = || self.parts.iter().rev().map_while(Part::node);
        variables::cuts(rest).filter(|(_, after)| after.len() < left.len()).any(|(head, after)| {
            let mut keys = nodes().flat_map(|node| node.spellings(head));
            keys.any(|key| key.has_children() != after.is_empty())
        })
    }

    pub fn item(&self, index: usize) -> Self {
        let parts = self.deciding().filter_map(|part| match part.content {
            Content::Node(node) => node.item(index).map(|item| part.with_node(item)),
            Content::Variable(variable, rest) => {
                let (found, rest) = variables::after_index(rest)?;
                (found == index).then(|| part.with_variable(variable, rest))
            }
        });
        Self::new(format!("{}[{index}]", self.path), parts.collect())
    }

    /// The parts of all items of the list at this key, sorted by index.
    pub fn items(&self) -> Vec<(usize, Part<'a>)> {
        let mut items = Vec::new();
        for part in self.deciding() {
            match part.content {
                Content::Node(node) => items.extend(
                    node.children()
                        .into_iter()
                        .filter_map(|it| Some((it.index()?, part.with_node(it)))),
                ),
                Content::Variable(variable, rest) => items.extend(
                    variables::after_index(rest)
                        .map(|(index, rest)| (index, part.with_variable(variable, rest))),
                ),
            }
        }
        if !items.is_sorted_by_key(|(index, _)| *index) {
            items.sort_by_key(|(index, _)| *index);
        }
        items
    }

    /// The children that are written here and that `is_wanted`, each with all its spellings and
    /// with the first of its nodes. No variable is among them.
    pub fn written(&self, is_wanted: impl Fn(Node<'a>) -> bool) -> Vec<(Node<'a>, Self)> {
        let mut groups: Vec<(Node<'a>, Vec<Part<'a>>)> = Vec::new();
        let mut places = HashMap::new();
        for (part, node) in self.parts.iter().filter_map(|part| Some((part, part.node()?))) {
            for child in node.children().into_iter().filter(|child| is_wanted(*child)) {
                let name = child.index().ok_or_else(|| key::canonical(child.name()));
                let place = *places.entry(name).or_insert(groups.len());
                match groups.get_mut(place) {
                    Some((_, parts)) => parts.push(part.with_node(child)),
                    None => groups.push((child, vec![part.with_node(child)])),
                }
            }
        }
        let cursor =
            |(first, parts): (Node<'a>, _)| (first, Self::new(first.key_below(&self.path), parts));
        groups.into_iter().map(cursor).collect()
    }

    /// The strongest layer with a value or a list here. Neither merges, so it decides alone.
    pub fn deciding_layer(&self) -> Option<u32> {
        self.parts.iter().find(|part| part.has_value() || part.is_list()).map(|part| part.layer)
    }

    pub fn deciding(&self) -> impl Iterator<Item = &Part<'a>> {
        let layer = self.deciding_layer();
        self.parts.iter().filter(move |part| Some(part.layer) == layer)
    }

    /// A weaker layer's list that the deciding one takes the place of.
    pub fn replaced_list(&self) -> Option<Self> {
        let layer = self.deciding_layer()?;
        let list = self.parts.iter().find(|part| part.layer > layer && part.is_list())?;
        Some(Self::new(self.path.clone(), vec![*list]))
    }

    pub fn is_list(&self) -> bool {
        self.deciding().any(Part::is_list)
    }

    /// The value at this key, with its placeholders still in it, and the part that has it.
    pub fn scalar(&self) -> Result<Option<(Scalar, Part<'a>)>, ConfigError> {
        // `URL_2` is no reason to overlook a weaker layer's `url` when text is what is wanted.
        let counts = |part: &&Part<'_>| part.has_value() || part.node().is_some_and(Node::is_list);
        if let [only] = self.parts[..]
            && let Some(node) = only.node()
        {
            return Ok(node.scalar().filter(|_| !node.is_null()).map(|scalar| (scalar, only)));
        }
        let layer = self.parts.iter().find(counts).map(|part| part.layer);
        let spellings =
            self.parts.iter().filter(|part| Some(part.layer) == layer && part.has_value());
        let by_name =
            |part: &&Part<'_>| part.variable().is_some_and(|(it, _)| it.name == self.path);
        let call = |part: &&Part<'_>| part.node().filter(|it| !it.is_from_file()).map(Node::line);
        let last_call = spellings.clone().filter(|part| call(part).is_some()).max_by_key(call);
        let winner = spellings.clone().find(by_name).or(last_call);

        let mut found: Option<(Scalar, Part<'a>)> = None;
        for part in spellings.filter(|part| winner.is_none_or(|winner| std::ptr::eq(winner, *part)))
        {
            match (&found, part.scalar(&self.path)?) {
                (Some((first, _)), Some(second)) if first.text != second.text => {
                    return Err(first.origin.duplicate(&self.path, &second.origin));
                }
                (_, scalar) => found = scalar.map(|scalar| (scalar, *part)),
            }
        }
        Ok(found.filter(|(scalar, _)| scalar.kind != Kind::Null))
    }

    /// Notes the value here as read, in the layers that it overrides too.
    pub fn note_read(&self) {
        self.nodes().for_each(Node::note_read);
        self.variables().filter(|(_, rest)| rest.is_empty()).for_each(|(it, _)| it.note_read());
    }

    pub fn nodes(&self) -> impl Iterator<Item = Node<'a>> {
        self.parts.iter().filter_map(Part::node)
    }

    /// The variables at or below this key, each with the part of its name below it.
    pub fn variables(&self) -> impl Iterator<Item = (&'a Variable, &'a str)> {
        self.parts.iter().filter_map(Part::variable)
    }

    /// Whether anything is set at or below this key. A `null` unsets it.
    pub fn is_set(&self) -> bool {
        self.parts.first().is_some_and(|part| !part.node().is_some_and(Node::is_null))
    }

    pub fn has_children(&self) -> bool {
        self.nodes().any(|node| node.is(Mark::HasNames))
            || self.variables().any(|(_, rest)| !rest.is_empty())
    }

    /// Where the first value at or below this key was written.
    pub fn origin(&self) -> Option<Origin> {
        self.parts.iter().find_map(|part| match part.content {
            Content::Variable(variable, _) => Some(variable.origin()),
            Content::Node(node) => node.find_value(&mut |_| true).map(Node::origin),
        })
    }
}
