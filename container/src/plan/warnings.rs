//! What becomes of a plan's warnings: each is dropped, logged, or made a problem.

use std::collections::HashSet;

use beanpole_config::__private::{Planning, Warning};

use super::graph::Graph;
use crate::error::{Problem, ProblemKind};

/// Lists the warnings that are not allowed in `graph`, and logs them. Under `beanpole.strict` they
/// are the `problems` instead, unless there are others: a bean that failed leaves keys unread, and
/// such echoes would bury the cause.
pub(crate) fn settle(graph: &mut Graph, mut warnings: Vec<Warning>, problems: &mut Vec<Problem>) {
    let environment = &graph.environment;
    warnings.extend(Planning(environment).finish());
    let mut seen = HashSet::new();
    warnings.retain(|it| !environment.allows_warning(it.code) && seen.insert(it.clone()));
    if Planning(environment).is_strict() && problems.is_empty() {
        return problems.extend(warnings.iter().map(refusal));
    }
    for warning in warnings {
        tracing::warn!(target: "beanpole", "{warning}");
        graph.warnings.push(warning.to_string());
    }
}

fn refusal(warning: &Warning) -> Problem {
    Problem::new(ProblemKind::Warning, format!("warning: {warning}")).help(format!(
        "`beanpole.strict` makes this an error; fix it, or add `{}` to `beanpole.allow`",
        warning.code
    ))
}
