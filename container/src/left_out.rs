//! What is not in the plan, kept to explain a missing bean.

use std::sync::OnceLock;

use beanpole_config::__private::Warning;

use crate::definition::{Definition, Description};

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

pub(crate) struct Scan {
    pub roots: Vec<String>,
    /// What lies under the roots and was refused, with the reason.
    pub passed_over: Vec<(&'static Description, String)>,
}
