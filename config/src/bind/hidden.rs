//! Values whose target type is hidden, as under serde's `flatten` and in tagged enums.
//!
//! serde takes such values as they come, and only later finds that one does not fit. It then says
//! what it found and what it expected, but not where. So each is noted as it is handed over, and the
//! one that was refused is read in another way in the next attempt, or else named in the error.
//!
//! Where several look alike, each in turn is replaced by something that no type takes. The complaint
//! about that says what its field expects.

use std::cell::RefCell;

use serde::de::{DeserializeSeed, Deserializer, Unexpected, Visitor};

use super::fault::Fault;
use super::item::Item;
use super::text::Text;
use super::type_info::{DURATION_FIELDS, Facts, Inquiry, Reading, TypeInfo, TypePosition};
use crate::cursor::Cursor;
use crate::tree::{Mark, json};
use crate::value::{Kind, Origin, Scalar};
use crate::{ConfigError, duration, key, number};

/// How many values that look alike are asked about, and how many of them an error names.
const MAX_SUSPECTS: usize = 32;
const MAX_NAMED: usize = 3;
/// What no type takes, since it is not even UTF-8.
const UNFIT: Unexpected<'_> = Unexpected::Bytes(&[0xff]);

/// One value, as it was handed over.
pub struct Handed {
    path: String,
    /// What serde calls it when it refuses it.
    form: String,
    what: What,
}

enum What {
    Text { scalar: Scalar, places: Places },
    Nested { origin: Option<Origin>, has_dotted_key: bool },
}

/// A reading is first learnt for all keys of one name at a position, and then for one key alone.
#[derive(Clone, Copy)]
struct Places {
    alike: TypePosition,
    own: TypePosition,
}

impl Places {
    fn of(path: &str, position: TypePosition, scalar: &Scalar) -> Self {
        let name = key::canonical(path.rsplit(['.', ']']).next().unwrap_or_default());
        let alike = position.of((name, scalar.kind == Kind::Text));
        Self { alike, own: alike.of(key::canonical(path)) }
    }

    fn facts(self, type_info: &TypeInfo) -> Facts {
        let alike = type_info.facts(self.alike);
        if !alike.has_exceptions {
            return alike;
        }
        let own = type_info.facts(self.own);
        Facts { reading: own.reading.or(alike.reading), ..own }
    }

    fn learn(self, type_info: &TypeInfo, change: impl FnOnce(&mut Facts)) {
        type_info.learn(self.alike, |facts| facts.has_exceptions = true);
        type_info.learn(self.own, change);
    }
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
        (Reading::Duration, _) => duration::parse(text).ok().map(|_| Unexpected::Seq),
        (Reading::List, _) => Some(Unexpected::Seq),
        (Reading::Table, _) => json::is_object(text).then_some(Unexpected::Map),
        (Reading::Unset, _) => text.is_empty().then_some(Unexpected::Unit),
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

/// A text on its way to a type that does not say what it wants.
pub struct Hidden<'a> {
    pub type_info: &'a TypeInfo,
    pub handed: &'a RefCell<Vec<Handed>>,
    pub text: Text<'a>,
    pub position: TypePosition,
}

impl Hidden<'_> {
    /// Notes it as handed over. Returns how to read it, and what that gives.
    pub fn hand(&self) -> (Reading, Unexpected<'_>) {
        let path = self.text.key();
        let scalar = self.text.scalar();
        let places = Places::of(path, self.position, scalar);
        let facts = places.facts(self.type_info);
        let learnt = facts.reading.filter(|it| form(scalar, *it).is_some());
        let (reading, form) = match learnt.unwrap_or(Reading::AsWritten) {
            _ if facts.inquiry == Inquiry::UnderWay => (Reading::AsWritten, UNFIT),
            reading => (reading, form(scalar, reading).unwrap_or(Unexpected::Str(&scalar.text))),
        };
        let what = What::Text { scalar: scalar.clone(), places };
        let handed = Handed { path: path.to_owned(), form: form.to_string(), what };
        self.handed.borrow_mut().push(handed);
        (reading, form)
    }

    /// Visits what [`Self::hand`] gave, as a single value.
    pub fn visit<'de, V: Visitor<'de>>(
        &self,
        (reading, form): (Reading, Unexpected<'_>),
        visitor: V,
    ) -> Result<V::Value, Fault> {
        match form {
            Unexpected::Bool(value) => visitor.visit_bool(value),
            Unexpected::Unsigned(value) => visitor.visit_u64(value),
            Unexpected::Signed(value) => visitor.visit_i64(value),
            Unexpected::Float(value) => visitor.visit_f64(value),
            Unexpected::Bytes(value) => visitor.visit_bytes(value),
            Unexpected::Unit => visitor.visit_unit(),
            _ if reading == Reading::Duration => {
                self.text.deserialize_struct("Duration", DURATION_FIELDS, visitor)
            }
            _ => visitor.visit_str(&self.text.scalar().text),
        }
    }
}

impl<'de> Deserializer<'de> for &Hidden<'_> {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.visit(self.hand(), visitor)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option
        unit unit_struct newtype_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }
}

impl Item for Hidden<'_> {
    fn bind<'de, S: DeserializeSeed<'de>>(&self, seed: S) -> Result<S::Value, Fault> {
        seed.deserialize(self).map_err(|fault| self.text.locate(fault).into())
    }
}

impl Handed {
    /// A list or a table.
    pub fn nested(cursor: &Cursor<'_>, form: Unexpected<'_>) -> Self {
        let has_dotted_key =
            cursor.nodes().any(|it| it.is(Mark::HasNames) && !it.is(Mark::EndsKey));
        let what = What::Nested { origin: cursor.origin(), has_dotted_key };
        Self { path: cursor.path.clone(), form: form.to_string(), what }
    }

    /// `None` for a list or a table, which is not asked about.
    fn inquiry(&self, type_info: &TypeInfo) -> Option<Inquiry> {
        let What::Text { places, .. } = self.what else { return None };
        Some(places.facts(type_info).inquiry)
    }

    fn learn_inquiry(&self, type_info: &TypeInfo, inquiry: Inquiry) {
        if let What::Text { places, .. } = self.what {
            places.learn(type_info, |facts| facts.inquiry = inquiry);
        }
    }

    /// Learns a reading whose form has not been refused yet, if there is one.
    fn read_again(&self, type_info: &TypeInfo, expected: &str) {
        let What::Text { scalar, places } = &self.what else { return };
        let wanted: &[Reading] = match expected {
            "a boolean" => &[Reading::Bool],
            "struct Duration" => &[Reading::Duration],
            "a sequence" => &[Reading::List],
            _ => &[Reading::Text, Reading::Table, Reading::Number],
        };
        let is_open = |reading: &&Reading| {
            let Some(form) = form(scalar, **reading).map(|it| it.to_string()) else { return false };
            form != self.form && !type_info.facts(places.own.of(form)).is_refused
        };
        let mut readings = [&Reading::AsWritten].into_iter().chain(wanted).chain([&Reading::Unset]);
        let Some(&reading) = readings.find(is_open) else { return };
        type_info.learn(places.own.of(&self.form), |facts| facts.is_refused = true);
        type_info.learn(places.alike, |facts| facts.reading = facts.reading.or(Some(reading)));
        places.learn(type_info, |facts| facts.reading = Some(reading));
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
pub(crate) fn blame(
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
    let answer = Inquiry::answer(expected);
    let may_be_meant = |it: &&Handed| match it.inquiry(type_info) {
        Some(other @ Inquiry::Answered(_)) => other == answer,
        _ => true,
    };
    let alike = handed.iter().filter(|it| it.form == form).filter(is_below);
    let mut suspects: Vec<&Handed> = Vec::new();
    for value in alike.filter(may_be_meant).take(MAX_SUSPECTS) {
        // An open table is offered each key in several spellings.
        if !suspects.iter().any(|it| key::same(&it.path, &value.path)) {
            suspects.push(value);
        }
    }
    let find = |inquiry| suspects.iter().copied().find(|it| it.inquiry(type_info) == Some(inquiry));
    let culprit = if let [only] = suspects[..] { Some(only) } else { find(answer) };
    // One value is asked about at a time, and this complaint may be no answer.
    let unfit = UNFIT.to_string();
    let is_other_asked = form != unfit && handed.iter().any(|it| it.form == unfit);
    match (culprit, find(Inquiry::UnderWay), find(Inquiry::Open)) {
        _ if type_info.is_stale() || is_other_asked => {}
        (_, Some(asked), _) => asked.learn_inquiry(type_info, answer),
        (Some(culprit), ..) => {
            culprit.read_again(type_info, expected);
            if !type_info.is_stale() {
                return Some(culprit.error(expected));
            }
            // serde had not come to these, and may now.
            for value in
                suspects.iter().filter(|it| it.inquiry(type_info) == Some(Inquiry::Unanswered))
            {
                value.learn_inquiry(type_info, Inquiry::Open);
            }
        }
        (.., Some(next)) => next.learn_inquiry(type_info, Inquiry::UnderWay),
        _ => {}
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

/// After an attempt that has learnt nothing: a value that it asked about is put back.
pub(crate) fn end_inquiry(handed: &[Handed], type_info: &TypeInfo) {
    let unfit = UNFIT.to_string();
    for value in handed.iter().filter(|it| it.form == unfit) {
        value.learn_inquiry(type_info, Inquiry::Unanswered);
    }
}
