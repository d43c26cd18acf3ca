//! Stopping a container or one of its scopes.
//!
//! A stop can be cancelled at any await. So all that it knows lives in the store's progress, and the
//! next stop carries on from there: each hook is begun at most once, and each problem is returned once.

use std::any::Any;
use std::panic::AssertUnwindSafe;
use std::pin::pin;

use futures_util::FutureExt;
use futures_util::future::{BoxFuture, Either, select};

use super::construct::{stop_failed, stop_unfinished};
use super::current::outside_request;
use super::ongoing::Work;
use super::resolver::Resolver;
use super::store::Store;
use crate::Definition;
use crate::error::Problems;
use crate::plan::{ByNode, Graph, strongly_connected};
use crate::wiring::{NodeId, SlotId};

/// In what order beans are stopped.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stopping {
    /// The reverse of the order in which they started.
    Reverse,
    /// The same, but the holder of a `Lazy` or `Provider` goes before its target if it can.
    DependantsFirst,
}

/// Given what a stop is about to wait for, a future that ends when it should wait no longer.
pub type StopTimer = dyn Fn(String) -> BoxFuture<'static, ()> + Sync;

/// How long a stop waits. What it gives up on is reported with the advice.
#[derive(Clone, Copy)]
enum WaitLimit<'a> {
    Endless,
    Within(&'a StopTimer, &'a str),
    Never(&'a str),
}

impl<'a> WaitLimit<'a> {
    async fn on<F: Future>(
        self,
        future: F,
        what: impl FnOnce() -> String,
    ) -> Result<F::Output, &'a str> {
        match self {
            Self::Endless => Ok(future.await),
            Self::Never(advice) => future.now_or_never().ok_or(advice),
            // The limit is polled first: a hook that is always ready would use up the task's turn.
            Self::Within(timer, advice) => match select(timer(what()), pin!(future)).await {
                Either::Left(_) => Err(advice),
                Either::Right((outcome, _)) => Ok(outcome),
            },
        }
    }
}

/// Closes a request's store if that takes no hook and no wait, and says whether it did.
pub(crate) fn stop_if_idle(resolver: Resolver<'_>, store: &Store) -> bool {
    let has_hook = |node: NodeId| resolver.graph().definitions[node].extras().on_stop.is_some();
    store.with_progress(|progress| {
        let is_idle = progress.to_stop.is_none()
            && !progress.is_building()
            && !progress.built.iter().any(|built| has_hook(built.node));
        if is_idle {
            progress.to_stop = Some(Vec::new());
            store.mark_stopped();
        }
        is_idle
    })
}

/// Runs the `on_stop` hooks of a store.
pub(crate) async fn stop(resolver: Resolver<'_>, store: &Store, order: Stopping) -> Problems {
    run_hooks(resolver, store, order, WaitLimit::Endless).await
}

/// As [`stop`], but each wait lasts only until its `timer` ends.
pub(crate) async fn stop_within(
    resolver: Resolver<'_>,
    store: &Store,
    timer: &StopTimer,
    advice: &str,
) -> Problems {
    run_hooks(resolver, store, Stopping::DependantsFirst, WaitLimit::Within(timer, advice)).await
}

/// As [`stop`], for a caller that cannot wait: an async hook is polled once. `None` if another stop
/// is under way.
pub(crate) fn stop_now(
    resolver: Resolver<'_>,
    store: &Store,
    order: Stopping,
    advice: &str,
) -> Option<Problems> {
    run_hooks(resolver, store, order, WaitLimit::Never(advice)).now_or_never()
}

async fn run_hooks(
    resolver: Resolver<'_>,
    store: &Store,
    order: Stopping,
    limit: WaitLimit<'_>,
) -> Problems {
    _ = limit.on(ongoing_work(resolver), || "background work".into()).await;
    let graph = resolver.graph();
    // Without this, a second stop would run the hook of a need while the first is still in that of
    // its dependant.
    let _one_at_a_time = store.stopping.lock().await;
    let is_building = store.with_progress(|progress| {
        let built = progress.built.iter().map(|built| built.node);
        progress.to_stop.get_or_insert_with(|| to_stop(graph, built.collect(), order));
        progress.is_building()
    });
    let mut under_construction =
        if is_building { under_construction(resolver, store) } else { Vec::new() };
    while let Some(node) =
        store.with_progress(|progress| progress.to_stop.as_ref()?.last().copied())
    {
        // A bean that is still being built runs its own `on_stop`, which may use this one.
        for late in Vec::from_iter(under_construction.extract_if(.., |late| late.needs[node])) {
            let what = || format!("the constructor of `{}`", graph.definitions[late.node].title());
            _ = limit.on(store.until_released(late.slot), what).await;
        }
        // Only now, so that a stop which is dropped during that wait leaves the bean to the next.
        store.with_progress(|progress| progress.to_stop.as_mut()?.pop());
        let bean = &graph.definitions[node];
        let (Some(hook), Some(made)) =
            (&bean.extras().on_stop, resolver.kept(graph.nodes[node].place))
        else {
            continue;
        };
        let call = async {
            let call = hook.call(made);
            if resolver.scope.is_none() { outside_request(call).await } else { call.await }
        };
        let call = AssertUnwindSafe(call).catch_unwind();
        let call = limit.on(call, || format!("the `on_stop` of `{}`", bean.title()));
        let outcome = CutOffReport { store, bean }.watch(call).await;
        let problem = match outcome {
            Ok(Ok(Ok(()))) => continue,
            Ok(Ok(Err(error))) => stop_failed(bean, error),
            Ok(Err(panic)) => stop_failed(bean, panicked(&*panic).into()),
            Err(advice) => stop_unfinished(bean).help(advice),
        };
        store.with_progress(|progress| progress.unreported.push(problem));
    }
    store.mark_stopped();
    store.with_progress(|progress| std::mem::take(&mut progress.unreported))
}

/// Waits for the work that may still use the beans.
async fn ongoing_work(resolver: Resolver<'_>) {
    if let Some(scope) = resolver.scope {
        if let Some(ongoing) = scope.0.ongoing.get() {
            ongoing.ended(&[Work::Commit]).await;
        }
        return;
    }
    let ongoing = &resolver.state().ongoing;
    let attachments = resolver.state().attachments.lock().clone();
    for attachment in attachments {
        attachment.before_stop(ongoing).await;
    }
    ongoing.ended(&[Work::Commit]).await;
    ongoing.ended(&[Work::Closing]).await;
}

/// Reports a hook if it is dropped before its end.
struct CutOffReport<'a> {
    store: &'a Store,
    bean: &'a Definition,
}

impl CutOffReport<'_> {
    async fn watch<F: Future>(self, hook: F) -> F::Output {
        let outcome = hook.await;
        std::mem::forget(self);
        outcome
    }
}

impl Drop for CutOffReport<'_> {
    fn drop(&mut self) {
        let problem = stop_unfinished(self.bean).help("it was cut off, and is not run again");
        // There may be no later stop to return it.
        tracing::warn!(target: "beanpole", "{problem}");
        self.store.with_progress(|progress| progress.unreported.push(problem));
    }
}

/// A bean with an `on_stop` that was being built when the stop began. Its builder runs that hook,
/// and keeps the claim on `slot` until then.
struct UnderConstruction {
    node: NodeId,
    slot: SlotId,
    /// Whether the bean leads to each node.
    needs: ByNode<bool>,
}

fn under_construction(resolver: Resolver<'_>, store: &Store) -> Vec<UnderConstruction> {
    let graph = resolver.graph();
    let late = graph.definitions.iter_enumerated().filter_map(|(node, bean)| {
        let (own, slot) = resolver.slot(graph.nodes[node].place)?;
        let is_late = bean.extras().on_stop.is_some()
            && std::ptr::eq(own, store)
            && store.is_claimed(slot)
            // A constructor that asks for the stop itself cannot be waited for.
            && !store.construction(slot).is_entered();
        is_late.then(|| UnderConstruction { node, slot, needs: graph.reach(vec![node]) })
    });
    late.collect()
}

/// Those of `built` that have a hook, the first to be stopped last.
fn to_stop(graph: &Graph, built: Vec<NodeId>, order: Stopping) -> Vec<NodeId> {
    let has_hook = |node: &NodeId| graph.definitions[*node].extras().on_stop.is_some();
    let mut hooked: Vec<_> = built.iter().copied().filter(has_hook).collect();
    if order == Stopping::DependantsFirst && hooked.len() > 1 {
        let mut ranks = graph.by_node(0);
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

/// What to say of a panic.
pub fn panicked(payload: &(dyn Any + Send)) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    format!("it panicked: {}", text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("?"))
}
