//! The list of models, and their names.

use std::collections::{HashMap, HashSet, VecDeque};
use std::rc::Rc;

use super::flat::Flat;
use super::flattener::Flattener;
use super::keywords::docs;
use crate::api::{Docs, Model, ModelId, Shape, Ty};
use crate::error::{Result, Warning};
use crate::limits::MAX_TYPES;
use crate::names::{Case, Scope};
use crate::options::Options;
use crate::source::{Files, Node};

pub(crate) struct Schemas<'f> {
    pub files: &'f Files,
    pub options: Options,
    /// The names of all types and traits.
    pub names: Scope,
    /// Warnings that no model or method has claimed yet.
    pub warnings: Vec<Warning>,
    pub(super) models: Vec<Model>,
    pub(super) ids: HashMap<Node, ModelId>,
    /// The named schemas, which a discriminator can name.
    pub(super) components: HashMap<String, Node>,
    /// For a schema with a discriminator, the named ones that extend it.
    pub(super) subtypes: HashMap<Node, Vec<Node>>,
    pub(super) is_heir: HashSet<Node>,
    /// Models that have a name and no definition yet. With this, a chain of any length needs no stack.
    pub(super) pending: VecDeque<(ModelId, Rc<Flat>)>,
    /// The `allOf` that was made of each list of schemas.
    pub(super) merges: HashMap<Vec<Node>, Node>,
    pub(super) flattener: Flattener<'f>,
    pub(super) depth: usize,
}

impl<'f> Schemas<'f> {
    pub(crate) fn new(files: &'f Files, options: Options) -> Self {
        Self {
            files,
            options,
            names: Scope::new(Case::Type, options),
            warnings: Vec::new(),
            models: Vec::new(),
            ids: HashMap::new(),
            components: HashMap::new(),
            subtypes: HashMap::new(),
            is_heir: HashSet::new(),
            pending: VecDeque::new(),
            merges: HashMap::new(),
            flattener: Flattener::new(files, options),
            depth: 0,
        }
    }

    pub(crate) fn scope(&self, case: Case) -> Scope {
        Scope::new(case, self.options)
    }

    pub(crate) fn flat(&mut self, node: &Node) -> Result<Rc<Flat>> {
        self.flattener.flat(node)
    }

    /// Takes the description's named schemas, which have the first pick of names.
    pub(crate) fn declare(&mut self, components: &[(&str, &Node)]) -> Result<()> {
        let names = self.names.names(&components.iter().map(|(key, _)| *key).collect::<Vec<_>>());
        let declared: HashSet<_> = components.iter().map(|(_, node)| *node).collect();
        for (&(key, node), name) in components.iter().zip(names) {
            // `Pet: {$ref: pet.yaml}` names that file's schema, and is no second type.
            let target = self.files.target(node)?.filter(|_| node.entries().count() == 1);
            let target = target.filter(|it| !declared.contains(it) && !self.ids.contains_key(it));
            let schema = target.as_ref().unwrap_or(node);
            let flat = self.flat(schema)?;
            let id = self.add(name, docs(schema), Shape::Alias(Ty::Any), schema)?;
            self.models[id.0].is_kept = true;
            self.ids.entry(schema.clone()).or_insert(id);
            self.ids.entry(node.clone()).or_insert(id);
            self.components.insert(key.to_owned(), schema.clone());
            if schema.get("allOf").is_some() {
                let parents = flat
                    .parts
                    .iter()
                    .filter(|it| *it != schema && it.get("discriminator").is_some());
                for parent in parents {
                    self.subtypes.entry(parent.clone()).or_default().push(schema.clone());
                    self.is_heir.insert(schema.clone());
                }
            }
            self.pending.push_back((id, flat));
        }
        Ok(())
    }

    /// Adds a model whose name is taken already.
    pub(super) fn add(
        &mut self,
        name: String,
        docs: Docs,
        shape: Shape,
        at: &Node,
    ) -> Result<ModelId> {
        if self.models.len() >= MAX_TYPES {
            return Err(at.error(format_args!(
                "the description makes more than the limit of {MAX_TYPES} types"
            )));
        }
        self.models.push(Model { name, docs, shape, is_kept: false, warnings: Vec::new() });
        Ok(ModelId(self.models.len() - 1))
    }

    /// Adds a model that belongs to a method, under a name like `hint`.
    pub(crate) fn define(
        &mut self,
        hint: &str,
        summary: String,
        shape: Shape,
        at: &Node,
    ) -> Result<Ty> {
        let name = self.names.name(hint);
        let docs = Docs { paragraphs: vec![summary], deprecated: false };
        self.add(name, docs, shape, at).map(Ty::Named)
    }

    /// Names a model for `flat`, to be defined later.
    pub(super) fn promise(&mut self, flat: Rc<Flat>, hint: &str) -> Result<Ty> {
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
    pub(super) fn referenced(&mut self, node: &Node) -> Result<Ty> {
        if let Some(id) = self.ids.get(node) {
            return Ok(Ty::Named(*id));
        }
        let flat = self.flat(node)?;
        self.promise(flat, &own_name(node))
    }

    pub(crate) fn warn(&mut self, node: &Node, cause: impl std::fmt::Display) {
        self.warnings.push(node.warning(cause));
    }
}

/// What the description calls a schema: its key, or else the name of its file.
pub(super) fn own_name(node: &Node) -> String {
    const FILLERS: [&str; 7] =
        ["schema", "items", "content", "allOf", "oneOf", "anyOf", "additionalProperties"];
    let is_name =
        |key: &&str| !FILLERS.contains(key) && !key.contains('/') && key.parse::<usize>().is_err();
    let location = node.location();
    let stem = || location.file().file_stem().unwrap_or_default().to_string_lossy().into_owned();
    location.keys().flatten().find(is_name).map_or_else(stem, str::to_owned)
}
