//! Starting a container, and undoing a start that fails or is cancelled.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};

use super::construct::needs_await;
use super::resolver::Resolver;
use super::state::Container;
use super::stop::{Stopping, stop, stop_now};
use crate::error::Problems;
use crate::plan::Graph;
use crate::wiring::NodeId;
use crate::{BeanScope, Plan};

const USE_START: &str = "use `start().await` in place of `build()`";

fn due(graph: &Graph) -> impl Iterator<Item = NodeId> {
    graph.order.iter().copied().filter(|&node| graph.nodes[node].at_start)
}

fn due_at_build(graph: &Graph) -> impl Iterator<Item = NodeId> {
    due(graph).filter(|&node| graph.nodes[node].at_build)
}

impl Container {
    pub(crate) fn build(plan: Plan) -> Result<Self, Problems> {
        let graph = &*plan.0;
        let refuse = |node| {
            let mut problem = needs_await(&graph.definitions[node]);
            graph.trace(&mut problem, node);
            problem.help(USE_START)
        };
        let refused: Problems =
            due_at_build(graph).filter(|&node| graph.nodes[node].is_async).map(refuse).collect();
        if !refused.is_empty() {
            return Err(refused);
        }
        let container = Self::empty(plan);
        let resolver = container.resolver();
        let graph = resolver.graph();
        let outcome =
            catch_unwind(AssertUnwindSafe(|| start_in_order(resolver, due_at_build(graph))));
        if matches!(outcome, Ok(Ok(()))) {
            return Ok(container);
        }
        let stopped = stop_now(resolver, &resolver.state().store, Stopping::Reverse, USE_START);
        Err(failure(outcome, stopped.unwrap_or_default()))
    }

    pub(crate) async fn start(plan: Plan) -> Result<Self, Problems> {
        let container = Self::empty(plan);
        let resolver = container.resolver();
        // Declared first, so that the constructors under way are dropped before it acts.
        let cancellation = Cancellation(resolver);
        let outcome = AssertUnwindSafe(start_concurrently(resolver)).catch_unwind().await;
        let has_started = matches!(outcome, Ok(Ok(())));
        let stopped = if has_started {
            Vec::new()
        } else {
            stop(resolver, &resolver.state().store, Stopping::Reverse).await
        };
        // The start has reached its end, so there is nothing for the guard to undo.
        std::mem::forget(cancellation);
        if has_started { Ok(container) } else { Err(failure(outcome, stopped)) }
    }
}

/// Stops what had started, if the start is dropped before its end. No caller is left to wait for
/// the hooks or to take their errors, so those are logged.
struct Cancellation<'a>(Resolver<'a>);

impl Drop for Cancellation<'_> {
    fn drop(&mut self) {
        let advice = "a start that is dropped can poll an async hook only once";
        let problems = stop_now(self.0, &self.0.state().store, Stopping::Reverse, advice);
        for problem in problems.into_iter().flatten() {
            tracing::warn!(target: "beanpole", "the start was cancelled, and {problem}");
        }
    }
}

/// The problems of a failed start. A panic carries on, now that what had started is stopped.
fn failure(outcome: std::thread::Result<Result<(), Problems>>, stopped: Problems) -> Problems {
    let problems = outcome.unwrap_or_else(|panic| resume_unwind(panic));
    problems.err().into_iter().flatten().chain(stopped).collect()
}

fn traced(graph: &Graph, node: NodeId, mut problems: Problems) -> Problems {
    problems.iter_mut().for_each(|problem| graph.trace(problem, node));
    problems
}

fn start_in_order(
    resolver: Resolver<'_>,
    due: impl Iterator<Item = NodeId>,
) -> Result<(), Problems> {
    let graph = resolver.graph();
    for node in due.filter(|&node| graph.definitions[node].scope == BeanScope::Singleton) {
        resolver.obtain(graph.nodes[node].own).map_err(|problems| traced(graph, node, problems))?;
    }
    Ok(())
}

/// Begins each bean as soon as those that it needs are done.
async fn start_concurrently(resolver: Resolver<'_>) -> Result<(), Problems> {
    let graph = resolver.graph();
    if !due(graph).any(|node| graph.nodes[node].is_async) {
        return start_in_order(resolver, due(graph));
    }
    let mut missing = graph.by_node(0_usize);
    let mut dependants = graph.by_node(Vec::new());
    for node in due(graph) {
        for link in graph.links_of(node).iter().filter(|link| !link.deferred) {
            missing[node] += 1;
            dependants[link.node].push(node);
        }
    }
    let begin = |node: NodeId| async move {
        // A prototype is made by each of its dependants; here it only passes the word on.
        if graph.definitions[node].scope == BeanScope::Singleton {
            let built = resolver.obtain_async(graph.nodes[node].own).await;
            built.map_err(|problems| traced(graph, node, problems))?;
        }
        Ok::<_, Problems>(node)
    };
    let ready: Vec<_> = due(graph).filter(|&node| missing[node] == 0).collect();
    let mut running: FuturesUnordered<_> = ready.into_iter().map(begin).collect();
    while let Some(done) = running.next().await {
        for &dependant in &dependants[done?] {
            missing[dependant] -= 1;
            if missing[dependant] == 0 {
                running.push(begin(dependant));
            }
        }
    }
    Ok(())
}
