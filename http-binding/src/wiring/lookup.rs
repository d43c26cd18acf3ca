//! Looking a setting up through configuration and attributes, strongest first.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};

use beanpole_container::__private::{
    Replacement, is_secret, note_default, note_secret, replacements,
};
use beanpole_container::{BoxError, ConfigError, Environment};
use http::HeaderMap;
use serde::de::DeserializeOwned;

use super::description::{Declared, Operation};
use super::key_cache::KeyCache;
use crate::text::header::header;

/// Keys that are read only under `http.clients`. Elsewhere a program may mean something else by
/// them, or a variable such as `HTTP_CLIENT_KEY` would pass for a part of them. Trust in an origin
/// is given for one client's credentials, never for those of all.
const PER_CLIENT: &[&str] = &["path", "service", "client", "trusted-origins"];

fn is_read(prefix: &str, key: &str) -> bool {
    prefix.starts_with("http.clients.") || !PER_CLIENT.contains(&key)
}

#[derive(Clone)]
enum SettingSource {
    Keys(String),
    /// With the name of the trait or method that it is on.
    Attribute(&'static Declared, String),
}

/// The places that can set something for one method.
#[derive(Clone)]
pub(super) struct SettingLookup<'a> {
    keys: &'a KeyCache<'a>,
    /// Strongest first. A place in this list is a rank.
    sources: Vec<SettingSource>,
}

/// A value, and the rank of the source that set it: the lower, the stronger.
pub(super) struct Found<T> {
    pub value: T,
    pub rank: usize,
}

impl<'a> SettingLookup<'a> {
    /// `prefix` is where the client's own keys stand.
    pub(super) fn new(
        keys: &'a KeyCache<'a>,
        prefix: String,
        on_trait: &'static Declared,
        operation: &'static Operation,
    ) -> Self {
        let interface = operation.method.interface();
        let method = operation.method.name();
        let mut sources = vec![
            SettingSource::Keys(format!("{prefix}.methods.{method}")),
            SettingSource::Attribute(&operation.declared, operation.method.to_string()),
            SettingSource::Keys(prefix),
            SettingSource::Attribute(on_trait, interface.to_owned()),
        ];
        sources.retain(
            |source| !matches!(source, SettingSource::Keys(prefix) if !keys.contains(prefix)),
        );
        sources.push(SettingSource::Keys("http".to_owned()));
        Self { keys, sources }
    }

    pub(super) fn env(&self) -> &'a Environment {
        self.keys.env
    }

    /// See [`KeyCache::unless_missing`].
    pub(super) fn unless_missing<T>(
        &self,
        value: Result<T, ConfigError>,
    ) -> Result<Option<T>, ConfigError> {
        self.keys.unless_missing(value)
    }

    /// Whether a setting was passed over, so that one which seems absent may not be.
    pub(super) fn is_incomplete(&self) -> bool {
        self.keys.is_incomplete.get()
    }

    /// The text with its placeholders filled in, unless one is missing.
    pub(super) fn resolve(&self, text: &str) -> Result<Option<String>, ConfigError> {
        self.unless_missing(self.env().resolve(text))
    }

    /// With `http.pools.<pool>` just above `http`, if a pool is named.
    pub(super) fn with_pool(&self, pool: Option<&str>) -> Self {
        let mut all = self.clone();
        if let Some(pool) = pool {
            all.sources
                .insert(self.sources.len() - 1, SettingSource::Keys(format!("http.pools.{pool}")));
        }
        all
    }

    /// The whole key that sets `key`.
    pub(super) fn key_of(&self, key: &str) -> String {
        match self.rank(key).map(|rank| &self.sources[rank]) {
            Some(SettingSource::Keys(prefix)) => format!("{prefix}.{key}"),
            _ => format!("http.{key}"),
        }
    }

    pub(super) fn get<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>, BoxError> {
        self.parsed(key, Ok::<T, String>)
    }

    pub(super) fn or<T: DeserializeOwned + Debug>(
        &self,
        key: &str,
        default: T,
    ) -> Result<T, BoxError> {
        self.parsed_or(key, Ok::<T, String>, default)
    }

    pub(super) fn parsed_or<T: DeserializeOwned, U: Debug, E: Display>(
        &self,
        key: &str,
        parse: impl Fn(T) -> Result<U, E>,
        default: U,
    ) -> Result<U, BoxError> {
        note_default(self.env(), &format!("http.{key}"), &default);
        Ok(self.parsed(key, parse)?.unwrap_or(default))
    }

    /// The value, once `parse` has accepted it. An error names the place that set it.
    pub(super) fn parsed<T: DeserializeOwned, U, E: Display>(
        &self,
        key: &str,
        parse: impl Fn(T) -> Result<U, E>,
    ) -> Result<Option<U>, BoxError> {
        Ok(self.find(key, None, parse)?.map(|found| found.value))
    }

    /// Configuration is read and checked even where it is overridden. An attribute is not, nor one
    /// of a rank above `outranked_by`, since its placeholders need not resolve then.
    pub(super) fn find<T: DeserializeOwned, U, E: Display>(
        &self,
        key: &str,
        outranked_by: Option<usize>,
        parse: impl Fn(T) -> Result<U, E>,
    ) -> Result<Option<Found<U>>, BoxError> {
        let is_outranked = |rank| outranked_by.is_some_and(|stronger| stronger < rank);
        let mut found = None;
        for (rank, source) in self.sources.iter().enumerate() {
            let value = match source {
                SettingSource::Keys(prefix) if !is_read(prefix, key) => continue,
                SettingSource::Keys(prefix) => {
                    let key = format!("{prefix}.{key}");
                    let Some(value) = self.keys.get(&key)? else { continue };
                    parse(value).map_err(|why| ConfigError::invalid(key, why))?
                }
                SettingSource::Attribute(..) if found.is_some() || is_outranked(rank) => continue,
                SettingSource::Attribute(declared, place) => {
                    let Some(text) = declared.get(key) else { continue };
                    let blame = |why: &dyn Display| {
                        format!("`{}` on `{place}`: {why}", key.replace('-', "_"))
                    };
                    let value = self.unless_missing(self.env().value(text));
                    let Some(value) = value.map_err(|why| blame(&why))? else { continue };
                    parse(value).map_err(|why| blame(&why))?
                }
            };
            found.get_or_insert(Found { value, rank });
        }
        Ok(found)
    }

    /// The key and the value of each placeholder in the strongest value of `key`.
    pub(super) fn placeholders(&self, key: &str) -> Vec<Replacement> {
        match self.rank(key).map(|rank| &self.sources[rank]) {
            Some(SettingSource::Keys(prefix)) if is_read(prefix, key) => {
                self.placeholders_at(&format!("{prefix}.{key}"))
            }
            Some(SettingSource::Attribute(declared, _)) => {
                replacements(self.env(), declared.get(key).unwrap_or_default())
            }
            _ => Vec::new(),
        }
    }

    fn placeholders_at(&self, whole_key: &str) -> Vec<Replacement> {
        let mut all = replacements(self.env(), &format!("${{{whole_key}}}"));
        // The last is the setting itself, which is no secret for having `auth` in its key.
        all.pop_if(|setting| !setting.is_secret);
        all
    }

    /// Whether the strongest value of `key` is an attribute's, and that has `option` beside it.
    pub(super) fn has_option(&self, key: &str, option: &str) -> bool {
        match self.rank(key).map(|rank| &self.sources[rank]) {
            Some(SettingSource::Attribute(declared, _)) => {
                declared.get(&format!("{key}.{option}")).is_some()
            }
            _ => false,
        }
    }

    /// The settings of attributes that start with `prefix`, without it, the method's first.
    pub(super) fn declared(&self, prefix: &str) -> Vec<(&'static str, &'static str)> {
        let all = self.sources.iter().flat_map(|source| match source {
            SettingSource::Attribute(declared, _) => declared.settings,
            SettingSource::Keys(_) => &[],
        });
        all.filter_map(|(key, value)| Some((key.strip_prefix(prefix)?, *value))).collect()
    }

    /// The rank of the strongest source that sets `key`.
    pub(super) fn rank(&self, key: &str) -> Option<usize> {
        self.sources.iter().position(|source| match source {
            SettingSource::Keys(prefix) => self.keys.contains(&format!("{prefix}.{key}")),
            SettingSource::Attribute(declared, _) => declared.get(key).is_some(),
        })
    }

    /// Whether the source of this `rank` speaks for one method alone: its attributes, or above them.
    pub(super) fn is_for_method(&self, rank: usize) -> bool {
        !self.sources[..rank].iter().any(|source| matches!(source, SettingSource::Attribute(..)))
    }

    /// Whether a section such as `retry` is on. The strongest source that sets `enabled`, or any of
    /// `keys`, decides.
    pub(super) fn is_on(&self, section: &str, keys: &[&str]) -> Result<bool, BoxError> {
        let tuned = keys.iter().filter_map(|key| self.rank(&format!("{section}.{key}"))).min();
        let switch = self.find(&format!("{section}.enabled"), None, Ok::<bool, String>)?;
        Ok(match (switch, tuned) {
            (Some(switch), Some(tuned)) if tuned < switch.rank => true,
            (Some(switch), _) => switch.value,
            (None, tuned) => tuned.is_some(),
        })
    }

    /// Within a source, headers of one name add up. Across sources, the stronger replaces the weaker.
    /// A value is marked as sensitive if `is_sensitive` says so of one of its placeholders.
    pub(super) fn headers(
        &self,
        is_sensitive: impl Fn(&Replacement) -> bool,
    ) -> Result<HeaderMap, BoxError> {
        let mut all = HeaderMap::new();
        for source in &self.sources {
            let mut found = Vec::new();
            let place = match source {
                SettingSource::Keys(prefix) => {
                    let key = format!("{prefix}.headers");
                    let pairs = self.keys.get::<BTreeMap<String, String>>(&key)?;
                    for (name, value) in pairs.unwrap_or_default() {
                        let parts = self.placeholders_at(&format!("{key}.{name}"));
                        found.push((hyphenated(name), value, parts));
                    }
                    key
                }
                SettingSource::Attribute(declared, place) => {
                    let wanted =
                        declared.headers.iter().filter(|(name, _)| !all.contains_key(*name));
                    for (name, value) in wanted {
                        let parts = replacements(self.env(), value);
                        if is_secret(name) {
                            parts.iter().for_each(|part| note_secret(self.env(), &part.key));
                        }
                        found
                            .extend(self.resolve(value)?.map(|it| ((*name).to_owned(), it, parts)));
                    }
                    place.clone()
                }
            };
            let stronger = all.clone();
            for (name, value, parts) in found {
                let checked = header(&name, value.trim());
                let (name, mut value) = checked.map_err(|why| format!("`{place}`: {why}"))?;
                value.set_sensitive(parts.iter().any(&is_sensitive));
                if !stronger.contains_key(&name) {
                    all.try_append(name, value)?;
                }
            }
        }
        Ok(all)
    }
}

/// A variable cannot spell `-`, and its words come in lower case, joined by `_`.
fn hyphenated(name: String) -> String {
    if name.contains(char::is_uppercase) { name } else { name.replace('_', "-") }
}
