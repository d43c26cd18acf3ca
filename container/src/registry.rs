//! The definitions of a container, while they can still be changed.

use std::any::{TypeId, type_name};
use std::collections::HashSet;
use std::sync::Arc;

use beanpole_config::__private::Warning;

use crate::definition::{Description, Generics};
use crate::error::{Problem, ProblemKind};
use crate::left_out::{LeftOut, Scans};
use crate::type_key::without_modules;
use crate::{Bean, BoxError, ConfigError, Definition, Environment, linked};

/// Adds definitions. A scan is one; so is any closure with this signature.
pub trait Registrar {
    /// Adds this registrar's definitions to `registry`.
    ///
    /// # Errors
    ///
    /// An error joins the start report.
    fn register(&self, registry: &mut Registry) -> Result<(), BoxError>;
}

/// Inspects, edits, replaces or removes definitions, after every [`Registrar`] and before planning.
/// Any closure with this signature is one.
pub trait PostProcessor {
    /// Changes the definitions in `registry`.
    ///
    /// # Errors
    ///
    /// An error joins the start report.
    fn process(&self, registry: &mut Registry) -> Result<(), BoxError>;
}

impl<F: Fn(&mut Registry) -> Result<(), BoxError>> Registrar for F {
    fn register(&self, registry: &mut Registry) -> Result<(), BoxError> {
        self(registry)
    }
}

impl<F: Fn(&mut Registry) -> Result<(), BoxError>> PostProcessor for F {
    fn process(&self, registry: &mut Registry) -> Result<(), BoxError> {
        self(registry)
    }
}

/// The definitions of a container, before profiles and conditions are applied.
pub struct Registry {
    pub(crate) environment: Environment,
    pub(crate) definitions: Vec<Definition>,
    pub(crate) left_out: Vec<LeftOut>,
    pub(crate) scans: Scans,
    /// What the items that were added by hand require.
    pub(crate) generics: Vec<Generics>,
    pub(crate) problems: Vec<Problem>,
    /// The registrars without fields that have run.
    imported: Vec<TypeId>,
}

impl Registry {
    /// The properties and profiles.
    pub fn environment(&self) -> &Environment {
        &self.environment
    }

    /// The definitions so far. A post-processor gets them in order of name.
    pub fn definitions(&self) -> impl Iterator<Item = &Definition> {
        self.definitions.iter()
    }

    /// Adds a definition.
    pub fn define(&mut self, mut definition: Definition) {
        if !definition.extras().defaults.is_empty() {
            let defaults = std::mem::take(&mut definition.extras_mut().defaults);
            defaults.into_iter().for_each(|default| self.define(default));
        }
        self.definitions.push(definition);
    }

    /// Adds an annotated struct or proxy trait. One that is also scanned is registered once.
    /// Under `#[each]`, this adds every bean of the type.
    pub fn add<T: Bean + ?Sized>(&mut self) {
        for description in [T::DESCRIPTION].iter().chain(T::OTHERS) {
            self.add_described(description);
        }
    }

    /// Adds a bean that exists already.
    #[track_caller]
    pub fn instance<T: ?Sized + Send + Sync + 'static>(&mut self, bean: Arc<T>) {
        self.define(Definition::instance(bean));
    }

    /// Runs another registrar; its error joins the start report. A registrar without fields runs
    /// once however often it is imported, so two applications may import each other.
    pub fn import<R: Registrar + 'static>(&mut self, registrar: &R) {
        if size_of::<R>() == 0 {
            if self.imported.contains(&TypeId::of::<R>()) {
                return;
            }
            self.imported.push(TypeId::of::<R>());
        }
        let outcome = registrar.register(self);
        self.note("registrar", type_name::<R>(), outcome);
    }

    /// Puts what `edit` returns in the place of each definition.
    pub fn edit(&mut self, mut edit: impl FnMut(Definition) -> Definition) {
        for definition in std::mem::take(&mut self.definitions) {
            self.define(edit(definition));
        }
    }

    /// Removes the definitions that `unwanted` picks. Reports list them as left out.
    pub fn remove(&mut self, mut unwanted: impl FnMut(&Definition) -> bool) {
        let removed = self.definitions.extract_if(.., |definition| unwanted(definition));
        self.left_out.extend(removed.map(|it| LeftOut::new(it, "removed by a post-processor")));
    }

    pub(crate) fn new(environment: Environment) -> Self {
        Self {
            environment,
            definitions: Vec::new(),
            left_out: Vec::new(),
            scans: Scans::default(),
            generics: Vec::new(),
            problems: Vec::new(),
            imported: Vec::new(),
        }
    }

    /// Registers the `auto` beans of every linked crate, unless that has been done.
    pub(crate) fn register_defaults(&mut self) {
        if self.scans.index.replace(linked::index()).is_none() {
            for item in linked::index().iter().filter(|item| item.auto) {
                self.define(item.define(&self.environment));
            }
        }
    }

    fn add_described(&mut self, description: &Description) {
        self.register_defaults();
        self.generics.push(description.generics);
        self.define(description.define(&self.environment));
    }

    pub(crate) fn note(&mut self, role: &str, name: &str, outcome: Result<(), BoxError>) {
        let Err(error) = outcome else { return };
        self.problems.push(match error.downcast::<ConfigError>() {
            Ok(error) => {
                let mut problem = Problem::from(*error);
                problem.row("needed by", without_modules(name), None, "");
                problem
            }
            Err(error) => {
                let lead = format!("{role} `{}` failed", without_modules(name));
                Problem::caused(ProblemKind::Registration, lead, error)
            }
        });
    }

    /// Lists the beans of the scans that are off as left out, unless they came in another way.
    pub(crate) fn note_switched_off(&mut self) {
        let place = |bean: &Definition| (bean.own_type().id, bean.module, bean.location);
        let mut beans = Vec::new();
        self.scans.each.iter_mut().for_each(|scan| beans.append(&mut scan.switched_off));
        if beans.is_empty() {
            return;
        }
        let mut known: HashSet<_> = self.definitions.iter().map(place).collect();
        for (bean, reason) in beans {
            if known.insert(place(&bean)) {
                self.left_out.push(LeftOut::new(bean, reason));
            } else if let Some(roots) = self.scans.always_taking(&bean, &self.environment) {
                let message = format!(
                    "{reason}, but the scan of [{roots}] takes its beans all the same: \
                     `exclude` them there"
                );
                self.scans.warnings.push(Warning::new("idle-scan-condition", message));
            }
        }
    }

    /// Puts the definitions in an order that owes nothing to the linker, and merges repeats.
    pub(crate) fn settle(&mut self) {
        self.definitions.sort_by(|a, b| {
            (a.name.cmp(&b.name).then_with(|| (a.module, a.location).cmp(&(b.module, b.location))))
                .then_with(|| a.own_type().full_name().cmp(b.own_type().full_name()))
        });
        // Two closures from one line are two beans, but an annotated item or a default is one.
        self.definitions.dedup_by(|a, b| {
            a.own_type().id == b.own_type().id
                && (&a.name, a.module, a.location) == (&b.name, b.module, b.location)
                && (!a.module.is_empty() || (a.auto && b.auto))
        });
    }
}

impl std::fmt::Debug for Registry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Registry").field("definitions", &self.definitions).finish_non_exhaustive()
    }
}
