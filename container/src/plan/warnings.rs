//! What becomes of a plan's warnings: each is dropped, logged, or made a problem.

use std::collections::HashSet;

use beanpole_config::__private::{Planning, Warning, keys_in};

use super::graph::Graph;
use crate::error::{Problem, ProblemKind};
use crate::wiring::Target;

/// Lists the warnings that are not allowed in `graph`, and logs them. Under `beanpole.strict` they
/// are the `problems` instead, unless there are others: a bean that failed leaves keys unread, and
/// such echoes would bury the cause.
pub(crate) fn settle(graph: &mut Graph, mut warnings: Vec<Warning>, problems: &mut Vec<Problem>) {
    let environment = &graph.environment;
    warnings.extend(Planning(environment).finish(&keys_of_left_out(graph)));
    let mut seen = HashSet::new();
    warnings.retain(|it| !environment.allows_warning(it.code) && seen.insert(it.to_string()));
    if Planning(environment).is_strict() && problems.is_empty() {
        return problems.extend(warnings.iter().map(refusal));
    }
    for warning in warnings {
        tracing::warn!(target: "beanpole", "{warning}");
        graph.warning_texts.push(warning.to_string());
        graph.warnings.push(warning);
    }
}

/// The keys and prefixes that beans would read if they were in.
fn keys_of_left_out(graph: &Graph) -> Vec<String> {
    let mut keys = Vec::new();
    for need in graph.left_out.iter().flat_map(|out| out.definition().needs.iter()) {
        match (need.target, need.text.as_deref()) {
            (Target::Config(_), Some(prefix)) => keys.push(prefix.to_owned()),
            (Target::Value(_), Some(text)) => keys.extend(keys_in(text).map(str::to_owned)),
            _ => {}
        }
    }
    keys
}

fn refusal(warning: &Warning) -> Problem {
    Problem::new(ProblemKind::Warning, format!("warning: {warning}"))
        .at(warning.place.clone())
        .help(format!(
            "`beanpole.strict` makes this an error; fix it, or add `{}` to `beanpole.allow`",
            warning.code
        ))
}
