//! Building one bean: claim, construct, start, publish.

use std::any::Any;
use std::sync::atomic::Ordering;
use std::time::Instant;

use futures_util::FutureExt;

use super::chain::Making;
use super::current::{InScope, outside_request};
use super::store::{Claim, Store, Turn};
use super::walk::Job;
use super::wiring::Wiring;
use super::{Problems, closed, now};
use crate::definition::{Callback, Instance};
use crate::error::{Problem, ProblemKind};
use crate::plan::NodeId;
use crate::{BeanScope, BoxError, Definition};

/// A prototype, or nothing for a bean that is now kept.
type Outcome = Result<Option<Instance>, Problems>;

impl<'a> Job<'a> {
    /// Builds the bean on this thread. A prototype may go straight into `taker`, which is an
    /// `Option<Arc<T>>` for the type of this job's port.
    #[inline]
    pub fn run(self, taker: Option<&mut dyn Any>) -> Outcome {
        let (node, bean) = self.bean();
        if bean.is_async() {
            return Err(vec![needs_await(bean).help("ask for it with `resolve().await`")]);
        }
        match self.site.store(bean.scope) {
            Some(store) => self.run_and_keep(store, node, bean),
            None => Ok(Some(self.as_wanted(self.make_now(self.as_prototype()?, None, taker)?))),
        }
    }

    fn run_and_keep(self, store: &Store, node: NodeId, bean: &Definition) -> Outcome {
        let turn = store.claim(node, self.slot(), &self.site.core.waits);
        let Some(claim) = self.accept(turn)? else { return Ok(None) };
        let began = self.clock();
        let made = self.make_now(store.making(node), Some(&claim), None)?;
        self.publish(claim, made, began).map(|()| None).map_err(|(made, _claim)| {
            // An async hook gets as far as it can without waiting.
            let unfinished =
                || closed_meanwhile().into_iter().chain([stop_unfinished(bean)]).collect();
            abandon(bean, made).now_or_never().unwrap_or_else(unfinished)
        })
    }

    pub async fn run_async(self) -> Outcome {
        let (node, bean) = self.bean();
        let Some(store) = self.site.store(bean.scope) else {
            return Ok(Some(self.as_wanted(self.make(self.as_prototype()?, None).await?)));
        };
        let turn = store.claim_async(node, self.slot(), &self.site.core.waits).await;
        let Some(claim) = self.accept(turn)? else { return Ok(None) };
        let began = self.clock();
        let made = self.make(store.making(node), Some(&claim)).await?;
        match self.publish(claim, made, began) {
            Ok(()) => Ok(None),
            Err((made, _claim)) => Err(abandon(bean, made).await),
        }
    }

    #[inline(always)]
    fn make_now(
        &self,
        making: Making,
        claim: Option<&Claim<'_>>,
        taker: Option<&mut dyn Any>,
    ) -> Result<Instance, Problems> {
        let (node, bean) = self.bean();
        let _entered = making.enter();
        let _outside = self.site.is_shared.then(|| InScope::enter(None));
        let (mut wiring, on_start) =
            (Wiring::of_node(self.site, node, &self.fresh), &bean.extras().on_start);
        if let (Some(taker), None) = (taker, on_start) {
            wiring.taker = Some(taker);
        }
        let made = bean.maker.make_now(&mut wiring);
        let made = made.map_err(|error| failed(bean, "constructor", error))?;
        if let Some(Callback::Sync(hook)) = on_start {
            claim.inspect(|claim| claim.starting());
            hook(&made).map_err(|error| failed(bean, "`on_start`", error))?;
        }
        Ok(made)
    }

    async fn make(&self, making: Making, claim: Option<&Claim<'_>>) -> Result<Instance, Problems> {
        if !self.bean().1.is_async() {
            return self.make_now(making, claim, None);
        }
        let made = making.around(self.make_and_start(claim));
        if self.site.is_shared { outside_request(made).await } else { made.await }
    }

    async fn make_and_start(&self, claim: Option<&Claim<'_>>) -> Result<Instance, Problems> {
        let (node, bean) = self.bean();
        let begun = bean.maker.begin(&mut Wiring::of_node(self.site, node, &self.fresh));
        let made =
            async { begun?.await }.await.map_err(|error| failed(bean, "constructor", error))?;
        if let Some(hook) = &bean.extras().on_start {
            claim.inspect(|claim| claim.starting());
            hook.call(&made).await.map_err(|error| failed(bean, "`on_start`", error))?;
        }
        Ok(made)
    }

    #[inline]
    fn bean(&self) -> (NodeId, &'a Definition) {
        let graph = self.site.graph();
        let node = graph.ports[self.port].node;
        (node, &graph.definitions[node])
    }

    fn slot(&self) -> usize {
        let graph = self.site.graph();
        graph.ports[graph.nodes[self.bean().0].port].slot
    }

    /// The prototype's entry for the chain, unless its own constructor is asking for it.
    #[inline]
    fn as_prototype(&self) -> Result<Making, Problems> {
        let (node, bean) = self.bean();
        let making = self.site.core.store.making(node);
        if making.is_entered() { Err(reentered(bean)) } else { Ok(making) }
    }

    /// A new prototype, as the type that was asked for, unless it has been handed over.
    #[inline]
    fn as_wanted(&self, made: Instance) -> Instance {
        let (node, bean) = self.bean();
        match self.port - self.site.graph().nodes[node].port {
            0 => made,
            view => bean.views[view].of(view, &made).unwrap_or(made),
        }
    }

    fn accept<'c>(&self, turn: Turn<'c>) -> Result<Option<Claim<'c>>, Problems> {
        match turn {
            Turn::Mine(claim) => Ok(Some(claim)),
            Turn::Done => Ok(None),
            Turn::Deadlock => Err(reentered(self.bean().1)),
            Turn::Closed => Err(closed_meanwhile()),
        }
    }

    fn clock(&self) -> Option<Instant> {
        (self.bean().1.scope == BeanScope::Singleton).then(now)?
    }

    fn publish<'c>(
        &self,
        claim: Claim<'c>,
        made: Instance,
        began: Option<Instant>,
    ) -> Result<(), (Instance, Claim<'c>)> {
        let (node, bean) = self.bean();
        if let Some(began) = began {
            let nanos = u64::try_from(began.elapsed().as_nanos() + 1).unwrap_or(u64::MAX);
            self.site.graph().nodes[node].took.store(nanos, Ordering::Relaxed);
        }
        claim.commit(made, bean)
    }
}

/// Stops a bean that was finished after shutdown had begun, and so would otherwise be missed.
async fn abandon(bean: &Definition, made: Instance) -> Problems {
    let mut problems = closed_meanwhile();
    if let Some(hook) = &bean.extras().on_stop {
        problems.extend(
            outside_request(hook.call(&made)).await.err().map(|error| stop_failed(bean, error)),
        );
    }
    problems
}

fn closed_meanwhile() -> Problems {
    closed("shutdown has begun, so nothing more is built")
}

fn about(bean: &Definition, mut problem: Problem) -> Problem {
    problem.row("declared", bean.title(), bean.location, "");
    problem
}

#[cold]
pub fn failed(bean: &Definition, step: &str, error: BoxError) -> Problems {
    let lead = format!("the {step} of `{}` failed", bean.title());
    vec![about(bean, Problem::caused(ProblemKind::Construction, lead, error))]
}

pub fn stop_failed(bean: &Definition, error: BoxError) -> Problem {
    let lead = format!("the `on_stop` of `{}` failed", bean.title());
    about(bean, Problem::caused(ProblemKind::Stop, lead, error))
}

pub fn stop_unfinished(bean: &Definition) -> Problem {
    let message = format!("the async `on_stop` of `{}` could not finish", bean.title());
    about(bean, Problem::new(ProblemKind::Stop, message))
}

#[cold]
pub fn needs_await(bean: &Definition) -> Problem {
    let what = if bean.maker.is_async() { "constructor" } else { "`on_start`" };
    let message = format!("async bean: the {what} of `{}` has to be awaited", bean.title());
    about(bean, Problem::new(ProblemKind::Async, message))
}

#[cold]
fn reentered(bean: &Definition) -> Problems {
    let message = format!("cycle: `{}` was asked for while it is being built", bean.title());
    let problem = about(bean, Problem::new(ProblemKind::Cycle, message));
    vec![problem.help(
        "call the `Lazy` or `Provider` after construction, not in a constructor or `on_start`",
    )]
}
