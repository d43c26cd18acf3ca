//! Building one bean: claim, construct, start, publish.

use std::any::Any;
use std::sync::atomic::Ordering;
use std::time::Instant;

use futures_util::FutureExt;
use index_vec::Idx;

use super::chain::Construction;
use super::current::{InScope, outside_request};
use super::resolver::closed;
use super::store::{Claim, ClaimOutcome};
use super::walk::Unbuilt;
use crate::definition::Callback;
use crate::error::{Problem, ProblemKind, Problems};
use crate::wiring::{Instance, Wiring};
use crate::{BoxError, Definition};

/// A prototype, or nothing for a bean that is now kept.
type Outcome = Result<Option<Instance>, Problems>;

/// `Instant::now` panics where there is no clock.
pub fn now() -> Option<Instant> {
    (!cfg!(all(target_family = "wasm", target_os = "unknown"))).then(Instant::now)
}

/// Each of these takes `fresh`, the prototypes among the bean's needs. The others are all kept.
impl<'a> Unbuilt<'a> {
    /// Builds the bean on this thread. A prototype may go straight into `taker`, which is an
    /// `Option<Arc<T>>` for the type that is wanted.
    #[inline(always)]
    pub fn build(&self, fresh: &[Instance], taker: Option<&mut dyn Any>) -> Outcome {
        if self.node.is_async {
            return Err(not_awaited(self.definition()));
        }
        match self.resolver.slot(self.node.place) {
            Some((store, slot)) => {
                let outcome = store.claim(self.id, slot, &self.resolver.state().waits);
                self.build_claimed(outcome, fresh).map(|()| None)
            }
            None => {
                Ok(Some(self.as_wanted(self.make_now(self.as_prototype()?, fresh, None, taker)?)))
            }
        }
    }

    /// Builds a bean that needs no prototypes, unless that could involve a wait: for its constructor,
    /// for another caller, or for its `on_stop` if the container closes meanwhile.
    pub fn build_at_once(&self) -> Option<Outcome> {
        if self.node.is_async || self.definition().extras().on_stop.is_some() {
            return None;
        }
        Some(match self.resolver.slot(self.node.place) {
            Some((store, slot)) => {
                self.build_claimed(store.claim_if_free(self.id, slot)?, &[]).map(|()| None)
            }
            None => self.build(&[], None),
        })
    }

    #[inline(never)]
    fn build_claimed(self, outcome: ClaimOutcome<'_>, fresh: &[Instance]) -> Result<(), Problems> {
        let Some(claim) = self.accept(outcome)? else { return Ok(()) };
        let began = self.clock();
        let made = self.make_now(claim.construction(), fresh, Some(&claim), None)?;
        self.publish(claim, made, began).map_err(|(made, _claim)| {
            // An async hook gets as far as it can without waiting.
            let bean = self.definition();
            let unfinished =
                || closed_meanwhile().into_iter().chain([stop_unfinished(bean)]).collect();
            abandon(bean, made).now_or_never().unwrap_or_else(unfinished)
        })
    }

    pub async fn build_async(&self, fresh: &[Instance]) -> Outcome {
        let Some((store, slot)) = self.resolver.slot(self.node.place) else {
            return Ok(Some(self.as_wanted(self.make(self.as_prototype()?, fresh, None).await?)));
        };
        let outcome = store.claim_async(self.id, slot, &self.resolver.state().waits).await;
        let Some(claim) = self.accept(outcome)? else { return Ok(None) };
        let began = self.clock();
        let made = self.make(claim.construction(), fresh, Some(&claim)).await?;
        match self.publish(claim, made, began) {
            Ok(()) => Ok(None),
            Err((made, _claim)) => Err(abandon(self.definition(), made).await),
        }
    }

    #[inline(always)]
    fn wiring<'w>(&'w self, fresh: &'w [Instance]) -> Wiring<'w> {
        let wiring = self.resolver.wiring(&self.definition().needs, self.links(), fresh);
        Wiring { holder: Some(self.id), values: &self.node.values, ..wiring }
    }

    #[inline(always)]
    fn make_now(
        &self,
        construction: Construction,
        fresh: &[Instance],
        claim: Option<&Claim<'_>>,
        taker: Option<&mut dyn Any>,
    ) -> Result<Instance, Problems> {
        let (bean, mut wiring) = (self.definition(), self.wiring(fresh));
        let on_start = bean.extras.as_ref().and_then(|extras| extras.on_start.as_ref());
        let _entered = construction.enter();
        let _outside = if self.is_shared { InScope::hide() } else { None };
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

    async fn make(
        &self,
        construction: Construction,
        fresh: &[Instance],
        claim: Option<&Claim<'_>>,
    ) -> Result<Instance, Problems> {
        if !self.node.is_async {
            return self.make_now(construction, fresh, claim, None);
        }
        let made = construction.around(self.make_and_start(fresh, claim));
        if self.is_shared { outside_request(made).await } else { made.await }
    }

    async fn make_and_start(
        &self,
        fresh: &[Instance],
        claim: Option<&Claim<'_>>,
    ) -> Result<Instance, Problems> {
        let bean = self.definition();
        let begun = bean.maker.begin(&mut self.wiring(fresh));
        let made =
            async { begun?.await }.await.map_err(|error| failed(bean, "constructor", error))?;
        if let Some(hook) = &bean.extras().on_start {
            claim.inspect(|claim| claim.starting());
            hook.call(&made).await.map_err(|error| failed(bean, "`on_start`", error))?;
        }
        Ok(made)
    }

    /// The prototype's entry for the chain, unless its own constructor is asking for it.
    #[inline(always)]
    fn as_prototype(&self) -> Result<Construction, Problems> {
        let construction = Construction::at(self.node);
        if construction.is_entered() { Err(reentered(self.definition())) } else { Ok(construction) }
    }

    /// A new prototype, as the type that was asked for, unless it has been handed over.
    #[inline(always)]
    fn as_wanted(&self, made: Instance) -> Instance {
        match self.candidate.index() - self.node.own.index() {
            0 => made,
            number => self.definition().types[number].of(number, &made).unwrap_or(made),
        }
    }

    #[inline]
    fn accept<'c>(&self, outcome: ClaimOutcome<'c>) -> Result<Option<Claim<'c>>, Problems> {
        match outcome {
            ClaimOutcome::Mine(claim) => Ok(Some(claim)),
            ClaimOutcome::Done => Ok(None),
            ClaimOutcome::Deadlock => Err(reentered(self.definition())),
            ClaimOutcome::Closed => Err(closed_meanwhile()),
        }
    }

    /// Only singletons are timed.
    #[inline]
    fn clock(&self) -> Option<Instant> {
        self.is_shared.then(now)?
    }

    #[inline]
    fn publish<'c>(
        &self,
        claim: Claim<'c>,
        made: Instance,
        began: Option<Instant>,
    ) -> Result<(), (Instance, Claim<'c>)> {
        if let Some(began) = began {
            let nanos = u64::try_from(began.elapsed().as_nanos() + 1).unwrap_or(u64::MAX);
            self.node.took.store(nanos, Ordering::Relaxed);
        }
        claim.commit(made, self.definition())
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
fn not_awaited(bean: &Definition) -> Problems {
    vec![needs_await(bean).help("ask for it with `resolve().await`")]
}

#[cold]
fn reentered(bean: &Definition) -> Problems {
    let message = format!("cycle: `{}` was asked for while it is being built", bean.title());
    let problem = about(bean, Problem::new(ProblemKind::Cycle, message));
    vec![problem.help(
        "call the `Lazy` or `Provider` after construction, not in a constructor or `on_start`",
    )]
}
