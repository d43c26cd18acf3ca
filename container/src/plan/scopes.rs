//! Finding singletons that would keep a request bean past its request.

use super::findings::{Findings, Involvement};
use super::graph::{ByNode, Graph};
use crate::BeanScope;
use crate::error::{Problem, ProblemKind};
use crate::wiring::{Injection, Link, NodeId};

/// Returns the nodes that cannot be built outside a request.
pub(crate) fn check(graph: &Graph, findings: &mut Findings) -> Vec<NodeId> {
    if graph.request_slots == 0 {
        return Vec::new();
    }
    let scope = |node: NodeId| graph.definitions[node].scope;
    let mut holders: ByNode<Vec<(NodeId, &Link)>> = graph.by_node(Vec::new());
    for (node, definition) in graph.definitions.iter_enumerated() {
        for link in graph.links_of(node) {
            let injection = definition.needs[link.need].injection();
            if !matches!(injection, Some(Injection::Provider | Injection::EachLater)) {
                holders[link.node].push((node, link));
            }
        }
    }
    // A prototype that holds a request bean is as short-lived as that bean.
    let mut through: ByNode<Option<&Link>> = graph.by_node(None);
    let mut pending: Vec<_> =
        graph.nodes.indices().rev().filter(|&node| scope(node) == BeanScope::Request).collect();
    while let Some(held) = pending.pop() {
        for &(holder, link) in &holders[held] {
            let is_task = graph.definitions[holder].extras().task.is_some();
            match scope(holder) {
                // A worker or a health check is made anew for each run, but never in a request.
                kind @ (BeanScope::Singleton | BeanScope::Prototype)
                    if is_task || kind == BeanScope::Singleton =>
                {
                    findings.add(
                        captive(graph, holder, link, &through),
                        [(holder, Involvement::Listed)],
                    );
                }
                BeanScope::Prototype if through[holder].is_none() => {
                    through[holder] = Some(link);
                    pending.push(holder);
                }
                _ => {}
            }
        }
    }
    through
        .indices()
        .filter(|&node| scope(node) == BeanScope::Request || through[node].is_some())
        .collect()
}

fn captive(
    graph: &Graph,
    singleton: NodeId,
    link: &Link,
    through: &ByNode<Option<&Link>>,
) -> Problem {
    let steps = std::iter::successors(Some((singleton, link)), |&(_, link)| {
        let held = link.node;
        Some((held, through[held]?))
    });
    let steps: Vec<_> = steps.collect();
    let title = |node: NodeId| graph.definitions[node].title();
    let request_bean = steps.last().map_or_else(String::new, |(_, link)| title(link.bean));
    let holder = &graph.definitions[singleton];
    let name = holder.title();
    let kind = holder.kind;
    let message = match holder.extras().task {
        Some(_) => format!(
            "wrong scope: `#[{kind}]` `{name}` has no request for request bean `{request_bean}`"
        ),
        None => format!(
            "wrong scope: singleton `{name}` would keep request bean `{request_bean}` past its request"
        ),
    };
    let mut problem = Problem::new(ProblemKind::Scope, message);
    for (holder, link) in steps {
        let (subject, location) = graph.need_of(holder, link.need);
        let held = &graph.definitions[link.bean];
        problem.row("held by", subject, location, format!("holds {} {}", held.scope, held.title()));
    }
    if holder.extras().task.is_some() {
        return problem
            .help("inject a `Provider`, whose `get()` finds the current request if there is one");
    }
    problem
        .help("inject a `Provider` and call `get_in(&scope)`, or give the holder `scope = request`")
}
