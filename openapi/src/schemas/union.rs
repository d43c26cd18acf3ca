//! A choice among schemas, as an enum: `oneOf`, `anyOf`, a list of types, or a schema whose
//! discriminator names those that extend it.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

use super::models::{Schemas, own_name};
use super::{Flat, Kind};
use crate::api::{Shape, Tag, Ty, UNLISTED, Variant};
use crate::error::Result;
use crate::names::Case;
use crate::source::Node;

/// A variant before it has a name and a type.
struct Candidate {
    flat: Rc<Flat>,
    /// The schema that it refers to.
    target: Option<Node>,
    /// The properties that list their texts, with those and whether they are required.
    listed: IndexMap<String, (Vec<String>, bool)>,
    /// Those that list numbers or booleans, with their values in JSON.
    constants: IndexMap<String, Vec<String>>,
    /// Those that cannot be a text.
    textless: HashSet<String>,
}

struct Discriminator {
    key: String,
    mapping: Vec<(String, Node)>,
}

impl Schemas<'_> {
    pub(super) fn is_parent(&self, flat: &Flat) -> bool {
        let has_mapping = || {
            flat.node
                .get("discriminator")
                .and_then(|it| it.get("mapping"))
                .is_some_and(|it| it.height() > 0)
        };
        !flat.is_derived && (self.subtypes.contains_key(&flat.node) || has_mapping())
    }

    pub(super) fn union(&mut self, flat: &Rc<Flat>, name: &str) -> Result<Shape> {
        let owner = flat.choices.first().map_or(&flat.node, |choice| &choice.owner);
        let discriminator =
            self.discriminator(owner.get("discriminator").or(flat.get("discriminator")))?;
        let candidates = self.candidates(flat, discriminator.as_ref())?;
        let key =
            discriminator.as_ref().map(|it| it.key.clone()).or_else(|| telling_key(&candidates));

        let telling = telling_constants(&candidates);
        if !self.options.is_revised()
            && !flat.choices.is_empty()
            && self.named_numbers(flat)?.is_some()
        {
            let why = "every number of this choice is read as its first variant; revision 2 keeps them apart";
            self.warn(owner, why);
        }

        let mut scope = self.scope(Case::Variant);
        scope.name(UNLISTED);
        let mut variants = Vec::new();
        let mut untagged = HashSet::new();
        for candidate in candidates {
            let is_base =
                flat.choices.is_empty() && self.is_parent(flat) && candidate.target.is_none();
            let tag = match &key {
                Some(key) if is_base => Some(Tag {
                    key: key.clone(),
                    values: Vec::new(),
                    is_required: false,
                    is_declared: true,
                }),
                Some(key) => tag(&candidate, key, discriminator.as_ref())?,
                None => None,
            };
            let label = self.label(&candidate, tag.as_ref(), flat);
            let hint = format!("{name} {label}");
            let ty = match &candidate.target {
                _ if candidate.flat.is_derived => self.inline(candidate.flat.clone(), &hint)?,
                Some(target) if *target == candidate.flat.node => self.referenced(target)?,
                _ => self.non_null(&candidate.flat.node, &hint)?,
            };
            if ty != Ty::Any && (tag.is_some() || untagged.insert(ty.clone())) {
                let mut constants = candidate.constants;
                constants.retain(|key, _| telling.contains(key));
                let constants = constants.into_iter().collect();
                variants.push(Variant { name: scope.name(&label), ty, tag, constants });
            }
        }
        Ok(Shape::Union(variants))
    }

    fn discriminator(&mut self, node: Option<&Node>) -> Result<Option<Discriminator>> {
        let Some(node) = node else { return Ok(None) };
        let key = node.scalar().or(node.text("propertyName"));
        let key = key.ok_or_else(|| node.error("a discriminator needs a `propertyName`"))?;
        let mut mapping = Vec::new();
        for (value, entry) in node.map("mapping")? {
            self.files.spend(entry, 1)?;
            let reference = entry.scalar().unwrap_or_default();
            match self
                .components
                .get(reference)
                .cloned()
                .map_or_else(|| self.files.resolve(reference, entry), Ok)
            {
                Ok(target) => mapping.push((value.to_owned(), self.files.follow(&target)?)),
                Err(_) => self.warn(
                    entry,
                    format_args!("`{reference}` names no schema, so this mapping is left out"),
                ),
            }
        }
        Ok(Some(Discriminator { key: key.to_owned(), mapping }))
    }

    fn candidates(
        &mut self,
        flat: &Rc<Flat>,
        discriminator: Option<&Discriminator>,
    ) -> Result<Vec<Candidate>> {
        let mut found = Vec::new();
        if let Some((choice, others)) = flat.choices.split_first() {
            for other in others {
                self.warn(&other.owner, "only the first choice of a schema is an enum; what this one adds is kept as JSON");
            }
            let shared = flat.properties()?;
            for option in &choice.options {
                let own = self.flat(option)?;
                self.files.spend(option, shared.len() + flat.parts.len())?;
                let declared = own.properties()?;
                let is_key = |key: &str| discriminator.is_some_and(|it| it.key == key);
                let lacks_shared =
                    shared.keys().any(|key| !declared.contains_key(key) && !is_key(key));
                let is_blend = lacks_shared && matches!(own.kinds()[..], [] | [Kind::Object]);
                let target = self.target_of(option)?;
                found.push((
                    if is_blend { Rc::new(flat.with_option(&own)) } else { own.clone() },
                    target,
                ));
            }
        } else if self.is_parent(flat) {
            let mapped = discriminator.iter().flat_map(|it| &it.mapping).map(|(_, target)| target);
            let subtypes = self.subtypes.get(&flat.node).into_iter().flatten();
            let subtypes: IndexSet<_> =
                mapped.chain(subtypes).filter(|it| **it != flat.node).cloned().collect();
            for subtype in subtypes {
                found.push((self.flat(&subtype)?, Some(subtype)));
            }
            found.push((Rc::new(flat.narrowed(Kind::Object)), None));
        } else {
            found.extend(flat.kinds().into_iter().map(|kind| (Rc::new(flat.narrowed(kind)), None)));
        }
        found
            .into_iter()
            .map(|(flat, target)| {
                Ok(Candidate {
                    listed: self.listed(&flat)?,
                    constants: self.constants(&flat)?,
                    textless: self.textless(&flat)?,
                    flat,
                    target,
                })
            })
            .collect()
    }

    fn target_of(&self, option: &Node) -> Result<Option<Node>> {
        let reference = match option.list("allOf")? {
            [only] => only,
            _ => option,
        };
        reference.get("$ref").map(|_| self.files.follow(reference)).transpose()
    }

    fn listed(&mut self, flat: &Flat) -> Result<IndexMap<String, (Vec<String>, bool)>> {
        let mut listed = IndexMap::new();
        let required = flat.required();
        for (key, schema) in flat.members()?.into_iter().filter(|_| flat.only.is_none()) {
            let property = self.flat(schema)?;
            self.files.spend(schema, property.values().len())?;
            if property.kinds() == [Kind::String] && !property.values().is_empty() {
                let values = property.texts().into_iter().map(str::to_owned).collect();
                listed.insert(key.to_owned(), (values, required.contains(key)));
            }
        }
        Ok(listed)
    }

    fn constants(&mut self, flat: &Flat) -> Result<IndexMap<String, Vec<String>>> {
        let mut constants = IndexMap::new();
        for (key, schema) in flat.members()?.into_iter().filter(|_| flat.only.is_none()) {
            // The work on these schemas is paid for by `listed`.
            let values = self.flattener.known(schema).map(Flat::constants).unwrap_or_default();
            if !values.is_empty() {
                constants.insert(key.to_owned(), values);
            }
        }
        Ok(constants)
    }

    fn textless(&self, flat: &Flat) -> Result<HashSet<String>> {
        let is_textless = |property: &Flat| {
            let kinds = property.kinds();
            !kinds.is_empty() && !kinds.contains(&Kind::String)
        };
        let mut members = flat.members()?;
        members.retain(|(_, schema)| self.flattener.known(schema).is_some_and(is_textless));
        Ok(members.into_iter().map(|(key, _)| key.to_owned()).collect())
    }

    /// What to call a variant.
    fn label(&self, candidate: &Candidate, tag: Option<&Tag>, whole: &Flat) -> String {
        let flat = &candidate.flat;
        if let Some(target) = &candidate.target {
            return self
                .ids
                .get(target)
                .map_or_else(|| own_name(target), |id| self.models[id.0].name.clone());
        }
        let title =
            flat.node.text("title").filter(|title| flat.only.is_none() && title.len() <= 40);
        let required = flat.node.get("required").and_then(|list| list.items().first()?.scalar());
        let tagged = tag.and_then(|tag| tag.values.first()).map(String::as_str);
        match (tagged.or(title), &flat.kinds()[..]) {
            (Some(label), _) => label.to_owned(),
            (_, [Kind::Object]) if whole.choices.is_empty() && self.is_parent(whole) => {
                "Base".to_owned()
            }
            (_, [Kind::Object]) => {
                required.filter(|_| flat.only.is_none()).unwrap_or("Object").to_owned()
            }
            (_, [Kind::Array]) => "List".to_owned(),
            (_, [kind]) => format!("{kind:?}"),
            _ => "Choice".to_owned(),
        }
    }
}

/// With no discriminator, the property whose constants tell the most variants apart.
fn telling_key(candidates: &[Candidate]) -> Option<String> {
    let mut constants = IndexMap::<&str, HashSet<&str>>::new();
    for (key, (values, _)) in candidates.iter().flat_map(|candidate| &candidate.listed) {
        if let [only] = &values[..] {
            constants.entry(key).or_default().insert(only);
        }
    }
    constants
        .into_iter()
        .rev()
        .max_by_key(|(_, values)| values.len())
        .map(|(key, _)| key.to_owned())
}

/// The properties that are a constant number or boolean in some variant, and not the same in all.
fn telling_constants(candidates: &[Candidate]) -> HashSet<String> {
    let mut variants_by_constant = HashMap::<_, usize>::new();
    for (key, values) in candidates.iter().flat_map(|candidate| &candidate.constants) {
        if let [only] = &values[..] {
            *variants_by_constant.entry((key, only)).or_default() += 1;
        }
    }
    let telling = variants_by_constant.into_iter().filter(|(_, count)| *count < candidates.len());
    telling.map(|((key, _), _)| key.clone()).collect()
}

fn tag(
    candidate: &Candidate,
    key: &str,
    discriminator: Option<&Discriminator>,
) -> Result<Option<Tag>> {
    let listed = candidate.listed.get(key);
    let mut values: Vec<String> = Vec::new();
    let mut is_required = listed.is_some_and(|(_, is_required)| *is_required);
    if let (Some(discriminator), Some(target)) = (discriminator, &candidate.target) {
        let mapped = discriminator.mapping.iter().filter(|(_, other)| other == target);
        values.extend(mapped.map(|(value, _)| value.clone()));
        let extensions = ["x-discriminator-value", "x-ms-discriminator-value"];
        values.extend(extensions.iter().find_map(|key| target.text(key)).map(str::to_owned));
        if values.is_empty() {
            values.extend(candidate.constants.get(key).into_iter().flatten().cloned());
        }
        // The name of the schema is its value, unless its own property rules that out.
        let name = own_name(target);
        let allows_name = listed.is_none_or(|(values, _)| values.contains(&name));
        if values.is_empty() && allows_name && candidate.flat.choices.is_empty() {
            values.push(name);
        }
        is_required = candidate.flat.required().contains(key)
            || !candidate.flat.properties()?.contains_key(key);
        is_required &=
            candidate.flat.kinds() == [Kind::Object] && candidate.flat.choices.is_empty();
    }
    if values.is_empty() {
        values.extend(listed.iter().flat_map(|(values, _)| values.clone()));
    }
    // A number would be written as text.
    let is_declared = discriminator.is_some() && !candidate.textless.contains(key);
    Ok((!values.is_empty()).then(|| Tag { key: key.to_owned(), values, is_required, is_declared }))
}
