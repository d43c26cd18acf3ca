//! The keys under `beanpole` that steer the loading itself.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::de::DeserializeOwned;

use crate::loaded::Loaded;
use crate::reads::{Read, ValueType};
use crate::value::Origin;
use crate::warning::Policy;
use crate::{ConfigError, Environment};

pub(super) const PROFILES: &str = "beanpole.profiles";

pub(super) const GROUPS: &str = "beanpole.profile-groups";

pub(super) const CONFIG_DIR: &str = "beanpole.config-dir";

pub(super) const SECRETS_DIR: &str = "beanpole.secrets-dir";

/// For the list of settings. These are not even looked for while no source has a key under `beanpole`.
pub(crate) fn all() -> [Read; 6] {
    let with = |default: &str, read| Read { default: Some(default.to_owned()), ..read };
    [
        with(crate::profile::DEFAULT, Read::new(PROFILES, ValueType::of::<Vec<String>>())),
        Read::new(GROUPS, ValueType::of::<BTreeMap<String, Vec<String>>>()),
        Read::new(CONFIG_DIR, ValueType::of::<PathBuf>()),
        Read::new(SECRETS_DIR, ValueType::of::<PathBuf>()),
        Read::new(Policy::ALLOW, ValueType::of::<Vec<String>>()),
        with("false", Read::new(Policy::STRICT, ValueType::of::<bool>())),
    ]
}

/// A key under `beanpole`, in the layers so far.
pub(super) fn own_key<T: DeserializeOwned>(
    key: &str,
    loaded: &Loaded,
) -> Result<Option<T>, ConfigError> {
    if loaded.may_have("beanpole") { Environment::new(loaded.clone()).get(key) } else { Ok(None) }
}

/// Counts our own keys as read even where the builder overrode them, and watches for others.
pub(super) fn watch_own_keys(environment: &Environment) {
    environment.watch("beanpole");
    _ = environment.get::<Option<Vec<String>>>(PROFILES);
    _ = environment.get::<BTreeMap<String, Vec<String>>>(GROUPS);
    for key in [CONFIG_DIR, SECRETS_DIR] {
        // In a file they come too late to be heeded, and so stay unread.
        if environment
            .store()
            .cursor(key)
            .origin()
            .is_some_and(|it| !matches!(it, Origin::File(..)))
        {
            _ = environment.get::<String>(key);
        }
    }
}
