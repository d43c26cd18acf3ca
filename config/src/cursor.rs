//! One key, seen in every layer at once.

use std::collections::BTreeSet;

use super::ConfigError;
use super::key::{self, Segment};
use super::tree::{self, Kind, Node, Origin, Scalar};
use super::variables::{self, Variable};

/// The properties of one source.
#[derive(Clone)]
pub enum Layer {
    Tree(Node),
    Variables(Vec<Variable>),
}

/// Something that one layer holds at or below a key.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub layer: usize,
    pub holds: Holds<'a>,
}

#[derive(Clone, Copy)]
pub enum Holds<'a> {
    Node(&'a Node),
    /// A variable, and the part of its name below the key.
    Variable(&'a Variable, &'a str),
}

impl Part<'_> {
    fn has_value(&self) -> bool {
        match self.holds {
            Holds::Node(node) => node.scalar.is_some(),
            Holds::Variable(_, rest) => rest.is_empty(),
        }
    }

    fn is_list(&self) -> bool {
        match self.holds {
            Holds::Node(node) => node.items.is_some(),
            Holds::Variable(_, rest) => variables::after_index(rest).is_some(),
        }
    }
}

#[derive(Clone)]
pub struct Cursor<'a> {
    /// The key, for messages.
    pub path: String,
    /// Strongest layer first.
    pub parts: Vec<Part<'a>>,
}

impl<'a> Cursor<'a> {
    /// The top of `layers`, which are given strongest first.
    pub fn root(layers: &'a [Layer]) -> Self {
        let mut parts = Vec::new();
        for (layer, source) in layers.iter().enumerate() {
            match source {
                Layer::Tree(node) => parts.push(Part { layer, holds: Holds::Node(node) }),
                Layer::Variables(all) => parts.extend(
                    all.iter().map(|it| Part { layer, holds: Holds::Variable(it, &it.name) }),
                ),
            }
        }
        Self { path: String::new(), parts }
    }

    pub fn descend(&self, key: &str) -> Self {
        let mut cursor = key::segments(key).iter().fold(self.clone(), |at, step| match *step {
            Segment::Name(name) => at.child(name),
            Segment::Index(index) => at.item(index),
        });
        cursor.path = key::join(&self.path, key);
        cursor
    }

    pub fn child(&self, name: &str) -> Self {
        self.child_spelled(name, |_| true)
    }

    /// The child `name`, in the spellings that `accept` allows.
    pub fn child_spelled(&self, name: &str, accept: impl Fn(&str) -> bool) -> Self {
        let mut parts = Vec::new();
        for &Part { layer, holds } in &self.parts {
            match holds {
                Holds::Node(node) => parts.extend(
                    (node.spellings(name).filter(|(spelling, _)| accept(spelling)))
                        .map(|(_, child)| Part { layer, holds: Holds::Node(child) }),
                ),
                Holds::Variable(variable, rest) => parts.extend(
                    variables::after_name(rest, name)
                        .map(|rest| Part { layer, holds: Holds::Variable(variable, rest) }),
                ),
            }
        }
        Self { path: key::join(&self.path, name), parts }
    }

    pub fn item(&self, index: usize) -> Self {
        let parts = self.deciding().filter_map(|&Part { layer, holds }| {
            let holds = match holds {
                Holds::Node(node) => Holds::Node(node.items.as_ref()?.get(&index)?),
                Holds::Variable(variable, rest) => {
                    let (found, rest) = variables::after_index(rest)?;
                    (found == index).then_some(Holds::Variable(variable, rest))?
                }
            };
            Some(Part { layer, holds })
        });
        Self { path: format!("{}[{index}]", self.path), parts: parts.collect() }
    }

    /// The strongest layer with a value or a list here. Neither merges, so it decides alone.
    pub fn deciding_layer(&self) -> Option<usize> {
        self.parts.iter().find(|part| part.has_value() || part.is_list()).map(|part| part.layer)
    }

    fn deciding(&self) -> impl Iterator<Item = &Part<'a>> {
        let layer = self.deciding_layer();
        self.parts.iter().filter(move |part| Some(part.layer) == layer)
    }

    /// The value at this key, with its placeholders still in it.
    pub fn scalar(&self) -> Result<Option<Scalar>, ConfigError> {
        // `URL_2` is no reason to overlook a weaker layer's `url` when text is what is wanted.
        let counts = |part: &&Part<'_>| {
            part.has_value() || (part.is_list() && matches!(part.holds, Holds::Node(_)))
        };
        let layer = self.parts.iter().find(counts).map(|part| part.layer);
        let mut found: Option<Scalar> = None;
        for part in self.parts.iter().filter(|part| Some(part.layer) == layer) {
            let scalar = match part.holds {
                Holds::Node(Node { scalar: Some(scalar), .. }) => scalar.clone(),
                Holds::Variable(variable, "") if variable.name == self.path => {
                    return self.read(variable).map(Some);
                }
                Holds::Variable(variable, "") if !self.names_a_variable() => self.read(variable)?,
                _ => continue,
            };
            match &found {
                Some(first) if first.text != scalar.text => {
                    return Err(tree::duplicate(&self.path, &first.origin, &scalar.origin));
                }
                _ => found = Some(scalar),
            }
        }
        Ok(found.filter(|scalar| scalar.kind != Kind::Null))
    }

    fn names_a_variable(&self) -> bool {
        self.variables().any(|(variable, _)| variable.name == self.path)
    }

    fn read(&self, variable: &Variable) -> Result<Scalar, ConfigError> {
        let origin = Origin::Variable(variable.name.clone());
        match variable.value.to_str() {
            Some(text) => Ok(Scalar::text(text, origin)),
            None => Err(ConfigError::invalid(&self.path, format!("{origin} is not UTF-8"))),
        }
    }

    /// The indices of the list at this key, if it is one.
    pub fn indices(&self) -> Option<BTreeSet<usize>> {
        let mut indices: Option<BTreeSet<usize>> = None;
        for part in self.deciding().filter(|part| part.is_list()) {
            let indices = indices.get_or_insert_default();
            match part.holds {
                Holds::Node(node) => indices.extend(node.items.iter().flat_map(|it| it.keys())),
                Holds::Variable(_, rest) => {
                    indices.extend(variables::after_index(rest).map(|(index, _)| index));
                }
            }
        }
        indices
    }

    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = &'a Node> {
        self.parts.iter().filter_map(|part| match part.holds {
            Holds::Node(node) => Some(node),
            Holds::Variable(..) => None,
        })
    }

    /// The variables at or below this key, each with the part of its name below it.
    pub fn variables(&self) -> impl Iterator<Item = (&'a Variable, &'a str)> {
        self.parts.iter().filter_map(|part| match part.holds {
            Holds::Node(_) => None,
            Holds::Variable(variable, rest) => Some((variable, rest)),
        })
    }

    /// Whether anything is set at or below this key. A `null` unsets it.
    pub fn is_set(&self) -> bool {
        match self.parts.first().map(|part| part.holds) {
            None => false,
            Some(Holds::Node(Node { scalar: Some(scalar), .. })) => scalar.kind != Kind::Null,
            Some(_) => true,
        }
    }

    pub fn has_children(&self) -> bool {
        self.nodes().any(|node| !node.entries().is_empty())
            || self.variables().any(|(_, rest)| !rest.is_empty())
    }

    /// Where the first value at or below this key was written.
    pub fn origin(&self) -> Option<Origin> {
        self.parts.iter().find_map(|part| match part.holds {
            Holds::Variable(variable, _) => Some(Origin::Variable(variable.name.clone())),
            Holds::Node(node) => {
                let mut origin = None;
                node.each_value("", &mut |_, _, scalar| {
                    origin.get_or_insert_with(|| scalar.origin.clone());
                });
                origin
            }
        })
    }
}
