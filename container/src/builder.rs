//! Collecting what a container is made from.

use std::any::type_name;
use std::borrow::Cow;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use beanpole_config::__private::{Reloader, Sources};

use crate::definition::Maker;
use crate::error::Problem;
use crate::plan::{self, Overrides, Replacement};
use crate::type_key::TypeKey;
use crate::{
    Bean, ConfigError, Container, Definition, Environment, Error, Location, Plan, PostProcessor,
    PropertySource, Registrar, Registry, run,
};

type Step = Arc<dyn Fn(&mut Registry) + Send + Sync>;

/// Collects the environment and the definitions of a container.
///
/// Nothing is read or checked before [`plan`](Self::plan), [`build`](Self::build) or
/// [`start`](Self::start). The order of calls matters only among profiles, among values for one key,
/// and among post-processors.
#[derive(Clone)]
#[must_use]
pub struct ContainerBuilder {
    sources: Sources,
    registrars: Vec<Step>,
    definitions: Vec<Definition>,
    post_processors: Vec<Step>,
    overrides: Overrides,
    supplied_later: Vec<String>,
}

impl Container {
    /// A builder with no beans and no scan. `App::builder()` is one with the scan of `App`.
    pub fn builder() -> ContainerBuilder {
        ContainerBuilder::new()
    }
}

/// The environment.
impl ContainerBuilder {
    /// Activates a profile, in place of those that `BEANPOLE_PROFILES` or a file names. The files of
    /// a later profile win.
    pub fn profile(mut self, name: impl Into<String>) -> Self {
        self.sources.profiles.push(name.into());
        self
    }

    /// Sets a property, above every other source.
    pub fn property(mut self, key: impl Into<String>, value: impl ToString) -> Self {
        self.sources.properties.push((key.into(), value.to_string()));
        self
    }

    /// Reads the `application*` files from this folder alone. It has to exist.
    pub fn config_dir(mut self, path: impl Into<PathBuf>) -> Self {
        self.sources.folder = Some(path.into());
        self.sources.skip_files = false;
        self
    }

    /// Reads no `application*` files.
    pub fn without_config_files(mut self) -> Self {
        self.sources.skip_files = true;
        self
    }

    /// Takes properties from the `--key=value` arguments before any `--`, and ignores the others.
    pub fn args(mut self, arguments: impl IntoIterator<Item: Into<OsString>>) -> Self {
        self.sources.arguments.extend(arguments.into_iter().map(Into::into));
        self
    }

    /// Uses these environment variables in place of the process's own.
    pub fn variables<N: Into<OsString>, V: Into<OsString>>(
        mut self,
        variables: impl IntoIterator<Item = (N, V)>,
    ) -> Self {
        let variables = variables.into_iter().map(|(name, value)| (name.into(), value.into()));
        self.sources.variables.get_or_insert_default().extend(variables);
        self
    }

    /// Takes keys only from the variables that start with `prefix` and `_`: under `"SHOP"`,
    /// `SHOP_SERVER_PORT` sets `server.port`, and `SERVER_PORT` does not.
    ///
    /// `BEANPOLE_*` still applies, and a placeholder sees any variable by its exact name.
    pub fn variable_prefix(mut self, prefix: impl Into<String>) -> Self {
        self.sources.prefix = Some(prefix.into());
        self
    }

    /// Reads more variables from a file of `NAME=value` lines, if it exists. They yield to secrets,
    /// to the process's variables and to a file of a later call. The process's own are not changed.
    pub fn dotenv(mut self, path: impl Into<PathBuf>) -> Self {
        self.sources.dotenv_files.push(path.into());
        self
    }

    /// Reads a folder with a file for each key, named like the key (`db.password`) or like its
    /// variable (`DB_PASSWORD`), in place of the folder that `BEANPOLE_SECRETS_DIR` names. It has
    /// to exist.
    ///
    /// A secret's text is literal, less one final line end, and no message shows it. It yields to
    /// the process's variables.
    pub fn secrets_dir(mut self, path: impl Into<PathBuf>) -> Self {
        self.sources.secrets_folder = Some(path.into());
        self
    }

    /// Adds a source of properties, above the files and the sources added before it.
    pub fn source(mut self, source: impl PropertySource) -> Self {
        self.sources.custom.push(Arc::new(source));
        self
    }

    /// Reads the properties and profiles as they stand, for decisions that come before the start.
    ///
    /// # Errors
    ///
    /// If a source cannot be read.
    pub fn environment(&self) -> Result<Environment, ConfigError> {
        self.sources.load(None)
    }

    /// Says that only a deployment sets `key` and the keys below it (with `""`, any key). While they
    /// are unset, planning lists them in [`Plan::awaited_properties`] and does not fail. Building
    /// still does.
    pub fn supplied_later(mut self, key: impl Into<String>) -> Self {
        self.supplied_later.push(key.into());
        self
    }
}

/// The definitions.
impl ContainerBuilder {
    /// Adds an annotated struct, such as `Repo<User>`, or a proxy trait, such as `dyn Supplier`.
    /// Under `#[each]`, this adds every bean of the type.
    pub fn add<T: Bean + ?Sized>(mut self) -> Self {
        let add: fn(&mut Registry) = Registry::add::<T>;
        self.registrars.push(Arc::new(add));
        self
    }

    /// Adds a bean that exists already.
    #[track_caller]
    pub fn instance<T: ?Sized + Send + Sync + 'static>(self, bean: Arc<T>) -> Self {
        self.define(Definition::instance(bean))
    }

    /// Adds a definition.
    pub fn define(mut self, definition: Definition) -> Self {
        self.definitions.push(definition);
        self
    }

    /// Adds the definitions of a registrar.
    pub fn import(mut self, registrar: impl Registrar + Send + Sync + 'static) -> Self {
        self.registrars.push(Arc::new(move |registry| registry.import(&registrar)));
        self
    }

    /// Lets `processor` change the definitions before they are planned. A generic component that
    /// is found from a need joins later, so [`add`](Self::add) one that the processor has to see.
    pub fn post_process<P: PostProcessor + Send + Sync + 'static>(mut self, processor: P) -> Self {
        self.post_processors.push(Arc::new(move |registry| {
            let outcome = processor.process(registry);
            registry.note("post-processor", type_name::<P>(), outcome);
        }));
        self
    }

    /// Puts `bean` in the place of the one that `get::<T>()` would return, for every dependant.
    ///
    /// The replaced bean is not built and cannot fail the plan, and what only it needed is not built at
    /// start. If `T` is one of its traits, it stops providing its other types.
    #[track_caller]
    pub fn replace<T: ?Sized + Send + Sync + 'static>(self, bean: Arc<T>) -> Self {
        self.swap(None, bean)
    }

    /// As [`replace`](Self::replace), for the bean with this name or qualifier.
    #[track_caller]
    pub fn replace_named<T: ?Sized + Send + Sync + 'static>(
        self,
        name: impl Into<Cow<'static, str>>,
        bean: Arc<T>,
    ) -> Self {
        self.swap(Some(name.into()), bean)
    }

    /// Checks and starts only `T` and what it needs. Call it again to keep more.
    #[track_caller]
    pub fn only<T: ?Sized + 'static>(mut self) -> Self {
        self.overrides.only.push((TypeKey::of::<T>(), Location::caller()));
        self
    }

    #[track_caller]
    fn swap<T: ?Sized + Send + Sync + 'static>(
        mut self,
        name: Option<Cow<'static, str>>,
        bean: Arc<T>,
    ) -> Self {
        let key = TypeKey::of::<T>();
        let maker = Maker::ready(bean);
        let location = Location::caller();
        self.overrides.replacements.push(Replacement { key, name, maker, location });
        self
    }
}

/// Checking and building.
impl ContainerBuilder {
    /// Checks the whole graph, and builds nothing.
    ///
    /// # Errors
    ///
    /// With every problem that was found.
    pub fn plan(&self) -> Result<Plan, Error> {
        self.prepare(None, &self.supplied_later).map_err(|problems| Error::new("start", problems))
    }

    /// Makes a [`plan`](Self::plan) for each set of profiles, in place of the profiles that are
    /// otherwise active. An empty set stands for `default`.
    ///
    /// # Errors
    ///
    /// With the problems of all sets, each marked with its set.
    pub fn plan_profiles(&self, sets: &[&[&str]]) -> Result<Vec<Plan>, Error> {
        let mut plans = Vec::new();
        let mut problems = Vec::new();
        for set in sets {
            let set: Vec<_> = set.iter().map(ToString::to_string).collect();
            match self.prepare(Some(&set), &self.supplied_later) {
                Ok(plan) => plans.push(plan),
                Err(found) => problems.extend(found.into_iter().map(|problem| problem.under(&set))),
            }
        }
        if problems.is_empty() { Ok(plans) } else { Err(Error::new("start", problems)) }
    }

    /// Checks the graph, then builds its singletons on this thread. It needs no async runtime.
    ///
    /// # Errors
    ///
    /// If the plan has problems, a bean that is due at start is async, or a constructor or
    /// `on_start` hook fails. What had started is then stopped, in reverse order.
    pub fn build(self) -> Result<Container, Error> {
        let began = run::now();
        (self.into_plan().and_then(Container::build))
            .inspect(|container| container.log_start(began))
            .map_err(|problems| Error::new("start", problems))
    }

    /// As [`build`](Self::build), with async beans too. Those that do not need each other are built
    /// concurrently, on the calling task.
    ///
    /// # Errors
    ///
    /// If the plan has problems, or a constructor or `on_start` hook fails. Constructors that are
    /// under way are then dropped, and what had started is stopped in reverse order. The same
    /// happens if this future is dropped, but an async `on_stop` is then polled only once.
    pub async fn start(self) -> Result<Container, Error> {
        let began = run::now();
        let started = async { Container::start(self.into_plan()?).await }.await;
        started
            .inspect(|container| container.log_start(began))
            .map_err(|problems| Error::new("start", problems))
    }

    fn new() -> Self {
        let (sources, registrars, definitions, post_processors, overrides, supplied_later) =
            Default::default();
        Self { sources, registrars, definitions, post_processors, overrides, supplied_later }
    }

    fn into_plan(mut self) -> Result<Plan, Vec<Problem>> {
        let definitions = std::mem::take(&mut self.definitions);
        self.plan_with(None, definitions, &[])
    }

    fn prepare(&self, profiles: Option<&[String]>, later: &[String]) -> Result<Plan, Vec<Problem>> {
        self.plan_with(profiles, self.definitions.clone(), later)
    }

    fn plan_with(
        &self,
        profiles: Option<&[String]>,
        definitions: Vec<Definition>,
        later: &[String],
    ) -> Result<Plan, Vec<Problem>> {
        let registry = self.register(profiles, definitions)?;
        if !registry.problems.is_empty() {
            return Err(plan::linking::explain(registry.problems));
        }
        match plan::make(registry, &self.overrides, later) {
            (graph, problems) if problems.is_empty() => Ok(Plan(Arc::new(graph))),
            (_, problems) => Err(plan::linking::explain(problems)),
        }
    }

    /// A plan that is only to be looked at, with its problems. There is none if a source is unreadable.
    pub(crate) fn draft(&self, profiles: Option<&[String]>) -> (Option<Plan>, Vec<Problem>) {
        match self.register(profiles, self.definitions.clone()) {
            Ok(registry) => {
                let (graph, problems) = plan::make(registry, &self.overrides, &self.supplied_later);
                (Some(Plan(Arc::new(graph))), plan::linking::explain(problems))
            }
            Err(problems) => (None, problems),
        }
    }

    pub(crate) fn own_profiles(&self) -> &[String] {
        &self.sources.profiles
    }

    /// Has no variables but those of `file`, and awaits nothing.
    pub(crate) fn deployed_with(mut self, file: PathBuf) -> Self {
        self.sources.variables = Some(Vec::new());
        self.sources.dotenv_files = vec![file];
        self.supplied_later.clear();
        self
    }

    fn register(
        &self,
        profiles: Option<&[String]>,
        definitions: Vec<Definition>,
    ) -> Result<Registry, Vec<Problem>> {
        plan::linking::check_lists()?;
        let mut registry =
            Registry::new(Reloader::load(&self.sources, profiles).map_err(|it| vec![it.into()])?);
        definitions.into_iter().for_each(|definition| registry.define(definition));
        self.registrars.iter().for_each(|step| step(&mut registry));
        registry.settle();
        registry.note_switched_off();
        for step in &self.post_processors {
            step(&mut registry);
            registry.settle();
        }
        Ok(registry)
    }
}

impl std::fmt::Debug for ContainerBuilder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ContainerBuilder").finish_non_exhaustive()
    }
}
