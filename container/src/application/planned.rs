//! An application, and its plan under each set of profiles.

use std::path::PathBuf;

use beanpole_config::__private::{Planning, Warning, is_under};

use super::finding::Finding;
use crate::error::{Problem, ProblemKind};
use crate::{Container, ContainerBuilder, Location, Plan};

/// Verifies the statements of a container in which nothing is built yet. It tells the function of
/// each database before it connects.
pub type SqlCheck = fn(&Container, &dyn Fn(String)) -> Vec<Finding>;

/// What `#[application]` knows.
#[allow(missing_docs, reason = "the attribute documents its options")]
pub struct Application {
    /// The text by which the command finds the test in its executable.
    pub marker: &'static str,
    pub name: &'static str,
    pub location: Location,
    pub builder: fn() -> ContainerBuilder,
    pub profiles: &'static [&'static [&'static str]],
    pub supplied_later: &'static [&'static str],
    pub check_sql: Option<SqlCheck>,
}

pub(super) struct Planned {
    /// The set of profiles, as `--profiles` takes it.
    pub profiles: String,
    pub plan: Option<Plan>,
    pub problems: Vec<Problem>,
}

impl Application {
    /// A plan for the `chosen` profiles, or else for each set of the attribute's. The variables of a
    /// deployment may choose too.
    pub(super) fn plan(
        &self,
        chosen: Option<Vec<String>>,
        env_file: Option<PathBuf>,
    ) -> Vec<Planned> {
        let later = self.supplied_later.iter();
        let mut builder = later.fold((self.builder)(), |builder, key| builder.supplied_later(*key));
        let mut has_own_profiles = false;
        if let Some(file) = env_file {
            builder = builder.deployed_with(file.clone());
            let place = builder
                .environment()
                .ok()
                .and_then(|environment| Planning(&environment).place_of_key("beanpole.profiles"));
            has_own_profiles = place.is_some_and(|place| file == *place.file);
        }
        let owned = |set: &&[&str]| Some(set.iter().map(ToString::to_string).collect());
        let sets = if chosen.is_some() || has_own_profiles || self.profiles.is_empty() {
            vec![chosen]
        } else {
            self.profiles.iter().map(owned).collect()
        };
        let plan = |set: Option<Vec<String>>| {
            let (plan, problems) = builder.draft(set.as_deref());
            let active = plan.as_ref().map(|plan| plan.environment().profiles());
            let profiles = set.as_deref().or(active).map(|it| it.join(","));
            Planned { profiles: profiles.unwrap_or_else(|| "default".to_owned()), plan, problems }
        };
        sets.into_iter().map(plan).collect()
    }
}

impl Planned {
    pub(super) fn findings(&self) -> Vec<Finding> {
        let environment = self.plan.as_ref().map(Plan::environment);
        let problems =
            self.problems.iter().map(|problem| Finding::of_problem(problem, environment));
        let warnings = self
            .plan
            .iter()
            .flat_map(|plan| plan.0.warnings.iter().filter(|warning| !self.is_echo(plan, warning)));
        problems.chain(warnings.cloned().map(Finding::warning)).collect()
    }

    /// Whether a key may be unread only because its reader stopped at another key.
    fn is_echo(&self, plan: &Plan, warning: &Warning) -> bool {
        let Some(key) = &warning.unread_key else { return false };
        let stops_reading = |problem: &Problem| {
            matches!(problem.kind(), ProblemKind::Config | ProblemKind::Rejected)
        };
        self.problems.iter().any(stops_reading)
            || (!plan.awaited_properties().is_empty()
                && plan.settings().iter().any(|setting| is_under(key, setting.key())))
    }
}

/// The findings of all plans. One that several share is there once, and names their profiles.
pub(super) fn merged(all: impl IntoIterator<Item = (String, Vec<Finding>)>) -> Vec<Finding> {
    let mut merged: Vec<Finding> = Vec::new();
    for (profiles, findings) in all {
        let earlier = merged.len();
        for mut finding in findings {
            match merged[..earlier].iter_mut().find(|known| known.is_same(&finding)) {
                Some(known) => known.absorb(finding, &profiles),
                None => {
                    finding.profiles.push(profiles.clone());
                    merged.push(finding);
                }
            }
        }
    }
    merged
}
