//! Where properties come from, and in what order.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use super::cursor::Layer;
use super::files::Folders;
use super::tree::{Node, Origin, Scalar};
use super::variables::{self, Variable};
use super::{ConfigError, Environment, profile, secret};
use crate::BoxError;

const PROFILES: &str = "beanpole.profiles";
const GROUPS: &str = "beanpole.profile-groups";
const CONFIG_DIR: &str = "beanpole.config-dir";

/// A source of properties of your own, such as a vault. It beats files, and yields to variables.
pub trait PropertySource: Send + Sync + 'static {
    /// What errors call this source.
    fn name(&self) -> &str;

    /// Sets the source's properties.
    ///
    /// # Errors
    ///
    /// An error stops the start.
    fn load(&self, properties: &mut Properties<'_>) -> Result<(), BoxError>;
}

/// What a [`PropertySource`] fills.
pub struct Properties<'a> {
    environment: &'a Environment,
    pairs: Vec<(String, String)>,
}

impl Properties<'_> {
    /// Sets `key`. A later call for the same key wins.
    pub fn set(&mut self, key: impl Into<String>, value: impl Into<String>) {
        self.pairs.push((key.into(), value.into()));
    }

    /// The active profiles, and the properties of the built-in sources.
    pub fn environment(&self) -> &Environment {
        self.environment
    }
}

/// What a builder was told about the environment.
#[allow(missing_docs, reason = "the builder documents each of these")]
#[derive(Clone, Default)]
pub struct Sources {
    pub profiles: Vec<String>,
    pub properties: Vec<(String, String)>,
    pub arguments: Vec<OsString>,
    /// `None` stands for the process's own.
    pub variables: Option<Vec<(OsString, OsString)>>,
    pub folder: Option<PathBuf>,
    pub skip_files: bool,
    pub custom: Vec<Arc<dyn PropertySource>>,
}

impl Sources {
    /// Reads every source. `chosen` stands in for the builder's profiles.
    pub fn load(&self, chosen: Option<&[String]>) -> Result<Environment, ConfigError> {
        // Each step reads the keys that say where to look next from the layers so far.
        let (mut layers, steered) = self.overrides()?;
        let overrides = layers.len();
        let mut folder = self.folder.clone();
        if steered && folder.is_none() {
            let so_far = Environment::new(layers);
            folder = so_far.get::<Option<PathBuf>>(CONFIG_DIR)?.filter(|it| it != "");
            layers = so_far.into_layers();
        }
        let folders = if self.skip_files { Folders::default() } else { Folders::list(folder)? };
        layers.extend(folders.read(None)?.into_iter().map(Layer::Tree));

        let mut profiles = chosen.unwrap_or(&self.profiles).to_vec();
        let mut groups = BTreeMap::new();
        let steered = steered || layers.len() > overrides;
        if steered {
            let so_far = Environment::new(layers);
            if profiles.is_empty() && chosen.is_none() {
                profiles = so_far.get::<Option<_>>(PROFILES)?.unwrap_or_default();
            }
            groups = so_far.get(GROUPS)?;
            layers = so_far.into_layers();
        }
        let profiles = expand(profiles, &groups)?;
        for profile in &profiles {
            let files = folders.read(Some(profile))?;
            files.iter().try_for_each(refuse_steering)?;
            layers.splice(overrides..overrides, files.into_iter().map(Layer::Tree));
        }

        let known = folders.profiles().chain(groups.into_keys()).collect();
        if !self.custom.is_empty() {
            let so_far = Environment::with_profiles(layers, profiles.clone(), [].into());
            let loaded = self.custom.iter().rev().map(|source| load_custom(&**source, &so_far));
            let loaded: Vec<_> = loaded.collect::<Result<_, _>>()?;
            layers = so_far.into_layers();
            layers.splice(overrides..overrides, loaded);
        }
        let environment = Environment::with_profiles(layers, profiles, known);
        if steered || !self.custom.is_empty() {
            watch_own_keys(&environment);
            environment.read_policy()?;
        }
        Ok(environment)
    }

    /// The layers above the files, strongest first, and whether they may hold a key of ours.
    fn overrides(&self) -> Result<(Vec<Layer>, bool), ConfigError> {
        let variables = match &self.variables {
            Some(given) => variables::collect(given.iter().cloned()),
            None => variables::collect(std::env::vars_os()),
        };
        let is_ours =
            |it: &Variable| it.name.get(..4).is_some_and(|it| it.eq_ignore_ascii_case("bean"));
        let mut steered = variables.iter().any(is_ours);
        let mut layers = Vec::new();
        let given =
            [(&self.properties, "a builder property"), (&self.parse_arguments()?, "an argument")];
        for (pairs, origin) in given.into_iter().filter(|(pairs, _)| !pairs.is_empty()) {
            layers.push(layer(pairs, origin)?);
            steered = true;
        }
        layers.push(Layer::Variables(variables));
        Ok((layers, steered))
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

fn layer(pairs: &[(String, String)], origin: &str) -> Result<Layer, ConfigError> {
    let origin = Origin::Other(origin.into());
    let mut root = Node::default();
    for (key, value) in pairs {
        root.overwrite(key, Scalar::text(value, origin.clone()))?;
    }
    Ok(Layer::Tree(root))
}

fn load_custom(source: &dyn PropertySource, so_far: &Environment) -> Result<Layer, ConfigError> {
    let name = format!("source `{}`", source.name());
    let mut properties = Properties { environment: so_far, pairs: Vec::new() };
    source.load(&mut properties).map_err(|error| {
        let cause = secret::without_url_passwords(&error.to_string());
        ConfigError::general(format!("{name} failed to load: {cause}"))
    })?;
    layer(&properties.pairs, &name)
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

/// A profile's file is read after the profiles are settled, so it cannot change them.
fn refuse_steering(file: &Node) -> Result<(), ConfigError> {
    if file.spellings("beanpole").next().is_none() {
        return Ok(());
    }
    let alone = Environment::new(vec![Layer::Tree(file.clone())]);
    for key in [PROFILES, GROUPS] {
        if let Some(origin) = alone.cursor(key).origin() {
            let message = format!("a profile's file ({origin}) cannot set this; use the base file");
            return Err(ConfigError::invalid(key, message));
        }
    }
    Ok(())
}

/// Counts our own keys as read even where the builder overrode them, and watches for others.
fn watch_own_keys(environment: &Environment) {
    environment.watch("beanpole");
    _ = environment.get::<Option<Vec<String>>>(PROFILES);
    _ = environment.get::<BTreeMap<String, Vec<String>>>(GROUPS);
    if environment.cursor(CONFIG_DIR).origin().is_some_and(|it| !matches!(it, Origin::File(..))) {
        _ = environment.get::<String>(CONFIG_DIR);
    }
}

impl std::fmt::Debug for Properties<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Properties").finish_non_exhaustive()
    }
}
