//! What is not in the plan, kept to explain a missing bean.

use std::sync::OnceLock;

use beanpole_config::__private::Warning;

use crate::definition::{Condition, Definition, Description};
use crate::{BoxError, Environment};

/// A registered bean that is not in the plan.
#[derive(Clone, Debug)]
pub struct LeftOut {
    definition: Definition,
    reason: String,
}

impl LeftOut {
    pub(crate) fn new(definition: Definition, reason: impl Into<String>) -> Self {
        Self { definition, reason: reason.into() }
    }

    /// The bean.
    pub fn definition(&self) -> &Definition {
        &self.definition
    }

    /// Why it is out.
    pub fn reason(&self) -> &str {
        &self.reason
    }
}

/// What the scans did not register.
#[derive(Default)]
pub(crate) struct Scans {
    /// Every annotated item in the program, once a scan or an `add` has shown the way to them.
    pub index: Option<&'static [&'static Description]>,
    pub each: Vec<Scan>,
    pub warnings: Vec<Warning>,
    pub unregistered: OnceLock<Vec<Definition>>,
}

impl Scans {
    /// The roots of a scan that has no conditions, and takes this bean.
    pub(crate) fn always_taking(
        &self,
        bean: &Definition,
        environment: &Environment,
    ) -> Option<String> {
        let is_it =
            |item: &&&Description| (item.module, item.location) == (bean.module, bean.location);
        let item = self.index?.iter().find(is_it)?;
        let takes = |scan: &&Scan| {
            scan.switch.0.is_empty() && matches!((scan.admit)(item, environment), Some(Ok(_)))
        };
        Some(self.each.iter().find(takes)?.roots.join(", "))
    }

    /// Why a bean that is under no root is out.
    pub(crate) fn outside(&self) -> String {
        let roots: Vec<_> = self.each.iter().flat_map(|scan| scan.roots.clone()).collect();
        match roots.as_slice() {
            [] => "neither scanned nor added".to_owned(),
            roots => format!("outside the scanned modules [{}]", roots.join(", ")),
        }
    }
}

/// An item's definition, or why a scan refuses it. `None` if it is not under the scan's roots.
type Admit =
    Box<dyn Fn(&Description, &Environment) -> Option<Result<Definition, String>> + Send + Sync>;

#[doc(hidden)]
pub struct Scan {
    pub roots: Vec<String>,
    pub switch: Switch,
    /// What lies under the roots and was refused, with the reason.
    pub passed_over: Vec<(&'static Description, String)>,
    /// What it would have taken if it were on, with the reason.
    pub switched_off: Vec<(Definition, String)>,
    /// Judges a generic component, which is known only once something requires it.
    pub admit: Admit,
}

/// The conditions of a whole scan.
#[derive(Clone, Default)]
#[doc(hidden)]
pub struct Switch(pub(crate) Vec<Condition>);

impl Switch {
    pub fn add_profile(&mut self, expression: String) {
        self.0.push(Condition::Profile(expression.into()));
    }

    pub fn add_property(&mut self, key: String, value: Option<String>) {
        self.0.push(Condition::Property(key.into(), value.map(Into::into)));
    }

    /// The first condition that does not hold, in words.
    pub fn why_off(&self, environment: &Environment) -> Result<Option<String>, BoxError> {
        for condition in &self.0 {
            if !condition.allows(environment)? {
                return Ok(Some(condition.describe(false, environment)));
            }
        }
        Ok(None)
    }
}
