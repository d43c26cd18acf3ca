//! The three shapes of a model in JSON: an object, one of some strings, and a union.

use std::any::TypeId;

use serde_json::Value;

use super::json::{self, Entries, Filled, Json, Misfit, Reading, View};

/// The field of a property that may be absent.
pub trait Slot {
    fn occupy(&mut self) -> &mut dyn Json;

    fn clear(&mut self);

    fn content(&self) -> Option<&dyn Json>;
}

impl<T: Json + Default> Slot for Option<T> {
    fn occupy(&mut self) -> &mut dyn Json {
        *self = Some(T::default());
        match self {
            Some(inner) => inner,
            None => unreachable!(),
        }
    }

    fn clear(&mut self) {
        *self = None;
    }

    fn content(&self) -> Option<&dyn Json> {
        match self {
            Some(inner) => Some(inner),
            None => None,
        }
    }
}

pub enum In<'a> {
    Required(&'a mut dyn Json),
    Optional(&'a mut dyn Slot),
}

pub enum Out<'a> {
    Required(&'a dyn Json),
    Optional(&'a dyn Slot),
}

pub fn fill_object(
    keys: &[&str],
    fields: &mut [In<'_>],
    rest: &mut dyn Entries,
    value: &Value,
    reading: &mut Reading,
) -> Filled {
    let Value::Object(entries) = value else {
        return Err(Misfit::new("an object", Some(value)));
    };
    let mut declared = 0;
    for (key, field) in keys.iter().zip(fields) {
        let entry = entries.get(*key);
        declared += usize::from(entry.is_some());
        let filled = match (field, entry) {
            // Servers that are written in Go send null for a list or a map that is empty.
            (In::Required(field), Some(Value::Null)) if field.is_collection() => {
                reading.surprises += 1;
                Ok(())
            }
            (In::Required(field), Some(value)) => field.fill(value, reading),
            (In::Required(field), None) if field.is_nullable() => {
                reading.surprises += 1;
                Ok(())
            }
            (In::Required(_), None) => Err(Misfit::new("a value", None)),
            (In::Optional(slot), Some(value)) => match slot.occupy().fill(value, reading) {
                // Many servers write null for absent. It is kept, if `rest` can hold it.
                Err(_) if value.is_null() => {
                    slot.clear();
                    reading.surprises += 1;
                    rest.add(key, value, reading).or(Ok(()))
                }
                filled => filled,
            },
            (In::Optional(_), None) => Ok(()),
        };
        filled.map_err(|misfit| misfit.under(key))?;
    }
    if declared < entries.len() {
        for (key, value) in entries {
            if !keys.contains(&key.as_str()) {
                reading.surprises += 1;
                let added = rest.add(key, value, reading);
                added.map_err(|misfit| misfit.under(key))?;
            }
        }
    }
    Ok(())
}

pub fn view_object<'a>(keys: &[&'a str], fields: &[Out<'a>], rest: &'a dyn Entries) -> View<'a> {
    let mut entries = Vec::new();
    for (key, field) in keys.iter().zip(fields) {
        match *field {
            Out::Required(field) => entries.push((*key, field.view())),
            Out::Optional(slot) => entries.extend(slot.content().map(|it| (*key, it.view()))),
        }
    }
    let declared = entries.len();
    for (key, view) in rest.views() {
        if entries[..declared].iter().all(|entry| entry.0 != key) {
            entries.push((key, view));
        }
    }
    View::Map(entries)
}

/// The property by which a variant is recognised, and its values.
pub enum Tag {
    None,
    /// The variant takes only what fits no other.
    Otherwise,
    Required(&'static str, &'static [&'static str]),
    Optional(&'static str, &'static [&'static str]),
    /// It may be missing from what is read, and is always written.
    Written(&'static str, &'static [&'static str]),
}

/// Properties of a variant, each with the numbers or booleans that it may be, in JSON.
pub type Constants = &'static [(&'static str, &'static [&'static str])];

fn has_constants(constants: Constants, object: &Value) -> bool {
    constants
        .iter()
        .all(|(key, allowed)| match object.get(key) {
            None | Some(Value::Null) => true,
            Some(value) => allowed.iter().any(|text| is_constant(text, value)),
        })
}

fn is_constant(text: &str, value: &Value) -> bool {
    match (value, text.parse::<i128>()) {
        (Value::Bool(flag), _) => text.parse() == Ok(*flag),
        (_, Ok(number)) => json::integer(value) == Some(number),
        _ => value.is_number() && value.as_f64() == text.parse().ok(),
    }
}

impl Tag {
    fn admits(&self, value: &Value) -> bool {
        let (key, values) = match self {
            Self::None | Self::Otherwise => return true,
            Self::Required(key, values) | Self::Optional(key, values) => (key, values),
            Self::Written(key, values) => (key, values),
        };
        match value.get(key) {
            Some(Value::String(text)) => values.contains(&text.as_str()),
            Some(Value::Null) | None => !matches!(self, Self::Required(..)),
            Some(other) => values.contains(&other.to_string().as_str()),
        }
    }

    /// Writes the tag, unless the variant's own field has a value for it.
    pub fn mark<'a>(&self, mut view: View<'a>) -> View<'a> {
        let (Self::Required(key, all) | Self::Written(key, all)) = self else {
            return view;
        };
        if let ([first, ..], View::Map(entries)) = (all, &mut view) {
            match entries.iter_mut().find(|entry| entry.0 == *key) {
                Some((_, View::Text(text))) if text.is_empty() && !all.contains(&"") => {
                    *text = first;
                }
                Some(_) => {}
                None => entries.insert(0, (key, View::Text(first))),
            }
        }
        view
    }
}

/// `attempt` reads the value as the variant with some index, or as `Unlisted` with `None`.
pub fn fill_union(
    union: TypeId,
    tags: &[(Tag, Constants)],
    attempt: &mut dyn FnMut(Option<usize>, &mut Reading) -> Filled,
    value: &Value,
    reading: &mut Reading,
) -> Filled {
    let place = std::ptr::from_ref(value);
    let (before, outer) = (reading.surprises, reading.trying.replace(place));
    let mut choice = reading.chosen.get(&(union, place)).copied();
    if choice.is_none() {
        // A union that is its own variant finds this, and goes no deeper.
        reading.chosen.insert((union, place), None);
        let mut best: Option<(usize, usize)> = None;
        for (index, (tag, constants)) in tags.iter().enumerate() {
            let is_ruled_out = !tag.admits(value) || !has_constants(constants, value);
            if is_ruled_out || best.is_some() && matches!(tag, Tag::Otherwise) {
                continue;
            }
            let fits = attempt(Some(index), reading).is_ok();
            let surprises = std::mem::replace(&mut reading.surprises, before) - before;
            if fits && surprises == 0 {
                reading.chosen.insert((union, place), Some(index));
                reading.trying = outer;
                return Ok(());
            }
            if fits && best.is_none_or(|best| surprises < best.1) {
                best = Some((index, surprises));
            }
        }
        // A number that a variant would round is kept whole as `Unlisted`.
        let index = best.map(|best| best.0).filter(|_| !value.is_number());
        reading.chosen.insert((union, place), index);
        choice = Some(index);
    }
    let filled = match choice.flatten() {
        // The union around this one has other variants to try.
        None if outer == Some(place) => Err(Misfit::new("a variant", Some(value))),
        index => {
            reading.surprises += usize::from(index.is_none());
            attempt(index, reading)
        }
    };
    reading.trying = outer;
    filled
}
