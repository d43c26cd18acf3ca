//! Keys that nothing reads, and that are a slip of the finger away from one that is read.
//!
//! Outside a watched prefix, an unread key may be another program's or be read later. So the
//! likeness has to be closer than for a hint in an error.

use std::collections::{BTreeSet, HashSet};

use crate::cursor::Layer;
use crate::loaded::Loaded;
use crate::tree::Node;
use crate::value::Origin;
use crate::variables::Variable;
use crate::{key, variables};

/// The most unread keys of one source that are compared.
const MAX_COMPARED: usize = 2000;
/// Shorter names are all close to each other.
const SHORTEST_NAME: usize = 3;
/// From this length on, a variable or two slips in one name are told from chance.
const LONG_NAME: usize = 6;

pub(crate) struct Typo<'a> {
    /// As [`key::canonical`] gives it, or the name of a variable.
    pub identity: String,
    pub key: String,
    pub origin: Origin,
    pub meant: &'a str,
}

struct Known<'a> {
    key: &'a str,
    steps: Vec<String>,
    letters: String,
}

fn steps(key: &str) -> Vec<String> {
    key::steps(key).iter().map(|step| key::canonical(step.name)).collect()
}

/// `asked` has the keys that were looked for. What lies under one of `excused` is no mistake.
pub(crate) fn find<'a>(
    loaded: &Loaded,
    asked: &'a BTreeSet<String>,
    excused: &[String],
) -> Vec<Typo<'a>> {
    if asked.is_empty() {
        return Vec::new();
    }
    let known = asked.iter().map(|key| {
        let steps = steps(key);
        Known { key, letters: steps.concat(), steps }
    });
    let known: Vec<_> = known.collect();
    let exact: HashSet<_> = known.iter().map(|it| &it.steps).collect();
    let mut typos = Vec::new();
    for layer in &loaded.layers {
        match layer {
            Layer::Tree(tree, root) => {
                for node in unread_values(tree.node(*root)) {
                    let key = node.path();
                    let steps = steps(&key);
                    if !exact.contains(&steps)
                        && let Some(meant) = meant_by_key(&steps, &known, loaded)
                        && !excused.iter().any(|prefix| key::is_under(&key, prefix))
                    {
                        let identity = key::canonical(&key);
                        typos.push(Typo { identity, key, origin: node.origin(), meant });
                    }
                }
            }
            Layer::Variables(set) => {
                for variable in set.all.iter().filter(|it| !it.is_read()).take(MAX_COMPARED) {
                    if let Some(meant) = meant_by_variable(variable, &known, excused) {
                        let key = variable.name.clone();
                        let origin = variable.origin();
                        typos.push(Typo { identity: key.clone(), key, origin, meant });
                    }
                }
            }
        }
    }
    typos
}

fn unread_values(root: Node<'_>) -> Vec<Node<'_>> {
    let mut unread = Vec::new();
    root.find_value(&mut |node| {
        if !node.is_read() && !node.is_null() {
            unread.push(node);
        }
        unread.len() == MAX_COMPARED
    });
    unread
}

/// The longest known key that differs from the start of `written` in one step, or only in its dots.
fn meant_by_key<'a>(written: &[String], known: &[Known<'a>], loaded: &Loaded) -> Option<&'a str> {
    let letters = written.concat();
    let fits = |known: &&Known<'_>| {
        if known.letters == letters {
            return !variables::is_name(known.key);
        }
        let mut unlike = written.iter().zip(&known.steps).filter(|(a, b)| a != b);
        let (Some((slip, right)), None) = (unlike.next(), unlike.next()) else { return false };
        let is_unset = || !loaded.cursor(known.key).is_set();
        match distance(slip, right) {
            _ if known.steps.len() > written.len() => false,
            Some(1) => known.steps.len() == written.len() || is_unset(),
            Some(2) => right.len() >= LONG_NAME && is_unset(),
            _ => false,
        }
    };
    known.iter().filter(fits).max_by_key(|it| it.steps.len()).map(|it| it.key)
}

/// A key of one word is passed over, since a process has many variables that are not for it.
fn meant_by_variable<'a>(
    variable: &Variable,
    known: &[Known<'a>],
    excused: &[String],
) -> Option<&'a str> {
    let name = variable.key().filter(|name| name.contains(['_', '.']))?;
    let letters: String = key::letters(name).collect();
    let fits = |known: &&Known<'_>| {
        known.letters.len() >= LONG_NAME
            && distance(&letters, &known.letters) == Some(1)
            && (known.steps.len() > 1 || known.key.contains('-'))
    };
    let meant = known.iter().find(fits)?;
    let has_own_key = known.iter().any(|it| it.letters == letters)
        || excused.iter().any(|prefix| variables::after_name(name, prefix).is_some());
    (!has_own_key).then_some(meant.key)
}

/// The number of slips between two names, unless they are plainly two things, as `db1` and `db2` are.
fn distance(a: &str, b: &str) -> Option<usize> {
    let is_letter = |c: &char| !c.is_ascii_digit();
    let is_comparable = a.len().abs_diff(b.len()) <= 2
        && a.len().max(b.len()) >= SHORTEST_NAME
        && a.len() <= crate::near::LONGEST
        && a.chars().filter(is_letter).ne(b.chars().filter(is_letter));
    is_comparable.then(|| strsim::osa_distance(a, b))
}
