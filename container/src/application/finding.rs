//! A problem or a warning, with its places.

use std::fmt;

use beanpole_config::__private::{Place, Planning, Warning};
use heck::ToKebabCase;

use crate::Environment;
use crate::error::Problem;

/// Something that the check of an application has found.
pub struct Finding {
    pub(super) is_error: bool,
    pub(super) code: String,
    pub(super) message: String,
    /// The first that has a place is where the finding is shown.
    pub(super) notes: Vec<Note>,
    pub(super) help: Option<String>,
    /// The sets of profiles under which it arises.
    pub(super) profiles: Vec<String>,
}

#[derive(PartialEq)]
pub(super) struct Note {
    pub text: String,
    pub place: Option<Place>,
}

impl Finding {
    /// One that fails the check.
    pub fn error(warning: Warning) -> Self {
        Self { is_error: true, ..Self::warning(warning) }
    }

    /// One that does not.
    pub fn warning(Warning { code, message, place, .. }: Warning) -> Self {
        let notes = Vec::from_iter(place.map(Note::bare));
        let code = code.to_owned();
        Self { is_error: false, code, message, notes, help: None, profiles: Vec::new() }
    }

    pub(super) fn of_problem(problem: &Problem, environment: Option<&Environment>) -> Self {
        let of_key = || Planning(environment?).place_of_key(problem.key()?);
        let own = problem.place.as_deref().cloned().or_else(of_key);
        let rows = problem.rows.iter().map(|row| {
            let colon = if row.note.is_empty() { "" } else { ": " };
            let text = match row.location {
                Some(_) => format!("{} `{}`{colon}{}", row.label, row.subject, row.note),
                None => format!("{} {}{colon}{}", row.label, row.subject, row.note),
            };
            Note { text, place: row.location.map(|location| location.of(row.subject.as_str())) }
        });
        Self {
            is_error: true,
            code: format!("{:?}", problem.kind()).to_kebab_case(),
            message: problem.message().to_owned(),
            notes: own.map(Note::bare).into_iter().chain(rows).collect(),
            help: problem.help.clone(),
            profiles: Vec::new(),
        }
    }

    fn places(&self) -> impl Iterator<Item = &Place> {
        self.notes.iter().filter_map(|note| note.place.as_ref())
    }

    /// Whether another plan's finding is this one again. Its rows may differ with the profiles.
    pub(super) fn is_same(&self, other: &Self) -> bool {
        (self.is_error, &self.code, &self.message) == (other.is_error, &other.code, &other.message)
            && other.places().next().is_none_or(|first| self.places().any(|place| place == first))
    }

    pub(super) fn absorb(&mut self, other: Self, profiles: &str) {
        for note in other.notes {
            if !self.notes.contains(&note) {
                self.notes.push(note);
            }
        }
        if !self.profiles.iter().any(|known| known == profiles) {
            self.profiles.push(profiles.to_owned());
        }
    }
}

impl Note {
    fn bare(place: Place) -> Self {
        Self { text: String::new(), place: Some(place) }
    }
}

/// For the test's own output, which has no source lines.
impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = if self.is_error { "error" } else { "warning" };
        write!(f, "{level}[{}]: {}", self.code, self.message)?;
        for Note { text, place } in self.notes.iter().filter(|note| !note.text.is_empty()) {
            write!(f, "\n  {text}")?;
            place.iter().try_for_each(|place| write!(f, " ({place})"))?;
        }
        write!(f, "\n  under the profiles [{}]", self.profiles.join("] and ["))?;
        self.help.iter().try_for_each(|help| write!(f, "\n  help: {help}"))
    }
}
