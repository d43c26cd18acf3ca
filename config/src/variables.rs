//! Variables as properties: the process's, those of a `.env` file, and secrets.
//!
//! `POOL_MAX_SIZE` could be `pool.max-size` or `pool.max.size`, so names are not turned into keys.
//! Each look-up matches its own key against the names instead.

use std::ffi::OsString;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::value::{Handling, Origin, Scalar};
use crate::{ConfigError, key, links};

const SEPARATORS: [char; 3] = ['_', '.', '-'];
const MAX_WORDS: usize = 64;

pub struct Variable {
    pub name: String,
    /// The text, or what is wrong with it. That is an error only for a key that asks for it.
    pub value: Result<String, String>,
    /// Where in the name the key starts. With `None`, only a placeholder sees the variable.
    pub key_start: Option<usize>,
    /// `None` for a variable of the process.
    pub origin: Option<Origin>,
    pub handling: Handling,
    is_read: AtomicBool,
}

impl Variable {
    pub fn new(name: String, value: Result<String, String>, prefix: Option<&str>) -> Self {
        let key_start = match prefix {
            Some(prefix) if after_prefix(&name, "beanpole").is_none() => {
                after_prefix(&name, prefix)
            }
            _ => Some(0),
        };
        let (origin, handling, is_read) = Default::default();
        Self { name, value, key_start, origin, handling, is_read }
    }

    /// The part of the name that spells a key.
    pub fn key(&self) -> Option<&str> {
        self.key_start.map(|start| &self.name[start..]).filter(|key| !is_too_long(key))
    }

    /// A number that no other live variable or node has.
    pub fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    pub fn origin(&self) -> Origin {
        let own = || Origin::Other(format!("variable {}", self.name).into());
        self.origin.clone().unwrap_or_else(own)
    }

    /// The value, for `key`.
    pub fn scalar(&self, key: &str) -> Result<Scalar, ConfigError> {
        let origin = self.origin();
        match &self.value {
            Ok(text) => {
                let handling = Handling { is_link: links::is_address(self), ..self.handling };
                Ok(Scalar { handling, ..Scalar::text(text, origin) })
            }
            Err(fault) => Err(ConfigError::invalid(key, format!("{origin} {fault}"))),
        }
    }

    pub fn is_read(&self) -> bool {
        self.is_read.load(Ordering::Relaxed)
    }

    pub fn note_read(&self) {
        self.is_read.store(true, Ordering::Relaxed);
    }
}

/// The variables of one source.
pub struct Variables {
    pub all: Vec<Variable>,
    /// Places in `all`, sorted by the letters of the key. A container that reads no property
    /// does not pay for it.
    by_letters: OnceLock<Vec<(String, usize)>>,
    /// The same, by the whole name.
    by_name: OnceLock<Vec<usize>>,
}

impl Variables {
    pub fn new(all: Vec<Variable>) -> Self {
        Self { all, by_letters: OnceLock::new(), by_name: OnceLock::new() }
    }

    /// Those of a process whose names are text. No key can name any other.
    pub fn of_process(
        all: impl Iterator<Item = (OsString, OsString)>,
        prefix: Option<&str>,
    ) -> Self {
        let named = all.filter_map(|(name, value)| {
            let value = value.into_string().map_err(|_| "is not UTF-8".to_owned());
            Some(Variable::new(name.into_string().ok()?, value, prefix))
        });
        let mut all: Vec<_> = named.collect();
        if prefix.is_some() {
            links::keep_from_keys(&mut all);
        }
        Self::new(all)
    }

    /// Those whose keys start with these [letters](key::letters), in the order of the source.
    pub fn starting_with(&self, letters: &str) -> impl Iterator<Item = &Variable> + use<'_> {
        let sorted = self.by_letters.get_or_init(|| {
            let keys = self.all.iter().enumerate();
            let keys = keys.filter_map(|(at, it)| Some((key::letters(it.key()?).collect(), at)));
            let mut sorted: Vec<_> = keys.collect();
            sorted.sort_unstable();
            sorted
        });
        let from = &sorted[sorted.partition_point(|(own, _)| own.as_str() < letters)..];
        let alike = from.iter().take_while(|(own, _)| own.starts_with(letters));
        let mut places: Vec<_> = alike.map(|&(_, at)| at).collect();
        places.sort_unstable();
        places.into_iter().map(|at| &self.all[at])
    }

    pub fn named(&self, name: &str) -> Option<&Variable> {
        let sorted = self.by_name.get_or_init(|| {
            let mut sorted: Vec<_> = (0..self.all.len()).collect();
            sorted.sort_by_key(|&at| &self.all[at].name);
            sorted
        });
        let place = sorted.binary_search_by_key(&name, |&at| &self.all[at].name).ok()?;
        Some(&self.all[sorted[place]])
    }
}

/// Whether a name has too many words to be a key. Each may be a level, and so a recursion.
pub fn is_too_long(name: &str) -> bool {
    name.len() > 2 * MAX_WORDS && words(name).nth(MAX_WORDS).is_some()
}

/// Where the rest of `name` starts, if it starts with the word or words `prefix`.
pub fn after_prefix(name: &str, prefix: &str) -> Option<usize> {
    let (own, rest) = name.split_at_checked(prefix.len())?;
    let key = rest.strip_prefix(SEPARATORS)?.trim_start_matches(SEPARATORS);
    (own.eq_ignore_ascii_case(prefix) && !key.is_empty()).then(|| name.len() - key.len())
}

/// What is left of a variable's name after the words that spell `name`, if it starts with them.
pub fn after_name<'a>(rest: &'a str, name: &str) -> Option<&'a str> {
    if rest.starts_with(SEPARATORS) != name.starts_with(SEPARATORS) {
        return None;
    }
    let mut wanted = key::letters(name).peekable();
    wanted.peek()?;
    let mut letters = rest.chars();
    while wanted.peek().is_some() {
        let letter = letters.find(|c| !SEPARATORS.contains(c))?;
        if !letter.to_lowercase().all(|c| wanted.next() == Some(c)) {
            return None;
        }
    }
    let rest = letters.as_str();
    (rest.is_empty() || rest.starts_with(SEPARATORS)).then(|| rest.trim_start_matches(SEPARATORS))
}

/// The list index that `rest` starts with, and what follows it.
pub fn after_index(rest: &str) -> Option<(usize, &str)> {
    let (word, rest) = rest.split_once(SEPARATORS).unwrap_or((rest, ""));
    Some((word.parse().ok()?, rest.trim_start_matches(SEPARATORS)))
}

/// Each way to cut `rest` after a word, shortest head first.
pub fn cuts(rest: &str) -> impl DoubleEndedIterator<Item = (&str, &str)> {
    let ends = rest.match_indices(SEPARATORS).map(|(at, _)| at).chain([rest.len()]);
    let cuts = ends.map(|at| (&rest[..at], rest[at..].trim_start_matches(SEPARATORS)));
    cuts.filter(|(head, _)| !head.is_empty() && !head.ends_with(SEPARATORS))
}

/// The words of a name.
pub fn words(rest: &str) -> impl Iterator<Item = &str> {
    rest.split(SEPARATORS).filter(|word| !word.is_empty())
}

/// The variable that sets `key`, but for any prefix.
pub fn name_for(key: &str) -> String {
    let words = key.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_uppercase()
}

/// Whether a placeholder's key is written as only a variable would be: `DB_HOST`.
pub fn is_name(key: &str) -> bool {
    key.bytes().all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_'))
        && key.bytes().any(|byte| byte.is_ascii_uppercase())
}
