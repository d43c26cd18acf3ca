//! Following the `$ref`s and `allOf`s of a schema, to lay them side by side.

use std::collections::HashMap;
use std::rc::Rc;

use indexmap::IndexSet;

use super::flat::{Choice, Flat};
use super::keywords::{allows_null, has_structure, is_only_null};
use crate::error::Result;
use crate::limits::MAX_DEPTH;
use crate::options::Options;
use crate::source::{Files, Node, Value};

/// Flattens each schema once.
pub(crate) struct Flattener<'f> {
    files: &'f Files,
    options: Options,
    flats: HashMap<Node, Rc<Flat>>,
}

impl<'f> Flattener<'f> {
    pub(crate) fn new(files: &'f Files, options: Options) -> Self {
        Self { files, options, flats: HashMap::new() }
    }

    pub(crate) fn flat(&mut self, node: &Node) -> Result<Rc<Flat>> {
        if let Some(flat) = self.flats.get(node) {
            self.files.spend(node, flat.parts.len())?;
            return Ok(flat.clone());
        }
        let mut flat = Flat {
            node: node.clone(),
            parts: IndexSet::new(),
            choices: Vec::new(),
            is_nullable: false,
            only: None,
            is_derived: false,
            shared_properties: HashMap::new(),
        };
        self.gather(node, false, &mut flat, &mut Vec::new())?;
        Ok(self.flats.entry(node.clone()).or_insert(Rc::new(flat)).clone())
    }

    /// A schema that has been flattened before, at no cost against the limit of work.
    pub(crate) fn known(&self, node: &Node) -> Option<&Flat> {
        self.flats.get(node).map(|flat| &**flat)
    }

    /// `trail` holds the schemas that led here, and for each whether it was the option of a choice.
    fn gather(
        &self,
        node: &Node,
        is_option: bool,
        flat: &mut Flat,
        trail: &mut Vec<(Node, bool)>,
    ) -> Result<()> {
        self.files.spend(node, 1)?;
        if let Some(start) = trail.iter().position(|(other, _)| other == node) {
            // A parent may list as its only option the child that extends it.
            let is_family = is_option || trail[start + 1..].iter().any(|(_, is_option)| *is_option);
            let why = "this `$ref` is endless: the schema is defined by nothing but itself";
            return if is_family { Ok(()) } else { Err(node.error(why)) };
        }
        if trail.len() > MAX_DEPTH {
            let why = format!(
                "a chain of `$ref` and `allOf` from here passes the limit of {MAX_DEPTH} links"
            );
            return Err(flat.node.error(why));
        }
        if flat.parts.contains(node) {
            return Ok(());
        }
        trail.push((node.clone(), is_option));
        flat.is_nullable |= allows_null(node);
        for base in self.files.target(node)?.iter().chain(node.list("allOf")?) {
            self.gather(base, false, flat, trail)?;
        }
        for keyword in ["oneOf", "anyOf"] {
            let (options, has_null) = self.options(node, keyword)?;
            flat.is_nullable |= has_null;
            match &options[..] {
                [] => {}
                [only] if node.get("discriminator").is_none() => {
                    self.gather(only, true, flat, trail)?
                }
                _ if self.lists_any(&options, trail)? => {}
                _ => flat.choices.push(Choice { owner: node.clone(), options }),
            }
        }
        if let Some(properties) = node.get("properties").filter(|_| self.options.is_revised())
            && properties.get("$ref").is_some_and(|it| matches!(it.value(), Value::Text(_)))
        {
            let shared = self.files.follow(properties)?;
            shared.expect_map()?;
            flat.shared_properties.insert(node.clone(), shared);
        }
        trail.pop();
        flat.parts.insert(node.clone());
        Ok(())
    }

    /// Whether the choice is made already, by a schema that extends its owner.
    fn lists_any(&self, options: &[Node], trail: &[(Node, bool)]) -> Result<bool> {
        let subtypes = &trail[..trail.len() - 1];
        for option in options.iter().filter(|_| !subtypes.is_empty()) {
            let option = self.files.follow(option)?;
            if subtypes.iter().any(|(subtype, _)| *subtype == option) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The options under `keyword` other than null, and whether null is one. There are none if
    /// they only say which of the owner's values are valid.
    pub(super) fn options(&self, owner: &Node, keyword: &str) -> Result<(Vec<Node>, bool)> {
        let mut options = Vec::new();
        let mut has_null = false;
        for option in owner.list(keyword)? {
            self.files.spend(option, 1)?;
            if is_only_null(&self.files.follow(option)?) {
                has_null = true;
            } else {
                options.push(option.clone());
            }
        }
        let adds_type = |option: &Node| {
            option.get("type").is_some()
                && owner.get("properties").is_none()
                && (owner.get("type").is_none() || option.text("type") != owner.text("type"))
        };
        if !options.iter().any(|option| has_structure(option) || adds_type(option)) {
            options.clear();
        }
        Ok((options, has_null))
    }
}
