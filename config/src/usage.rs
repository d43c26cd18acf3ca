//! Which keys were read, so that a misspelt one can be pointed out.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::cursor::{Cursor, Holds};
use super::{Environment, key, variables};
use crate::near;
use crate::warning::Warning;

/// Variables that fall under one of our prefixes, and belong to every program.
const COMMON_VARIABLES: &[&str] = &["HTTP_PROXY", "http_proxy"];
/// The most unread keys that get a warning each.
const MAX_WARNINGS: usize = 100;

#[derive(Default)]
pub struct Usage {
    /// The addresses of the nodes and variables that were read.
    read: HashSet<usize>,
    /// The keys that something looked for, set or not.
    pub asked: BTreeSet<String>,
    pub watched: BTreeSet<String>,
}

fn address<T>(thing: &T) -> usize {
    std::ptr::from_ref(thing).addr()
}

impl Usage {
    /// Notes the value at `cursor` as read, in the layers that it overrides too.
    pub fn value(&mut self, cursor: &Cursor<'_>) {
        self.read.extend(cursor.nodes().map(address));
        let exact = cursor.variables().filter(|(_, rest)| rest.is_empty());
        self.read.extend(exact.map(|(variable, _)| address(variable)));
    }

    /// Notes as read the lists that a stronger one replaces.
    pub fn replaced_lists(&mut self, cursor: &Cursor<'_>) {
        let deciding = cursor.deciding_layer();
        for part in cursor.parts.iter().filter(|part| Some(part.layer) != deciding) {
            match part.holds {
                Holds::Node(node) => node.each_value("", &mut |_, node, _| {
                    self.read.insert(address(node));
                }),
                Holds::Variable(variable, _) => _ = self.read.insert(address(variable)),
            }
        }
    }

    /// A warning for each key under a watched prefix that nothing read.
    pub fn warnings(&self, environment: &Environment) -> Vec<Warning> {
        let mut unread = BTreeMap::new();
        for prefix in &self.watched {
            let cursor = environment.cursor(prefix);
            for top in cursor.nodes() {
                top.each_value(prefix, &mut |key, node, scalar| {
                    let is_empty_section = std::ptr::eq(node, top) && scalar.text.is_empty();
                    if !self.read.contains(&address(node)) && !is_empty_section {
                        let place = scalar.origin.to_string();
                        unread.entry(key::canonical(key)).or_insert((key.to_owned(), place));
                    }
                });
            }
            for (variable, rest) in cursor.variables() {
                let is_common = COMMON_VARIABLES.contains(&variable.name.as_str());
                if !self.read.contains(&address(variable)) && !rest.is_empty() && !is_common {
                    let rest: Vec<_> = variables::words(rest).collect();
                    let key = key::join(prefix, &rest.join("-").to_lowercase());
                    unread.insert(
                        variable.name.clone(),
                        (key, format!("variable {}", variable.name)),
                    );
                }
            }
        }
        let more = unread.len().saturating_sub(MAX_WARNINGS);
        let each = unread.into_values().take(MAX_WARNINGS).map(|(key, place)| {
            format!("nothing reads `{key}` ({place}){}", near::hint(&key, &self.asked))
        });
        let all = each.chain((more > 0).then(|| format!("nothing reads {more} more keys")));
        all.map(|message| Warning::new("unread-key", message)).collect()
    }
}
