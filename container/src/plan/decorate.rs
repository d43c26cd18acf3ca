//! Wrapping beans in their decorators.

use beanpole_config::__private::Warning;

use super::graph::Graph;
use super::lints;
use crate::Definition;
use crate::definition::Role;
use crate::left_out::LeftOut;
use crate::wiring::CandidateId;

/// Adds a node for each decorator on each bean of its type.
pub(crate) fn apply(
    graph: &mut Graph,
    mut decorators: Vec<Definition>,
    warnings: &mut Vec<Warning>,
) {
    // The lowest order is outermost, so it is applied last.
    decorators.sort_by_key(|decorator| decorator.order);
    for decorator in decorators.into_iter().rev() {
        warnings.extend(lints::idle_qualifiers(graph, &decorator));
        if wrap(graph, &decorator).is_empty() {
            let reason = format!("there is no `{}` for it to wrap", decorator.own_type());
            graph.left_out.push(LeftOut::new(decorator, reason));
        }
    }
}

/// Puts a copy of `decorator` around each bean that it is for, and returns their candidates.
pub(crate) fn wrap(graph: &mut Graph, decorator: &Definition) -> Vec<CandidateId> {
    let id = decorator.own_type().id;
    let has_router = graph
        .candidates_for(id, None)
        .any(|candidate| graph.definition_at(candidate).role == Role::Router);
    let is_wrapped = |bean: &Definition| match decorator.qualifiers().next() {
        Some(_) => decorator.qualifiers().any(|qualifier| bean.answers_to(qualifier)),
        // A call through the router would otherwise pass the decorator twice.
        None => !(has_router && bean.is_route()),
    };
    let candidates = graph
        .candidates_for(id, None)
        .filter(|&candidate| is_wrapped(graph.definition_at(candidate)));
    let candidates: Vec<_> = candidates.collect();
    for &candidate in &candidates {
        let Definition { scope, lazy, auto, .. } = *graph.definition_at(candidate);
        graph.definitions.push(decorator.clone().with_scope(scope).with_lazy(lazy).with_auto(auto));
        let node = graph.add_node(Some(graph.candidates[candidate].served_by));
        graph.candidates[candidate].served_by = graph.nodes[node].own;
    }
    candidates
}
