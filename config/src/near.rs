//! Names in messages: the one that a user probably meant, and the short one of a type.

/// Longer names are not typed by hand, and comparing them would take quadratic time.
pub(crate) const LONGEST: usize = 200;

/// The candidate closest to `wanted`, if one is close enough to be a typo.
pub fn nearest<S: AsRef<str>>(wanted: &str, candidates: impl IntoIterator<Item = S>) -> Option<S> {
    let wanted = wanted.to_lowercase();
    let scored = candidates.into_iter().filter_map(|candidate| {
        let name = candidate.as_ref().to_lowercase();
        if name.len().max(wanted.len()) > LONGEST {
            return None;
        }
        // A long shared prefix such as `http.clients.` must not make everything look close.
        let shared = name.split('.').zip(wanted.split('.')).take_while(|(a, b)| a == b);
        let shared: usize = shared.map(|(part, _)| part.len() + 1).sum();
        let allowed = (wanted.len().max(name.len()).saturating_sub(shared) / 3).max(1);
        if wanted.chars().count().abs_diff(name.chars().count()) > allowed {
            return None;
        }
        // What the two start with adds nothing to the distance but time.
        let alike = name.char_indices().zip(wanted.chars()).take_while(|((_, a), b)| a == b);
        let start = alike.last().map_or(0, |((at, _), _)| at);
        let distance = strsim::osa_distance(&wanted[start..], &name[start..]);
        let is_typo = distance <= allowed && !has_a_part_more(&wanted, &name, distance);
        is_typo.then_some((distance, candidate))
    });
    let best = scored.min_by(|a, b| (a.0, a.1.as_ref()).cmp(&(b.0, b.1.as_ref())));
    best.map(|(_, candidate)| candidate)
}

/// Whether `wanted` differs by a whole inner part and by more, as `datasources.a.url` does from
/// `datasource.url`. It is then another key, and no misspelling.
fn has_a_part_more(wanted: &str, name: &str, distance: usize) -> bool {
    let parts = Vec::from_iter(wanted.split('.'));
    (1..parts.len() - 1).any(|at| {
        let without = [&parts[..at], &parts[at + 1..]].concat().join(".");
        (1..distance).contains(&strsim::osa_distance(&without, name))
            && parts.len() > name.split('.').count()
    })
}

/// `; did you mean ..?`, or nothing.
pub fn hint<S: AsRef<str>>(wanted: &str, candidates: impl IntoIterator<Item = S>) -> String {
    nearest(wanted, candidates)
        .map_or_else(String::new, |name| format!("; did you mean `{}`?", name.as_ref()))
}

/// The name of a type, with only the last part of each path in it.
pub fn without_modules(name: &str) -> String {
    let paths = name.split_inclusive(|c: char| !c.is_alphanumeric() && !"_:#{}".contains(c));
    paths.map(|path| path.rsplit("::").next().unwrap_or(path)).collect()
}
