//! What is known of a mapper method before it is called.

use beanpole_container::proxy::Method;

use crate::Database;
use crate::record::Planner;
use crate::shape::Shape;
use crate::statement::{Template, Want};

/// A method, its SQL for each database, and what its return type asks of that.
pub struct Statement {
    pub(crate) method: &'static Method,
    pub(crate) want: Want,
    pub(crate) plan: Option<Planner>,
    pub(crate) is_verified: bool,
    first: &'static Template,
    others: &'static [Template],
}

impl Statement {
    /// For a `static`, so that a panic here is a compile error.
    #[must_use]
    #[track_caller]
    pub const fn new<T>(
        method: &'static Method,
        shape: &Shape<T>,
        templates: &'static [Template],
    ) -> Self {
        if let Some(flaw) = shape.flaw {
            panic!("{}", flaw);
        }
        let [first, others @ ..] = templates else { panic!("a mapper lists a database") };
        Self { method, want: shape.want, plan: shape.plan, is_verified: true, first, others }
    }

    /// `verify = false`.
    #[must_use]
    pub const fn unverified(self) -> Self {
        Self { is_verified: false, ..self }
    }

    /// For a database that the mapper lists.
    pub(crate) fn template(&self, database: Database) -> &'static Template {
        self.others.iter().find(|it| it.databases.contains(&database)).unwrap_or(self.first)
    }
}

/// The annotation by which a datasource finds its mappers in the plan.
pub(crate) struct Statements {
    pub(crate) datasource: &'static str,
    pub(crate) databases: &'static [Database],
    pub(crate) all: &'static [&'static Statement],
}
