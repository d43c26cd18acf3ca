//! Choosing the Rust type of a schema.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

use super::keywords::{has_own_structure, has_structure, is_only_null};
use super::models::Schemas;
use super::{Flat, Kind, cycles};
use crate::api::{Model, Shape, Ty, UNLISTED};
use crate::error::Result;
use crate::limits::MAX_DEPTH;
use crate::names::Case;
use crate::source::Node;

pub(super) enum Class {
    /// A string with these known values.
    Strings(IndexSet<String>),
    /// A whole number with these known values, and their titles.
    Numbers(IndexMap<i64, String>),
    Object,
    Union,
    /// A type that needs no definition.
    Plain(Option<Kind>),
}

/// The one schema that another only wraps.
enum Wrapped {
    Reference(Node),
    Inline(Node),
}

impl Schemas<'_> {
    /// Defines every model that has been named.
    pub(crate) fn finish(mut self) -> Result<Vec<Model>> {
        while let Some((id, flat)) = self.pending.pop_front() {
            let name = self.models[id.0].name.clone();
            self.models[id.0].shape = self.shape(&flat, &name)?;
            self.models[id.0].warnings = std::mem::take(&mut self.warnings);
        }
        cycles::resolve(&mut self.models);
        Ok(self.models)
    }

    /// The type of a schema. A model that it needs is named after `hint`.
    pub(crate) fn ty(&mut self, node: &Node, hint: &str) -> Result<Ty> {
        let is_nullable = self.is_nullable(node)?;
        let ty = self.non_null(node, hint)?;
        Ok(if is_nullable && ty != Ty::Any { ty.option() } else { ty })
    }

    /// Whether its type needs an `Option` to hold null. A union holds that of an option by itself,
    /// but a choice among strings is no union.
    pub(super) fn is_nullable(&mut self, node: &Node) -> Result<bool> {
        let flat = self.flat(node)?;
        if flat.is_nullable || flat.choices.is_empty() {
            return Ok(flat.is_nullable);
        }
        Ok(self.with_options(&flat)?.iter().any(|it| it.is_nullable)
            && !matches!(self.classify(&flat)?, Class::Union))
    }

    /// The type of its values other than null.
    pub(crate) fn non_null(&mut self, node: &Node, hint: &str) -> Result<Ty> {
        if let Some(id) = self.ids.get(node) {
            return Ok(Ty::Named(*id));
        }
        self.nested(node, |this| match this.unwrapped(node, hint)? {
            Some(ty) => Ok(ty),
            None => this.flat(node).and_then(|flat| this.inline(flat, hint)),
        })
    }

    /// The type of a parameter, where every string is a plain one.
    pub(crate) fn parameter(&mut self, node: &Node, hint: &str) -> Result<Ty> {
        let flat = self.flat(node)?;
        let is_list = flat.choices.is_empty() && flat.kinds() == [Kind::Array];
        if let Some(items) = flat.get("items").filter(|_| is_list) {
            let items = self.flat(items)?;
            if let Some(item) = self.single_value(&items, hint)? {
                return Ok(item.list());
            }
        }
        self.single_value(&flat, hint)?.map_or_else(|| self.non_null(node, hint), Ok)
    }

    fn single_value(&mut self, flat: &Flat, hint: &str) -> Result<Option<Ty>> {
        match self.classify(flat)? {
            Class::Strings(_) => Ok(Some(Ty::String)),
            Class::Plain(Some(Kind::Array | Kind::Object) | None)
            | Class::Numbers(_)
            | Class::Object
            | Class::Union => Ok(None),
            Class::Plain(kind) => self.plain(flat, kind, hint).map(Some),
        }
    }

    /// The schema and its options, and theirs, that have no choice left.
    pub(crate) fn leaves(&mut self, flat: &Rc<Flat>) -> Result<Vec<Rc<Flat>>> {
        let mut leaves = self.with_options(flat)?;
        leaves.retain(|it| it.choices.is_empty());
        Ok(leaves)
    }

    /// The schema and its options, and theirs.
    fn with_options(&mut self, flat: &Rc<Flat>) -> Result<Vec<Rc<Flat>>> {
        let mut all = Vec::new();
        let mut seen = IndexSet::new();
        let mut next = 0;
        let mut current = flat.clone();
        loop {
            if let Some(choice) = current.choices.first() {
                self.files.spend(&choice.owner, choice.options.len())?;
                seen.extend(choice.options.iter().cloned());
            }
            all.push(current);
            let Some(node) = seen.get_index(next) else { return Ok(all) };
            (current, next) = (self.flat(node)?, next + 1);
        }
    }

    /// Every kind of value that a schema allows. There are none if it does not say.
    pub(crate) fn kinds(&mut self, node: &Node) -> Result<Vec<Kind>> {
        let flat = self.flat(node)?;
        let kinds: IndexSet<_> = self.leaves(&flat)?.iter().flat_map(|leaf| leaf.kinds()).collect();
        Ok(if kinds.is_empty() { flat.kinds() } else { kinds.into_iter().collect() })
    }

    /// The definition of the model `name`.
    pub(super) fn shape(&mut self, flat: &Rc<Flat>, name: &str) -> Result<Shape> {
        let hint = format!("{name} value");
        if !flat.is_derived
            && let Some(ty) = self.unwrapped_reference(&flat.node, &hint)?
        {
            return Ok(Shape::Alias(ty));
        }
        match self.classify(flat)? {
            Class::Strings(values) => {
                let mut scope = self.scope(Case::Variant);
                scope.name(UNLISTED);
                let names = scope.names(&values.iter().map(String::as_str).collect::<Vec<_>>());
                Ok(Shape::Strings(names.into_iter().zip(values).collect()))
            }
            Class::Numbers(numbers) => Ok(self.numbers(numbers)),
            Class::Object => self.object(flat, name),
            Class::Union => self.union(flat, name),
            Class::Plain(kind) => self.plain(flat, kind, name).map(Shape::Alias),
        }
    }

    pub(super) fn inline(&mut self, flat: Rc<Flat>, hint: &str) -> Result<Ty> {
        match self.classify(&flat)? {
            Class::Plain(kind) => self.plain(&flat, kind, hint),
            // A constant is not worth a type of its own.
            Class::Strings(values) if values.len() == 1 => Ok(Ty::String),
            Class::Strings(_) | Class::Numbers(_) | Class::Object | Class::Union => {
                self.promise(flat, hint)
            }
        }
    }

    fn nested(&mut self, node: &Node, work: impl FnOnce(&mut Self) -> Result<Ty>) -> Result<Ty> {
        if self.depth > MAX_DEPTH {
            return Err(node
                .error(format_args!("schemas nest deeper than the limit of {MAX_DEPTH} levels")));
        }
        self.depth += 1;
        let ty = work(self);
        self.depth -= 1;
        ty
    }

    fn unwrapped(&mut self, node: &Node, hint: &str) -> Result<Option<Ty>> {
        match self.wrapped(node)? {
            Some(Wrapped::Reference(target)) => self.referenced(&target).map(Some),
            Some(Wrapped::Inline(inner)) => self.non_null(&inner, hint).map(Some),
            None => Ok(None),
        }
    }

    /// As `unwrapped`, but an inline schema is left to be defined under its wrapper's name.
    fn unwrapped_reference(&mut self, node: &Node, hint: &str) -> Result<Option<Ty>> {
        match self.wrapped(node)? {
            Some(Wrapped::Inline(inner)) => self.unwrapped_reference(&inner, hint),
            _ => self.unwrapped(node, hint),
        }
    }

    fn wrapped(&self, node: &Node) -> Result<Option<Wrapped>> {
        if has_own_structure(node)
            || node.get("discriminator").is_some()
            || self.is_heir.contains(node)
        {
            return Ok(None);
        }
        let mut inner: Vec<_> =
            node.list("allOf")?.iter().filter(|it| has_structure(it)).cloned().collect();
        for keyword in ["oneOf", "anyOf"] {
            let (options, _) = self.flattener.options(node, keyword)?;
            if options.len() > 1 {
                return Ok(None);
            }
            inner.extend(options);
        }
        Ok(match (self.files.target(node)?, &inner[..]) {
            (Some(target), []) => Some(Wrapped::Reference(target)),
            (None, [only]) => Some(Wrapped::Inline(only.clone())),
            _ => None,
        })
    }

    pub(super) fn classify(&mut self, flat: &Flat) -> Result<Class> {
        self.files.spend(&flat.node, flat.values().len())?;
        if !flat.choices.is_empty() {
            if self.options.is_revised()
                && let Some(numbers) = self.named_numbers(flat)?
            {
                // With values of its own, it narrows the choice that it extends.
                let is_narrowed = flat.constants().len() == 1;
                return Ok(if is_narrowed {
                    Class::Plain(Some(Kind::Integer))
                } else {
                    Class::Numbers(numbers)
                });
            }
            let leaves = self.leaves(&Rc::new(flat.clone()))?;
            let is_string = |leaf: &Rc<Flat>| leaf.kinds() == [Kind::String];
            if leaves.is_empty() || !leaves.iter().all(is_string) {
                return Ok(Class::Union);
            }
            self.files.spend(&flat.node, leaves.iter().map(|leaf| leaf.values().len()).sum())?;
            return Ok(strings(leaves.iter().flat_map(|leaf| leaf.texts())));
        }
        Ok(match flat.kinds()[..] {
            [] | [Kind::Object] if self.is_parent(flat) => Class::Union,
            [] => Class::Plain(None),
            [Kind::String] => strings(flat.texts()),
            [Kind::Object] if flat.has_properties() => Class::Object,
            // `items` forbids no other kind of value, and servers do send others.
            [Kind::Array] if flat.lacks_type() && self.options.is_revised() => Class::Union,
            [kind] => Class::Plain(Some(kind)),
            _ => Class::Union,
        })
    }

    pub(super) fn plain(&mut self, flat: &Flat, kind: Option<Kind>, hint: &str) -> Result<Ty> {
        let is_whole = || {
            let format = flat.text("format").unwrap_or_default();
            let word = format.trim_end_matches(|c: char| c.is_ascii_digit());
            matches!(word, "int" | "uint" | "integer")
        };
        Ok(match kind {
            Some(Kind::Boolean) => Ty::Scalar("bool"),
            Some(Kind::Number) if !is_whole() => Ty::Scalar("f64"),
            Some(Kind::Integer | Kind::Number) => Ty::Scalar(flat.integer()),
            Some(Kind::String) => {
                let typed = flat.text("format").and_then(|format| self.options.format(format));
                typed.map_or(Ty::String, Ty::Scalar)
            }
            Some(Kind::Object) => self.other_properties(flat, hint)?,
            Some(Kind::Array) => match (flat.get("prefixItems"), flat.get("items")) {
                (None, Some(items)) if items.items().is_empty() => {
                    let all: Vec<_> = flat.parts.iter().filter_map(|it| it.get("items")).collect();
                    let merged = self.merged(&all)?.filter(|_| self.options.is_revised());
                    self.ty(merged.as_ref().unwrap_or(items), &format!("{hint} item"))?.list()
                }
                (None, None) => {
                    self.untyped(&flat.node, "the array has no `items`, so each").list()
                }
                _ => self.untyped(&flat.node, "the items differ by position, so each").list(),
            },
            None if flat.parts.iter().any(is_only_null) && flat.get("type").is_some() => Ty::Any,
            None => {
                let keywords = ["not", "if", "$dynamicRef", "$recursiveRef", "type"];
                let why = match keywords.iter().find(|key| flat.get(key).is_some()) {
                    Some(keyword) => format!("this `{keyword}` gives no Rust type, so the value"),
                    None => "the schema gives no type, so the value".to_owned(),
                };
                self.untyped(&flat.node, &why)
            }
        })
    }

    pub(crate) fn untyped(&mut self, node: &Node, why: &str) -> Ty {
        self.warn(node, format_args!("{why} is a `serde_json::Value`"));
        Ty::Any
    }
}

fn strings<'t>(values: impl IntoIterator<Item = &'t str>) -> Class {
    let values: IndexSet<_> = values.into_iter().map(str::to_owned).collect();
    if values.is_empty() { Class::Plain(Some(Kind::String)) } else { Class::Strings(values) }
}
