//! The registrar that adds the beans under some roots.

use std::any::{Any, type_name};
use std::fmt;
use std::sync::Arc;

use beanpole_container::__private::{
    Description, Scan, Switch, Warning, are_twins, linked, record_scan, register_defaults, reserve,
};
use beanpole_container::{BoxError, Definition, Environment, Registrar, Registry};

use crate::module;

type Filter = Arc<dyn Fn(&Definition) -> bool + Send + Sync>;

/// The name of an annotation's type, and the test for it.
type Annotation = (&'static str, fn(&Definition) -> bool);

/// Registers the annotated items under some modules. `#[enable_scan]` makes one of these.
///
/// Every scanner also registers the `auto` beans of all linked crates; one with no roots does only
/// that. Unlike the attribute, a scanner cannot make the compiler check its roots or link their
/// crates: name such a crate with `use that_crate as _;`.
#[derive(Clone)]
#[must_use]
pub struct Scanner {
    here: &'static str,
    roots: Vec<String>,
    excludes: Vec<String>,
    kinds: Vec<&'static str>,
    annotations: Vec<Annotation>,
    filters: Vec<Filter>,
    switch: Switch,
}

impl Scanner {
    /// A scanner with no roots. Pass `module_path!()`: paths are read as if written in that module.
    pub fn new(here: &'static str) -> Self {
        Self {
            here,
            roots: Vec::new(),
            excludes: Vec::new(),
            kinds: Vec::new(),
            annotations: Vec::new(),
            filters: Vec::new(),
            switch: Switch::default(),
        }
    }

    /// Scans a module, such as `crate::app`, `self` or `billing::clients`, and everything below it.
    pub fn root(mut self, path: &str) -> Self {
        self.roots.push(module::absolute(path, self.here));
        self
    }

    /// Scans the module that defines `T`, even a private one, and everything below it.
    pub fn beside<T: ?Sized>(mut self) -> Self {
        self.roots.push(module::of_type(type_name::<T>()).to_owned());
        self
    }

    /// Leaves out a module and everything below it.
    pub fn exclude(mut self, path: &str) -> Self {
        self.excludes.push(module::absolute(path, self.here));
        self
    }

    /// Takes only the items of this macro, such as `mapper`, and of the others that are named.
    pub fn kind(mut self, kind: &'static str) -> Self {
        self.kinds.push(kind);
        self
    }

    /// Takes only the items with an `#[annotate]` value of the type `A`, or of another that is named.
    pub fn annotated<A: Any>(mut self) -> Self {
        self.annotations.push((type_name::<A>(), |bean| bean.annotation::<A>().is_some()));
        self
    }

    /// Takes only the definitions that `keep` accepts.
    pub fn filter(mut self, keep: impl Fn(&Definition) -> bool + Send + Sync + 'static) -> Self {
        self.filters.push(Arc::new(keep));
        self
    }

    /// Takes nothing unless a profile expression such as `eu & !test` holds. Each bean's own
    /// conditions apply as well.
    pub fn with_profile(mut self, expression: impl Into<String>) -> Self {
        self.switch.add_profile(expression.into());
        self
    }

    /// Takes nothing unless `key` is set, and not to `false`, `no`, `off` or `0`.
    pub fn if_property(mut self, key: impl Into<String>) -> Self {
        self.switch.add_property(key.into(), None);
        self
    }

    /// Takes nothing unless `key` is set to `value`, ignoring ASCII case.
    pub fn if_property_is(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.switch.add_property(key.into(), Some(value.into()));
        self
    }

    /// A condition that cannot be judged counts as off here, and the scan itself reports it.
    #[doc(hidden)]
    pub fn __is_on(&self, environment: &Environment) -> bool {
        matches!(self.switch.why_off(environment), Ok(None))
    }

    fn covers(&self, module: &str) -> bool {
        self.roots.iter().any(|root| module::is_within(module, root))
    }

    fn has_kind(&self, item: &Description) -> bool {
        self.kinds.is_empty() || self.kinds.contains(&item.kind)
    }

    fn has_annotation(&self, bean: &Definition) -> bool {
        self.annotations.is_empty() || self.annotations.iter().any(|(_, is_on)| is_on(bean))
    }

    fn annotation_names(&self) -> String {
        self.annotations.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ")
    }

    /// The item's definition, or why it is passed over.
    fn admit(&self, item: &Description, environment: &Environment) -> Result<Definition, String> {
        if let Some(exclude) = self.excludes.iter().find(|it| module::is_within(item.module, it)) {
            return Err(format!("the scan excludes `{exclude}`"));
        }
        if !self.has_kind(item) {
            return Err(format!("the scan takes only the kinds [{}]", self.kinds.join(", ")));
        }
        let definition = item.define(environment);
        if !self.has_annotation(&definition) {
            return Err(format!(
                "the scan takes only what is annotated [{}]",
                self.annotation_names()
            ));
        }
        if !self.filters.iter().all(|keep| keep(&definition)) {
            return Err("the scanner's filter refused it".to_owned());
        }
        Ok(definition)
    }

    /// The complaint about a root, if it holds nothing that this scan could take.
    fn check_root(&self, root: &str, environment: &Environment) -> Option<String> {
        let within = || linked::index().iter().filter(|item| module::is_within(item.module, root));
        let takes_components = self.kinds.is_empty() || self.kinds.contains(&"component");
        if takes_components && linked::generic_items().any(|it| module::is_within(it.module, root))
        {
            return None;
        }
        let mut of_kind = within().filter(|item| self.has_kind(item)).peekable();
        if of_kind.peek().is_some() {
            let is_found = self.annotations.is_empty()
                || of_kind.any(|item| self.has_annotation(&item.define(environment)));
            let names = self.annotation_names();
            return (!is_found).then(|| format!("`{root}` holds no beans annotated [{names}]"));
        }
        if within().next().is_some() {
            return Some(format!(
                "`{root}` holds no beans of the kinds [{}]",
                self.kinds.join(", ")
            ));
        }
        let nearest = match module::nearest(root).as_slice() {
            [] => "no linked module holds any".to_owned(),
            modules => format!("the nearest modules that do: {}", modules.join(", ")),
        };
        Some(format!(
            "`{root}` holds no beans\n{nearest}\nhelp: a root is the path where beans are defined, \
             under their crate's own name; for a renamed dependency or a re-exported module, \
             use `beside(SomeType)`"
        ))
    }
}

/// The complaint about a crate whose items are in the index twice, with different types.
fn linked_twice(items: &[&Description], environment: &Environment) -> Option<String> {
    let place = |item: &Description| (item.name, item.module, item.location.line());
    let twins = items.windows(2).find(|pair| {
        place(pair[0]) == place(pair[1])
            && are_twins(&pair[0].define(environment), &pair[1].define(environment))
    })?;
    let module = twins[0].module;
    let location = twins[0].location;
    Some(format!(
        "crate `{}` is linked twice, so each of its beans exists twice, with different types \
         (for one, at {location})\nhelp: this happens in unit tests when a dev-dependency depends \
         on the crate under test; move those tests to `tests/`, or break the cycle",
        module.split("::").next().unwrap_or(module),
    ))
}

impl Registrar for Scanner {
    fn register(&self, registry: &mut Registry) -> Result<(), BoxError> {
        register_defaults(registry);
        let items = linked::index().iter().copied().filter(|item| self.covers(item.module));
        let items: Vec<_> = items.collect();

        let empty_roots =
            self.roots.iter().filter_map(|root| self.check_root(root, registry.environment()));
        let faults: Vec<_> =
            empty_roots.chain(linked_twice(&items, registry.environment())).collect();
        if !faults.is_empty() {
            return Err(faults.join("\n").into());
        }

        let why_off = self.switch.why_off(registry.environment())?;
        let why_off =
            why_off.map(|why| format!("the scan of [{}] is off: {why}", self.roots.join(", ")));
        reserve(registry, items.len());
        let mut passed_over = Vec::new();
        let mut switched_off = Vec::new();
        for &item in items.iter().filter(|item| !item.auto) {
            match (self.admit(item, registry.environment()), &why_off) {
                (Ok(definition), None) => registry.define(definition),
                (Ok(definition), Some(why)) => switched_off.push((definition, why.clone())),
                (Err(reason), _) => passed_over.push((item, reason)),
            }
        }
        let is_idle = |exclude: &&String| {
            let generic =
                linked::generic_items().map(|item| item.module).filter(|it| self.covers(it));
            let mut modules = items.iter().map(|item| item.module).chain(generic);
            !modules.any(|module| module::is_within(module, exclude))
        };
        let warnings = (self.excludes.iter().filter(is_idle))
            .map(|exclude| format!("the scan excludes `{exclude}`, which holds none of its beans"))
            .map(|message| Warning::new("idle-exclude", message));
        let scanner = self.clone();
        let admit = Box::new(move |item: &Description, environment: &Environment| {
            let admitted = scanner.covers(item.module).then(|| scanner.admit(item, environment))?;
            Some(admitted.and_then(|bean| why_off.clone().map_or(Ok(bean), Err)))
        });
        let roots = self.roots.clone();
        let scan = Scan { roots, switch: self.switch.clone(), passed_over, switched_off, admit };
        record_scan(registry, scan, warnings.collect());
        Ok(())
    }
}

impl fmt::Debug for Scanner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scanner")
            .field("roots", &self.roots)
            .field("excludes", &self.excludes)
            .field("kinds", &self.kinds)
            .finish_non_exhaustive()
    }
}
