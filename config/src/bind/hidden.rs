//! Values whose target type is hidden, as under serde's `flatten` and in tagged enums.
//!
//! serde takes such values as they come, and only later finds that one does not fit. It then says
//! what it found and what it expected, but not where. So each is noted as it is handed over, and the
//! one that was refused is read in another way in the next attempt, or else named in the error.

use serde::de::Unexpected;

use super::fault::Fault;
use super::text::Text;
use super::type_info::{Reading, TypeInfo, TypePosition};
use crate::cursor::Cursor;
use crate::tree::{Mark, json};
use crate::value::{Kind, Origin, Scalar};
use crate::{ConfigError, key, number};

/// How many values that look alike are tried, and how many of them an error names.
const MAX_SUSPECTS: usize = 32;
const MAX_NAMED: usize = 3;

/// One value, as it was handed over.
pub struct Handed {
    path: String,
    /// What serde calls it when it refuses it.
    form: String,
    what: What,
}

enum What {
    Text { scalar: Scalar, position: TypePosition, reading: Reading },
    Nested { origin: Option<Origin>, has_dotted_key: bool },
}

/// A reading is first learnt for all keys of one name at a position, and then for one key alone.
fn lesson_places(path: &str, position: TypePosition, scalar: &Scalar) -> [TypePosition; 2] {
    let name = key::canonical(path.rsplit(['.', ']']).next().unwrap_or_default());
    let alike = position.of((name, scalar.kind == Kind::Text));
    [alike, alike.of(key::canonical(path))]
}

/// What serde is given for `scalar` under a reading. `None` if it cannot be read so.
fn form(scalar: &Scalar, reading: Reading) -> Option<Unexpected<'_>> {
    let text = scalar.text.trim();
    let integer = || {
        let unsigned = number::integer(text).map(Unexpected::Unsigned);
        unsigned.or_else(|| number::integer(text).map(Unexpected::Signed))
    };
    let float = || number::parse_float(text).map(Unexpected::Float);
    match (reading, scalar.kind) {
        (Reading::Bool, _) | (Reading::AsWritten, Kind::Bool) => {
            number::boolean(text).map(Unexpected::Bool)
        }
        (Reading::Number, _) => integer().or_else(float),
        (Reading::Duration, _) => number::duration(text).ok().map(|_| Unexpected::Seq),
        (Reading::List, _) => Some(Unexpected::Seq),
        (Reading::Table, _) => json::is_object(text).then_some(Unexpected::Map),
        (_, Kind::Blank | Kind::Null) => {
            (reading == Reading::AsWritten).then_some(Unexpected::Unit)
        }
        (Reading::AsWritten, Kind::Integer) => integer().or(Some(Unexpected::Str(&scalar.text))),
        (Reading::AsWritten, Kind::Float) => float(),
        (Reading::AsWritten, Kind::Text) | (Reading::Text, _) => {
            Some(Unexpected::Str(&scalar.text))
        }
    }
}

impl Handed {
    /// Also says how to read it, and what that gives.
    pub fn text<'s>(
        type_info: &TypeInfo,
        path: &str,
        position: TypePosition,
        scalar: &'s Scalar,
    ) -> (Self, Reading, Unexpected<'s>) {
        let [alike, own] = lesson_places(path, position, scalar);
        let learnt =
            type_info.facts(alike).reading.map(|it| type_info.facts(own).reading.unwrap_or(it));
        let reading = learnt.filter(|it| form(scalar, *it).is_some()).unwrap_or(Reading::AsWritten);
        let form = form(scalar, reading).unwrap_or(Unexpected::Str(&scalar.text));
        let what = What::Text { scalar: scalar.clone(), position, reading };
        (Self { path: path.to_owned(), form: form.to_string(), what }, reading, form)
    }

    /// A list or a table.
    pub fn nested(cursor: &Cursor<'_>, form: Unexpected<'_>) -> Self {
        let has_dotted_key =
            cursor.nodes().any(|it| it.is(Mark::HasNames) && !it.is(Mark::EndsKey));
        let what = What::Nested { origin: cursor.origin(), has_dotted_key };
        Self { path: cursor.path.clone(), form: form.to_string(), what }
    }

    fn is_reread(&self) -> bool {
        matches!(self.what, What::Text { reading, .. } if reading != Reading::AsWritten)
    }

    /// Another way to read it, and the place at which to learn that.
    fn alternative(&self, type_info: &TypeInfo, expected: &str) -> Option<(TypePosition, Reading)> {
        let What::Text { scalar, position, .. } = &self.what else { return None };
        let wanted = match expected {
            _ if self.is_reread() => Reading::AsWritten,
            _ if scalar.kind != Kind::Text => Reading::Text,
            "a boolean" => Reading::Bool,
            "struct Duration" => Reading::Duration,
            "a sequence" => Reading::List,
            _ if json::is_object(&scalar.text) => Reading::Table,
            _ => Reading::Number,
        };
        form(scalar, wanted)?;
        let places = lesson_places(&self.path, *position, scalar);
        Some((places.into_iter().find(|place| type_info.facts(*place).reading.is_none())?, wanted))
    }

    /// Keeps it from being given another reading, since only it can have been refused.
    fn settle(&self, type_info: &TypeInfo, reading: Reading) {
        if let What::Text { scalar, position, .. } = &self.what {
            let [_, own] = lesson_places(&self.path, *position, scalar);
            type_info.learn(own, |facts| facts.reading = Some(reading));
        }
    }

    fn error(&self, expected: &str) -> ConfigError {
        match &self.what {
            What::Text { scalar, .. } => {
                Text::new(&self.path, scalar.clone()).locate(Fault::Expected(expected.to_owned()))
            }
            What::Nested { origin, has_dotted_key } => {
                let found = if self.form == Unexpected::Seq.to_string() { "list" } else { "table" };
                let mut message = format!("expected {expected}, but found a {found}");
                message.extend(origin.as_ref().map(|origin| format!(" (see {origin})")));
                if *has_dotted_key {
                    message += "; here a dot nests, so write a key with dots as `'[a.b]'`";
                }
                ConfigError::invalid(&self.path, message)
            }
        }
    }
}

/// The error for a value of this `form` at or below `path`, if one was handed over. If there is
/// another way to read it, that is learnt, and the attempt is stale.
pub fn blame(
    handed: &[Handed],
    type_info: &TypeInfo,
    path: &str,
    (form, expected): (&str, &str),
) -> Option<ConfigError> {
    let is_below = |it: &&Handed| match it.path.strip_prefix(path) {
        // A table that refuses a table means one inside it.
        Some("") => matches!(it.what, What::Text { .. }),
        Some(rest) => path.is_empty() || rest.starts_with(['.', '[']),
        None => false,
    };
    let mut suspects: Vec<&Handed> = Vec::new();
    for value in handed.iter().filter(|it| it.form == form).filter(is_below).take(MAX_SUSPECTS) {
        // An open table is offered each key in several spellings.
        if !suspects.iter().any(|it| key::same(&it.path, &value.path)) {
            suspects.push(value);
        }
    }
    // serde takes values in order. So a wrong guess is refused before any later value, and is the last
    // that was read in another way. Otherwise the first that has not been tried is the best guess.
    let (reread, untried): (Vec<&Handed>, Vec<_>) = suspects.iter().partition(|it| it.is_reread());
    let mut guesses = (reread.into_iter().rev().chain(untried))
        .filter_map(|value| Some((value, value.alternative(type_info, expected)?)));
    if !type_info.is_stale()
        && let Some((value, (place, reading))) = guesses.next()
    {
        if suspects.len() == 1 {
            value.settle(type_info, reading);
        }
        type_info.learn(place, |facts| facts.reading = Some(reading));
    }
    let (first, others) = suspects.split_first()?;
    let others: Vec<_> =
        others.iter().take(MAX_NAMED - 1).map(|it| format!("`{}`", it.path)).collect();
    Some(match &others[..] {
        [] => first.error(expected),
        _ => {
            first.error(expected).continued(&format!("; or else {} is meant", others.join(" or ")))
        }
    })
}
