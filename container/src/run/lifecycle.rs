//! Starting a container, and stopping it or one of its scopes.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};

use super::construct::{needs_await, stop_failed};
use super::store::Store;
use super::{Container, Problems, Site};
use crate::error::{Problem, ProblemKind};
use crate::plan::{Graph, NodeId, strongly_connected};
use crate::{BeanScope, Plan};

/// In what order beans are stopped.
#[derive(Clone, Copy, PartialEq)]
pub enum Stopping {
    /// The reverse of the order in which they started.
    Reverse,
    /// The same, but the holder of a `Lazy` or `Provider` goes before its target if it can.
    DependantsFirst,
}

fn due(graph: &Graph) -> impl Iterator<Item = NodeId> {
    graph.order.iter().copied().filter(|&node| graph.nodes[node].at_start)
}

impl Container {
    pub(crate) fn build(plan: Plan) -> Result<Self, Problems> {
        let graph = &*plan.0;
        let refuse = |node| {
            let mut problem = needs_await(&graph.definitions[node]);
            graph.trace(&mut problem, node);
            problem.help("use `start().await` in place of `build()`")
        };
        let refused: Problems =
            due(graph).filter(|&node| graph.definitions[node].is_async()).map(refuse).collect();
        if !refused.is_empty() {
            return Err(refused);
        }
        let container = Self::empty(plan);
        let site = container.site();
        let outcome = catch_unwind(AssertUnwindSafe(|| start_in_order(site)));
        if matches!(outcome, Ok(Ok(()))) {
            return Ok(container);
        }
        let stopped = stop(site, &site.core.store, Stopping::Reverse, false).now_or_never();
        Err(failure(outcome, stopped.unwrap_or_default()))
    }

    pub(crate) async fn start(plan: Plan) -> Result<Self, Problems> {
        let container = Self::empty(plan);
        let site = container.site();
        let outcome = AssertUnwindSafe(start_concurrently(site)).catch_unwind().await;
        if matches!(outcome, Ok(Ok(()))) {
            return Ok(container);
        }
        let stopped = stop(site, &site.core.store, Stopping::Reverse, true).await;
        Err(failure(outcome, stopped))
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

fn start_in_order(site: Site<'_>) -> Result<(), Problems> {
    let graph = site.graph();
    for node in due(graph).filter(|&node| graph.definitions[node].scope == BeanScope::Singleton) {
        site.supply(graph.nodes[node].port).map_err(|problems| traced(graph, node, problems))?;
    }
    Ok(())
}

/// Begins each bean as soon as those that it needs are done.
async fn start_concurrently(site: Site<'_>) -> Result<(), Problems> {
    let graph = site.graph();
    if !due(graph).any(|node| graph.definitions[node].is_async()) {
        return start_in_order(site);
    }
    let mut missing = vec![0_usize; graph.nodes.len()];
    let mut dependants = vec![Vec::new(); graph.nodes.len()];
    for node in due(graph) {
        for link in graph.links_of(node).iter().filter(|link| !link.deferred) {
            missing[node] += 1;
            dependants[graph.target(link)].push(node);
        }
    }
    let begin = |node: NodeId| async move {
        // A prototype is made by each of its dependants; here it only passes the word on.
        if graph.definitions[node].scope == BeanScope::Singleton {
            let built = site.supply_async(graph.nodes[node].port).await;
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

/// Runs the `on_stop` hooks of a store, each at most once. Unless it `may_wait`, it ends at its
/// first poll, and reports the async hooks that did not.
pub async fn stop(site: Site<'_>, store: &Store, order: Stopping, may_wait: bool) -> Problems {
    let graph = site.graph();
    let _turn = store.stopping.lock().await;
    store.with_gate(|gate| {
        let built = gate.built.iter().map(|(node, _)| *node);
        gate.to_stop.get_or_insert_with(|| to_stop(graph, built.collect(), order));
    });
    let mut problems = Vec::new();
    while let Some(node) = store.with_gate(|gate| gate.to_stop.as_mut()?.pop()) {
        let bean = &graph.definitions[node];
        let (Some(hook), Some(made)) = (&bean.extras().on_stop, site.kept(graph.nodes[node].port))
        else {
            continue;
        };
        let call = AssertUnwindSafe(hook.call(made)).catch_unwind();
        match if may_wait { Some(call.await) } else { call.now_or_never() } {
            Some(Ok(Ok(()))) => {}
            Some(Ok(Err(error))) => problems.push(stop_failed(bean, error)),
            Some(Err(panic)) => problems.push(stop_failed(bean, panicked(&*panic).into())),
            None => {
                let message = format!("the async `on_stop` of `{}` could not finish", bean.title());
                let problem = Problem::new(ProblemKind::Stop, message);
                problems.push(problem.help("use `start().await` in place of `build()`"));
            }
        }
    }
    store.mark_stopped();
    problems
}

/// Those of `built` that have a hook, the first to be stopped last.
fn to_stop(graph: &Graph, built: Vec<NodeId>, order: Stopping) -> Vec<NodeId> {
    let has_hook = |node: &NodeId| graph.definitions[*node].extras().on_stop.is_some();
    let mut hooked: Vec<_> = built.iter().copied().filter(has_hook).collect();
    if order == Stopping::DependantsFirst && hooked.len() > 1 {
        let mut ranks = vec![0; graph.nodes.len()];
        let mut rank = 0;
        strongly_connected(
            graph,
            built,
            |_| true,
            |members| {
                members.iter().for_each(|&member| ranks[member] = rank);
                rank += 1;
            },
        );
        // The sort is stable, so the members of a ring keep the order in which they were built.
        hooked.sort_by_key(|&node| ranks[node]);
    }
    hooked
}

fn panicked(payload: &(dyn Any + Send)) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    format!("it panicked: {}", text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("?"))
}
