//! Environment variables as properties.
//!
//! `POOL_MAX_SIZE` could be `pool.max-size` or `pool.max.size`, so names are not turned into keys.
//! Each look-up matches its own key against the names instead.

use std::ffi::OsString;

use super::key;

const SEPARATORS: [char; 3] = ['_', '.', '-'];

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub value: OsString,
}

/// The variables whose names are text. No key can name any other.
pub fn collect(all: impl IntoIterator<Item = (OsString, OsString)>) -> Vec<Variable> {
    let named = all.into_iter().filter_map(|(name, value)| Some((name.into_string().ok()?, value)));
    named.map(|(name, value)| Variable { name, value }).collect()
}

/// What is left of a variable's name after the words that spell `name`, if it starts with them.
pub fn after_name<'a>(rest: &'a str, name: &str) -> Option<&'a str> {
    if rest.starts_with(SEPARATORS) != name.starts_with(SEPARATORS) {
        return None;
    }
    let mut wanted = key::significant(name).filter(|c| *c != '.').peekable();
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

/// The words of a name.
pub fn words(rest: &str) -> impl Iterator<Item = &str> {
    rest.split(SEPARATORS).filter(|word| !word.is_empty())
}

/// The variable that sets `key`.
pub fn name_for(key: &str) -> String {
    let words = key.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_uppercase()
}
