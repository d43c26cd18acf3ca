//! Collecting what is wrong, and merging what has one cause.

use std::any::TypeId;
use std::collections::HashMap;

use beanpole_config::__private::is_under;

use super::choice::Miss;
use super::graph::Graph;
use crate::ConfigError;
use crate::error::{Problem, ProblemKind};
use crate::type_key::TypeKey;
use crate::wiring::NodeId;

/// Looking for near names reads every definition, so only this many problems get them.
const FULLY_EXPLAINED: usize = 25;
/// The most dependants that one problem lists.
const MAX_ASKERS: usize = 12;

pub(crate) enum Cause {
    /// No single bean has this type and qualifier.
    Unmet(TypeKey, Option<String>, Miss<NodeId>),
    Config(ConfigError),
    Stated(Vec<Problem>),
}

impl From<ConfigError> for Cause {
    fn from(error: ConfigError) -> Self {
        Self::Config(error)
    }
}

impl From<Problem> for Cause {
    fn from(problem: Problem) -> Self {
        Self::Stated(vec![problem])
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Unmet(TypeId, Option<String>),
    Unset(String),
    Text(String),
}

/// How a node is involved in a cause.
#[derive(Clone, Copy)]
pub(crate) enum Involvement {
    /// Through the need with this number.
    Need(usize),
    /// Through its own check.
    Check,
    /// The problem lists it already.
    Listed,
}

#[derive(Default)]
pub(crate) struct Findings {
    found: Vec<(Cause, Vec<(NodeId, Involvement)>)>,
    places: HashMap<Identity, usize>,
}

impl Findings {
    pub(crate) fn add(
        &mut self,
        cause: impl Into<Cause>,
        involved: impl IntoIterator<Item = (NodeId, Involvement)>,
    ) {
        let cause = cause.into();
        let identity = match &cause {
            Cause::Unmet(key, qualifier, _) => Identity::Unmet(key.id, qualifier.clone()),
            Cause::Config(error) => match error.key().filter(|_| error.is_unset()) {
                Some(key) => Identity::Unset(key.to_owned()),
                None => Identity::Text(error.to_string()),
            },
            Cause::Stated(problems) => Identity::Text(format!("{problems:?}")),
        };
        let place = *self.places.entry(identity).or_insert(self.found.len());
        if place == self.found.len() {
            self.found.push((cause, Vec::new()));
        }
        self.found[place].1.extend(involved);
    }

    /// The problems of the nodes that are needed. Those of the others are kept in the graph, and so
    /// are the unset keys under `later`.
    pub(crate) fn report(self, graph: &mut Graph, later: &[String]) -> Vec<Problem> {
        let mut fatal = Vec::new();
        for (count, (cause, involved)) in self.found.into_iter().enumerate() {
            let (needed, idle): (Vec<_>, Vec<_>) =
                involved.into_iter().partition(|&(node, _)| graph.nodes[node].needed);
            if let Cause::Config(error) = &cause
                && let Some(key) = error.key().filter(|_| error.is_unset() && !needed.is_empty())
                && later.iter().any(|prefix| is_under(key, prefix))
            {
                graph.awaited.push(key.to_owned());
            } else if !needed.is_empty() {
                fatal.extend(graph.problems(&cause, &needed, fatal.len() < FULLY_EXPLAINED));
            } else {
                let problems = graph.problems(&cause, &idle, count < FULLY_EXPLAINED);
                for (node, _) in idle {
                    graph.broken.entry(node).or_default().extend(problems.iter().cloned());
                }
            }
        }
        graph.awaited.sort();
        fatal
    }
}

impl Cause {
    /// The problems, with the rows that `askers` adds after their headlines.
    pub(crate) fn explain(
        &self,
        graph: &Graph,
        fully: bool,
        askers: impl Fn(&mut Problem),
    ) -> Vec<Problem> {
        let mut problems = match self {
            Self::Unmet(key, qualifier, miss) => {
                vec![graph.headline(*key, qualifier.as_deref(), miss)]
            }
            Self::Config(error) => vec![error.clone().into()],
            Self::Stated(problems) => problems.clone(),
        };
        problems.iter_mut().for_each(askers);
        let Self::Unmet(key, qualifier, miss) = self else { return problems };
        let add_help = |problem| graph.add_help(problem, *key, qualifier.as_deref(), miss, fully);
        problems.into_iter().map(add_help).collect()
    }
}

impl Graph {
    fn problems(
        &self,
        cause: &Cause,
        involved: &[(NodeId, Involvement)],
        fully: bool,
    ) -> Vec<Problem> {
        cause.explain(self, fully, |problem| {
            for &(node, part) in involved.iter().take(MAX_ASKERS) {
                let bean = &self.definitions[node];
                match part {
                    Involvement::Need(need) => {
                        let (subject, location) = self.need_of(node, need);
                        problem.row("needed by", subject, location, "");
                    }
                    Involvement::Check => problem.row("in bean", bean.title(), bean.location, ""),
                    Involvement::Listed => return,
                }
            }
            match involved {
                [(node, _)] if problem.kind() != ProblemKind::Route => self.trace(problem, *node),
                _ if involved.len() > MAX_ASKERS => {
                    problem.row(
                        "needed by",
                        format!("{} more", involved.len() - MAX_ASKERS),
                        None,
                        "",
                    );
                }
                _ => {}
            }
        })
    }

    /// Adds rows for a chain of the dependants of `node`.
    pub(crate) fn trace(&self, problem: &mut Problem, node: NodeId) {
        let dependants = self.dependants.get_or_init(|| {
            let mut dependants = self.by_node(None);
            for holder in self.nodes.indices().rev().filter(|&holder| self.nodes[holder].needed) {
                for link in self.links_of(holder).iter().rev() {
                    dependants[link.node] = Some((holder, link.need));
                }
            }
            dependants
        });
        let mut chain = vec![node];
        while let Some((holder, need)) = chain.last().and_then(|&last| dependants[last]) {
            if chain.contains(&holder) || chain.len() > MAX_ASKERS {
                break;
            }
            let (subject, location) = self.need_of(holder, need);
            problem.row("needed by", subject, location, "");
            chain.push(holder);
        }
    }
}
