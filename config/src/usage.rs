//! What was read while the plan was made, so that a misspelt key can be pointed out.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use crate::cursor::{Cursor, Layer};
use crate::loaded::Loaded;
use crate::reads::Reads;
use crate::tree::Node;
use crate::value::Origin;
use crate::warning::Warning;
use crate::{key, near, typos, variables};

const UNREAD: &str = "unread-key";
/// Variables that fall under one of our prefixes, and belong to every program.
const COMMON_VARIABLES: &[&str] = &["HTTP_PROXY", "http_proxy"];
/// The most unread keys that get a warning each, and the most other warnings about values.
const MAX_WARNINGS: usize = 100;

/// Nodes and variables note for themselves that they were read.
#[derive(Default)]
pub struct Usage {
    /// The keys that something looked for, set or not.
    pub asked: BTreeSet<String>,
    pub watched: BTreeSet<String>,
    pub warnings: Vec<Warning>,
    pub(crate) reads: Reads,
}

/// Keys and their origins, by a name that is the same for every spelling.
type Unread = BTreeMap<String, (String, Origin)>;

impl Usage {
    pub fn warn(&mut self, warning: Warning) {
        let alike = self.warnings.iter().filter(|it| it.code == warning.code);
        if alike.count() < MAX_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// The warnings so far, and one for each key that nothing read and that is under a watched
    /// prefix, or is close to a key that was read and not under one of `excused`.
    pub fn into_warnings(self, loaded: &Loaded, excused: &[String]) -> Vec<Warning> {
        let mut unread = Unread::new();
        let read_secrets = read_secrets(loaded);
        for prefix in &self.watched {
            let cursor = loaded.cursor(prefix);
            self.find_unread(&cursor, true, &mut unread);
            for (variable, rest) in cursor.variables().filter(|(it, _)| !it.is_read()) {
                let is_common = COMMON_VARIABLES.contains(&variable.name.as_str());
                let is_read = variable.handling.is_secret && read_secrets.contains(&*variable.name);
                let rest_as_key = || {
                    let rest: Vec<_> = variables::words(rest).collect();
                    key::join(prefix, &rest.join("-").to_lowercase())
                };
                let has_read_value =
                    |table: &Node<'_>| table.find_value(&mut Node::is_read).is_some();
                if let Some(table) =
                    variable.table().filter(|it| !rest.is_empty() && has_read_value(it))
                {
                    self.find_unread(&Cursor::of_node(&rest_as_key(), table), false, &mut unread);
                } else if !rest.is_empty()
                    && !is_common
                    && !is_read
                    && !variables::is_service_link(variable, rest)
                {
                    unread.insert(variable.name.clone(), (rest_as_key(), variable.origin()));
                }
            }
        }
        let mut meant = BTreeMap::new();
        for typo in typos::find(loaded, &self.asked, excused) {
            if let Entry::Vacant(entry) = unread.entry(typo.identity.clone()) {
                entry.insert((typo.key, typo.origin));
                meant.insert(typo.identity, typo.meant);
            }
        }
        let more = unread.len().saturating_sub(MAX_WARNINGS);
        let each = unread.into_iter().take(MAX_WARNINGS).map(|(identity, (key, origin))| {
            let nearest = || near::nearest(&key, &self.asked).map(String::as_str);
            let meant = meant.get(&identity).copied().or_else(nearest);
            unread_key(key, &origin, meant)
        });
        let rest =
            (more > 0).then(|| Warning::new(UNREAD, format!("nothing reads {more} more keys")));
        let unread: Vec<_> = each.chain(rest).collect();
        self.warnings.into_iter().chain(unread).collect()
    }

    fn find_unread(&self, cursor: &Cursor<'_>, is_prefix: bool, unread: &mut Unread) {
        let is_idle = |node: &Node<'_>| match node.text() {
            _ if node.is_read() => false,
            Some(_) if node.is_null() => !cursor.has_hidden_parts && !self.asks_below(&cursor.path),
            Some(text) => !(is_prefix && text.is_empty()),
            None => false,
        };
        if let Some(node) = cursor.nodes().find(is_idle) {
            let entry = unread.entry(key::canonical(&cursor.path));
            entry.or_insert_with(|| (cursor.path.clone(), node.origin()));
        }
        // A `null` counts even if it is read, for what it hides.
        let matters = |node: Node<'_>| !node.is_read() || node.has_children() || node.is_null();
        for (_, child) in cursor.written(matters) {
            self.find_unread(&child, false, unread);
        }
    }

    fn asks_below(&self, key: &str) -> bool {
        let start = format!("{}.", key.replace('_', "-"));
        self.asked.range(start.clone()..).next().is_some_and(|asked| asked.starts_with(&start))
    }
}

/// The warning about one key that nothing reads.
pub(crate) fn unread_key(key: String, origin: &Origin, meant: Option<&str>) -> Warning {
    let hint = meant.map(|it| format!("; did you mean `{it}`?")).unwrap_or_default();
    let warning = Warning::new(UNREAD, format!("nothing reads `{key}` ({origin}){hint}"));
    let is_typo = meant.is_some_and(|meant| !key::same(meant, &key));
    let place = origin.place(&key);
    Warning { unread_key: (!is_typo).then_some(key), ..warning.at(place) }
}

/// The names of the secrets that were read. One that starts with the prefix stands for two keys, of
/// which one is enough.
fn read_secrets(loaded: &Loaded) -> BTreeSet<&str> {
    let sources = loaded.layers.iter().filter(|_| loaded.prefix.is_some());
    let all = sources.flat_map(|layer| match layer {
        Layer::Variables(variables) => &variables.all[..],
        Layer::Tree(..) => &[],
    });
    all.filter(|it| it.handling.is_secret && it.is_read()).map(|it| it.name.as_str()).collect()
}
