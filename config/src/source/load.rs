//! Reads every source, and stacks the layers.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use super::custom::{self, PropertySource};
use super::document::Document;
use super::files::Folders;
use super::own_keys::{CONFIG_DIR, GROUPS, PROFILES, SECRETS_DIR, own_key, watch_own_keys};
use super::pairs::layer;
use super::{dotenv, secrets};
use crate::cursor::Layer;
use crate::loaded::Loaded;
use crate::variables::Variables;
use crate::{ConfigError, Environment, profile};

/// What a builder was told about the environment.
#[allow(missing_docs, reason = "the builder documents each of these")]
#[derive(Clone, Default)]
pub struct Sources {
    pub profiles: Vec<String>,
    pub properties: Vec<(String, String)>,
    pub arguments: Vec<OsString>,
    /// `None` stands for the process's own.
    pub variables: Option<Vec<(OsString, OsString)>>,
    pub prefix: Option<String>,
    pub dotenv_files: Vec<PathBuf>,
    pub secrets_folder: Option<PathBuf>,
    pub folder: Option<PathBuf>,
    pub skip_files: bool,
    pub custom: Vec<Arc<dyn PropertySource>>,
}

/// The layers of all sources but the program's own.
pub(crate) struct BuiltIn {
    pub loaded: Loaded,
    /// How many of them are stronger than the files.
    above_files: usize,
}

impl Sources {
    /// Reads every source. `chosen` stands in for the builder's profiles.
    pub fn load(&self, chosen: Option<&[String]>) -> Result<Environment, ConfigError> {
        self.complete(self.built_in(|loaded| self.choose_profiles(chosen, loaded))?)
    }

    /// The built-in sources as they are now, under the profiles that the start has settled.
    pub(crate) fn built_in_again(&self, profiles: &[String]) -> Result<BuiltIn, ConfigError> {
        self.built_in(|loaded| {
            loaded.profiles = profiles.to_vec();
            Ok(())
        })
    }

    /// Each step reads the keys that say where to look next from the layers so far.
    fn built_in(
        &self,
        choose_profiles: impl FnOnce(&mut Loaded) -> Result<(), ConfigError>,
    ) -> Result<BuiltIn, ConfigError> {
        let mut loaded = self.above_files()?;
        let above_files = loaded.layers.len();
        let folder = chosen_folder(self.folder.as_ref(), CONFIG_DIR, &loaded)?;
        let folders = if self.skip_files { Folders::default() } else { Folders::list(folder)? };
        let mut documents = folders.read(None, &mut loaded)?;
        let unconditional = documents.iter().filter(|it| it.is_unconditional());
        loaded.layers.extend(unconditional.map(Document::layer));
        choose_profiles(&mut loaded)?;

        let base = documents.len();
        for profile in loaded.profiles.clone() {
            documents.splice(..0, folders.read(Some(&profile), &mut loaded)?);
        }
        loaded.layers.truncate(above_files);
        for (place, document) in documents.iter().enumerate() {
            loaded.known_profiles.extend(document.profiles());
            if document.applies(&loaded.profiles) {
                if place + base < documents.len() || !document.is_unconditional() {
                    document.refuse_steering()?;
                }
                loaded.layers.push(document.layer());
            }
        }
        loaded.known_profiles.extend(folders.profiles());
        Ok(BuiltIn { loaded, above_files })
    }

    /// Adds the program's own sources.
    pub(crate) fn complete(&self, built_in: BuiltIn) -> Result<Environment, ConfigError> {
        let BuiltIn { mut loaded, above_files } = built_in;
        if !self.custom.is_empty() {
            let so_far = Environment::new(loaded.clone());
            let layers = self.custom.iter().rev().map(|source| custom::load(&**source, &so_far));
            loaded.layers.splice(above_files..above_files, layers.collect::<Result<Vec<_>, _>>()?);
        }
        let environment = Environment::new(loaded);
        if environment.store().loaded().may_have("beanpole") {
            watch_own_keys(&environment);
            environment.read_policy()?;
        }
        Ok(environment)
    }

    /// The layers above the files and the custom sources.
    fn above_files(&self) -> Result<Loaded, ConfigError> {
        let mut loaded = Loaded { prefix: self.checked_prefix()?, ..Loaded::default() };
        let given =
            [(&self.properties, "a builder property"), (&self.parse_arguments()?, "an argument")];
        for (pairs, origin) in given.into_iter().filter(|(pairs, _)| !pairs.is_empty()) {
            loaded.layers.push(layer(pairs, origin)?);
        }
        let prefix = loaded.prefix.as_deref();
        loaded.layers.push(Layer::Variables(Arc::new(match &self.variables {
            Some(given) => Variables::of_process(given.iter().cloned(), prefix),
            // There, std panics when it is asked for them.
            None if cfg!(all(target_family = "wasm", target_os = "unknown")) => {
                Variables::of_process(std::iter::empty(), prefix)
            }
            None => Variables::of_process(std::env::vars_os(), prefix),
        })));
        let above_secrets = loaded.layers.len();
        self.dotenv_files.iter().rev().try_for_each(|path| dotenv::load(path, &mut loaded))?;
        if let Some(folder) = chosen_folder(self.secrets_folder.as_ref(), SECRETS_DIR, &loaded)? {
            let secrets = secrets::load(&folder, loaded.prefix.as_deref())?;
            loaded.layers.insert(above_secrets, Layer::Variables(Arc::new(secrets)));
            loaded.files.push(folder.join("*").display().to_string().into());
        }
        Ok(loaded)
    }

    fn checked_prefix(&self) -> Result<Option<String>, ConfigError> {
        let Some(given) = &self.prefix else { return Ok(None) };
        let prefix = given.trim_end_matches('_');
        if prefix.is_empty() || !prefix.chars().all(|c| c.is_alphanumeric() || c == '_') {
            return Err(ConfigError::general(format!(
                "{given:?} is no variable prefix: use letters, digits and `_`, as in \"SHOP\""
            )));
        }
        Ok(Some(prefix.to_owned()))
    }

    fn choose_profiles(
        &self,
        chosen: Option<&[String]>,
        loaded: &mut Loaded,
    ) -> Result<(), ConfigError> {
        let mut profiles = chosen.unwrap_or(&self.profiles).to_vec();
        if profiles.is_empty() && chosen.is_none() {
            profiles = own_key(PROFILES, loaded)?.unwrap_or_default();
        }
        let groups = own_key(GROUPS, loaded)?.unwrap_or_default();
        loaded.profiles = expand(profiles, &groups)?;
        loaded.known_profiles = groups.into_keys().collect();
        Ok(())
    }

    fn parse_arguments(&self) -> Result<Vec<(String, String)>, ConfigError> {
        let mut pairs = Vec::new();
        for argument in self.arguments.iter().take_while(|argument| *argument != "--") {
            let text = argument.to_string_lossy();
            if let Some((key, value)) = text.strip_prefix("--").and_then(|it| it.split_once('=')) {
                if argument.to_str().is_none() {
                    return Err(ConfigError::invalid(key, "the argument is not UTF-8"));
                }
                pairs.push((key.to_owned(), value.to_owned()));
            }
        }
        Ok(pairs)
    }
}

/// The folder that the builder was given, or else the one that `key` names.
fn chosen_folder(
    given: Option<&PathBuf>,
    key: &str,
    loaded: &Loaded,
) -> Result<Option<PathBuf>, ConfigError> {
    match given {
        Some(folder) => Ok(Some(folder.clone())),
        None => Ok(own_key::<PathBuf>(key, loaded)?.filter(|it| it != "")),
    }
}

/// Each profile once, followed by the members of the group that it names.
fn expand(
    mut pending: Vec<String>,
    groups: &BTreeMap<String, Vec<String>>,
) -> Result<Vec<String>, ConfigError> {
    if pending.is_empty() {
        pending.push(profile::DEFAULT.to_owned());
    }
    pending.reverse();
    let mut active = Vec::new();
    while let Some(name) = pending.pop() {
        profile::check_name(&name)?;
        if !active.contains(&name) {
            pending.extend(groups.get(&name).into_iter().flatten().rev().cloned());
            active.push(name);
        }
    }
    Ok(active)
}
