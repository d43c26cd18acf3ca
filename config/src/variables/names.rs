//! Matching the words of a variable's name against the steps of a key.

use crate::key;

const SEPARATORS: [char; 3] = ['_', '.', '-'];

const MAX_WORDS: usize = 64;

/// Whether a name has too many words to be a key. Each may be a level, and so a recursion.
pub(crate) fn is_too_long(name: &str) -> bool {
    name.len() > 2 * MAX_WORDS && words(name).nth(MAX_WORDS).is_some()
}

/// Where the rest of `name` starts, if it starts with the word or words `prefix`.
pub(crate) fn after_prefix(name: &str, prefix: &str) -> Option<usize> {
    let (own, rest) = name.split_at_checked(prefix.len())?;
    let key = rest.strip_prefix(SEPARATORS)?.trim_start_matches(SEPARATORS);
    (own.eq_ignore_ascii_case(prefix) && !key.is_empty()).then(|| name.len() - key.len())
}

/// What is left of a variable's name after the words that spell `name`, if it starts with them.
pub(crate) fn after_name<'a>(rest: &'a str, name: &str) -> Option<&'a str> {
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
pub(crate) fn after_index(rest: &str) -> Option<(usize, &str)> {
    let (word, rest) = rest.split_once(SEPARATORS).unwrap_or((rest, ""));
    Some((word.parse().ok()?, rest.trim_start_matches(SEPARATORS)))
}

/// Each way to cut `rest` after a word, shortest head first.
pub(crate) fn cuts(rest: &str) -> impl DoubleEndedIterator<Item = (&str, &str)> {
    let ends = rest.match_indices(SEPARATORS).map(|(at, _)| at).chain([rest.len()]);
    let cuts = ends.map(|at| (&rest[..at], rest[at..].trim_start_matches(SEPARATORS)));
    cuts.filter(|(head, _)| !head.is_empty() && !head.ends_with(SEPARATORS))
}

/// The words of a name.
pub(crate) fn words(rest: &str) -> impl Iterator<Item = &str> {
    rest.split(SEPARATORS).filter(|word| !word.is_empty())
}

/// The variable that sets `key`, but for any prefix.
pub(crate) fn name_for(key: &str) -> String {
    let words = key.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_uppercase()
}

/// Whether a placeholder's key is written as only a variable would be: `DB_HOST`.
pub(crate) fn is_name(key: &str) -> bool {
    key.bytes().all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_'))
        && key.bytes().any(|byte| byte.is_ascii_uppercase())
}
