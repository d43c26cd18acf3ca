//! Running the checks that a definition brings along.

use std::any::TypeId;
use std::fmt::Display;

use beanpole_config::__private::{Mutex, Place, Planning, Warning};

use super::recipe::Takers;
use super::{Check, Definition};
use crate::method::{Method, Prepare, Table};
use crate::{BoxError, Environment};

impl<'a> Check<'a> {
    /// The properties and profiles.
    pub fn environment(&self) -> &'a Environment {
        self.environment
    }

    /// The definition that is being checked.
    pub fn definition(&self) -> &'a Definition {
        self.definition
    }

    /// Every definition that is in, this one included.
    pub fn definitions(&self) -> impl Iterator<Item = &'a Definition> + use<'a> {
        self.all.iter()
    }

    /// Reports a fault as returning it would, but lets the check go on to find more. One that was
    /// reported already counts once.
    pub fn report(&self, fault: impl Into<BoxError>) {
        let fault = fault.into();
        let mut faults = self.faults.lock();
        if !faults.iter().any(|known| known.to_string() == fault.to_string()) {
            faults.push(fault);
        }
    }

    /// Adds a warning to the plan, if the program needs the bean. Equal ones count once.
    ///
    /// `code` names the kind of mistake, in words with hyphens such as `http-plain-secret`. Users
    /// list it in `beanpole.allow`, so it must never change. `message` says what, where, and the fix.
    pub fn warn(&self, code: &'static str, message: impl Display) {
        self.warnings.lock().push(Warning::new(code, message).at(self.definition.place()));
    }

    /// Has the advice or handler `by` prepare a method, unless it has done so for this plan.
    pub(crate) fn prepare(
        &self,
        method: &'static Method,
        by: TypeId,
        prepare: Prepare,
    ) -> Result<(), BoxError> {
        let mut table = self.prepared.lock();
        if table.find(method, by).is_none() {
            table.insert(method, by, prepare(method, self.environment)?);
        }
        Ok(())
    }

    pub(crate) fn takers(&self, bean: &Definition) -> Vec<&'a Definition> {
        (self.takers)(bean).into_iter().map(|at| &self.all[at]).collect()
    }

    /// What the checks of `definition` find.
    pub(crate) fn run(
        environment: &'a Environment,
        definition: &'a Definition,
        all: &'a [Definition],
        takers: Takers<'a>,
        prepared: &'a Mutex<Table>,
    ) -> (Vec<BoxError>, Vec<Warning>) {
        let context = Self {
            environment,
            definition,
            all,
            takers,
            prepared,
            faults: Mutex::default(),
            warnings: Mutex::default(),
        };
        for check in &definition.extras().checks {
            let outcome = definition.reading(environment, || check(&context));
            outcome.unwrap_or_else(|fault| context.report(fault));
        }
        (context.faults.into_inner(), context.warnings.into_inner())
    }
}

impl Definition {
    /// Where a finding about the bean points.
    pub(crate) fn place(&self) -> Place {
        self.location.of(self.title())
    }

    /// Runs `read`, whose keys count as read by this bean.
    pub(crate) fn reading<T>(&self, environment: &Environment, read: impl FnOnce() -> T) -> T {
        Planning(environment).read_by(|| self.location.reader(self.title()), read)
    }
}

impl std::fmt::Debug for Check<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Check").field("definition", self.definition).finish_non_exhaustive()
    }
}

/// A fault of the whole plan, whether or not the program needs the bean whose check found it.
#[derive(Debug)]
pub(crate) struct PlanFault(pub crate::ConfigError);

impl Display for PlanFault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for PlanFault {}
