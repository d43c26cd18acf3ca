//! From JSON Schema to Rust types.
//!
//! `flat` gathers what a schema says through `$ref` and `allOf`, and `keywords` answers questions
//! about that. `lower` chooses its type, `object` and `union` define those two kinds of model, and
//! `cycles` makes recursive ones finite. This file keeps the list of models and their names.
//!
//! A type only has to hold every valid value: what it does not declare is kept as JSON. So where
//! schemas overlap, any one of them will do.

mod cycles;
mod flat;
mod keywords;
mod lower;
mod object;
mod union;

use std::collections::{HashMap, HashSet, VecDeque};
use std::rc::Rc;

pub use flat::Flat;
pub use keywords::{Kind, docs};

use crate::api::{Docs, Model, Shape, Ty};
use crate::error::{Result, Warning};
use crate::limits::MAX_TYPES;
use crate::names::{Case, Scope};
use crate::source::{Files, Node};

pub struct Schemas<'f> {
    pub files: &'f Files,
    /// The names of all types and traits.
    pub names: Scope,
    /// Warnings that no model or method has claimed yet.
    pub warnings: Vec<Warning>,
    models: Vec<Model>,
    ids: HashMap<Node, usize>,
    /// The named schemas, which a discriminator can name.
    components: HashMap<String, Node>,
    /// For a schema with a discriminator, the named ones that extend it.
    heirs: HashMap<Node, Vec<Node>>,
    is_heir: HashSet<Node>,
    /// Models that have a name and no definition yet. With this, a chain of any length needs no stack.
    pending: VecDeque<(usize, Rc<Flat>)>,
    flats: HashMap<Node, Rc<Flat>>,
    depth: usize,
}

impl<'f> Schemas<'f> {
    pub fn new(files: &'f Files) -> Self {
        Self {
            files,
            names: Scope::new(Case::Type),
            warnings: Vec::new(),
            models: Vec::new(),
            ids: HashMap::new(),
            components: HashMap::new(),
            heirs: HashMap::new(),
            is_heir: HashSet::new(),
            pending: VecDeque::new(),
            flats: HashMap::new(),
            depth: 0,
        }
    }

    /// Takes the description's named schemas, which have the first pick of names.
    pub fn declare(&mut self, components: &[(&str, &Node)]) -> Result<()> {
        let names = self.names.names(&components.iter().map(|(key, _)| *key).collect::<Vec<_>>());
        let declared: HashSet<_> = components.iter().map(|(_, node)| *node).collect();
        for (&(key, node), name) in components.iter().zip(names) {
            // `Pet: {$ref: pet.yaml}` names that file's schema, and is no second type.
            let target = self.files.target(node)?.filter(|_| node.entries().count() == 1);
            let target = target.filter(|it| !declared.contains(it) && !self.ids.contains_key(it));
            let schema = target.as_ref().unwrap_or(node);
            let flat = self.flat(schema)?;
            let id = self.add(name, docs(schema), Shape::Alias(Ty::Any), schema)?;
            self.models[id].is_kept = true;
            self.ids.entry(schema.clone()).or_insert(id);
            self.ids.entry(node.clone()).or_insert(id);
            self.components.insert(key.to_owned(), schema.clone());
            if schema.get("allOf").is_some() {
                let parents = flat
                    .parts
                    .iter()
                    .filter(|it| *it != schema && it.get("discriminator").is_some());
                for parent in parents {
                    self.heirs.entry(parent.clone()).or_default().push(schema.clone());
                    self.is_heir.insert(schema.clone());
                }
            }
            self.pending.push_back((id, flat));
        }
        Ok(())
    }

    /// Adds a model whose name is taken already.
    fn add(&mut self, name: String, docs: Docs, shape: Shape, at: &Node) -> Result<usize> {
        if self.models.len() >= MAX_TYPES {
            return Err(at.error(format_args!(
                "the description makes more than the limit of {MAX_TYPES} types"
            )));
        }
        self.models.push(Model { name, docs, shape, is_kept: false, warnings: Vec::new() });
        Ok(self.models.len() - 1)
    }

    /// Adds a model that belongs to a method, under a name like `hint`.
    pub fn define(&mut self, hint: &str, summary: String, shape: Shape, at: &Node) -> Result<Ty> {
        let (name, docs) =
            (self.names.name(hint), Docs { paragraphs: vec![summary], deprecated: false });
        self.add(name, docs, shape, at).map(Ty::Named)
    }

    /// Names a model for `flat`, to be defined later.
    fn promise(&mut self, flat: Rc<Flat>, hint: &str) -> Result<Ty> {
        let mut docs = docs(&flat.node);
        // The mark on an inline schema is its property's.
        docs.deprecated = false;
        let name = self.names.name(hint);
        let id = self.add(name, docs, Shape::Alias(Ty::Any), &flat.node)?;
        if !flat.is_derived {
            self.ids.insert(flat.node.clone(), id);
        }
        self.pending.push_back((id, flat));
        Ok(Ty::Named(id))
    }

    /// The model of a schema that something refers to.
    fn referenced(&mut self, node: &Node) -> Result<Ty> {
        if let Some(id) = self.ids.get(node) {
            return Ok(Ty::Named(*id));
        }
        let flat = self.flat(node)?;
        self.promise(flat, &own_name(node))
    }

    pub fn warn(&mut self, node: &Node, cause: impl std::fmt::Display) {
        self.warnings.push(node.warning(cause));
    }

    /// Defines every model that has been named.
    pub fn finish(mut self) -> Result<Vec<Model>> {
        while let Some((id, flat)) = self.pending.pop_front() {
            let name = self.models[id].name.clone();
            self.models[id].shape = self.shape(&flat, &name)?;
            self.models[id].warnings = std::mem::take(&mut self.warnings);
        }
        cycles::resolve(&mut self.models);
        Ok(self.models)
    }
}

/// What the description calls a schema: its key, or else the name of its file.
fn own_name(node: &Node) -> String {
    const FILLERS: [&str; 7] =
        ["schema", "items", "content", "allOf", "oneOf", "anyOf", "additionalProperties"];
    let is_name =
        |key: &&str| !FILLERS.contains(key) && !key.contains('/') && key.parse::<usize>().is_err();
    let place = node.place();
    let stem = || place.file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    place.keys().find(is_name).map_or_else(stem, str::to_owned)
}
