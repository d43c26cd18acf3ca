//! The variables of one source, and finding those that a key may mean.

use std::ffi::OsString;
use std::sync::OnceLock;

use super::service_links;
use super::variable::Variable;
use crate::key;

/// The variables of one source.
pub struct Variables {
    pub all: Vec<Variable>,
    /// Places in `all`, sorted by the letters of the key. A container that reads no property
    /// does not pay for it.
    by_letters: OnceLock<Vec<(String, usize)>>,
    /// The same, by the whole name.
    by_name: OnceLock<Vec<usize>>,
    /// The places of those that may hold a JSON object.
    tables: OnceLock<Vec<usize>>,
}

impl Variables {
    pub fn new(all: Vec<Variable>) -> Self {
        Self { all, by_letters: OnceLock::new(), by_name: OnceLock::new(), tables: OnceLock::new() }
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
            service_links::keep_from_keys(&mut all);
        }
        Self::new(all)
    }

    /// Those that may set something at or below the key with these [letters](key::letters), in the
    /// order of the source.
    pub fn reaching(&self, letters: &str) -> impl Iterator<Item = &Variable> + use<'_> {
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
        // The JSON object in `DB` reaches `db.host`.
        let tables = self.tables.get_or_init(|| {
            (0..self.all.len()).filter(|&at| self.all[at].looks_like_table()).collect()
        });
        let is_above = |own: &str| {
            let own: String = key::letters(own).collect();
            own.len() < letters.len() && letters.starts_with(&own)
        };
        places.extend(tables.iter().filter(|&&at| self.all[at].key().is_some_and(is_above)));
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
