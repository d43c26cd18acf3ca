//! The report on beans that need each other.

use std::collections::{HashMap, VecDeque};

use super::graph::Graph;
use crate::error::{Problem, ProblemKind};
use crate::wiring::{Link, NodeId, Target};

/// Describes the shortest cycle through the first of `members`, which are sorted.
pub(crate) fn describe(graph: &Graph, members: &[NodeId]) -> Problem {
    let start = members[0];
    let mut came_from: HashMap<NodeId, (NodeId, &Link)> = HashMap::new();
    let mut pending = VecDeque::from([start]);
    while let Some(node) = pending.pop_front().filter(|_| !came_from.contains_key(&start)) {
        for link in graph.links_of(node).iter().filter(|link| !link.deferred) {
            let target = link.node;
            if members.binary_search(&target).is_ok() && !came_from.contains_key(&target) {
                came_from.insert(target, (node, link));
                pending.push_back(target);
            }
        }
    }
    let back =
        |&(node, _): &(NodeId, &Link)| came_from.get(&node).copied().filter(|_| node != start);
    let steps: Vec<_> = std::iter::successors(came_from.get(&start).copied(), back).collect();

    let title = |node: NodeId| graph.definitions[node].title();
    let mut problem =
        Problem::new(ProblemKind::Cycle, format!("cycle: `{}` needs itself", title(start)));
    for &(node, link) in steps.iter().rev() {
        let (subject, location) = graph.need_of(node, link.need);
        problem.row("edge", subject, location, format!("needs {}", title(link.node)));
    }
    if members.len() > steps.len() {
        let more = members.len() - steps.len();
        problem.row("and", format!("{more} more in cycles that touch this one"), None, "");
    }
    let advice = steps.iter().find_map(|&(node, link)| wrapping_advice(graph, node, link));
    let lazy = "inject one of these as `Lazy<T>`, and call it only after construction";
    problem.help(advice.as_deref().unwrap_or(lazy))
}

/// The fix for a bean that is given itself where it means another bean of its trait. A `Lazy`
/// would only lead back to it.
fn wrapping_advice(graph: &Graph, node: NodeId, link: &Link) -> Option<String> {
    let bean = &graph.definitions[node];
    let Target::Bean(key, _) = bean.needs[link.need].target else { return None };
    let mut others = graph
        .candidates_for(key.id, None)
        .filter(|&candidate| graph.candidates[candidate].node != node);
    let other = graph.definition_at(others.next().filter(|_| link.bean == node)?).name();
    Some(format!(
        "{} is itself the `{key}` that is chosen; to wrap another, ask for it with \
         `#[inject(qualifier = {other:?})]`, or wrap it in a `#[decorator]`",
        bean.title()
    ))
}
