//! Building one bean: claim, construct, start, publish.

use std::time::Instant;

use futures_util::FutureExt;
use index_vec::Idx;

use super::chain::Construction;
use super::current::{InScope, outside_request};
use super::resolver::{Resolver, closed};
use super::store::{Claim, ClaimOutcome};
use crate::definition::Callback;
use crate::error::{Problem, ProblemKind, Problems};
use crate::plan::Node;
use crate::wiring::{CandidateId, Instance, Link, NodeId, Place, Wiring};
use crate::{BoxError, Definition};

/// `Instant::now` panics where there is no clock.
pub(crate) fn now() -> Option<Instant> {
    (!cfg!(all(target_family = "wasm", target_os = "unknown"))).then(Instant::now)
}

/// A bean, as the type that it was asked for.
pub(crate) enum Built<'a> {
    /// A singleton or a request bean, in its slot.
    Kept(&'a Instance),
    /// A prototype, which belongs to whoever asked for it.
    Prototype(Instance),
}

/// A bean that is about to be built.
#[derive(Clone, Copy)]
pub(crate) struct Unbuilt<'a> {
    /// Without the scope, if `is_shared`.
    pub resolver: Resolver<'a>,
    /// Whether it is a singleton, or will be held by one.
    pub is_shared: bool,
    /// The type that it is wanted as.
    candidate: CandidateId,
    pub id: NodeId,
    node: &'a Node,
}

impl<'a> Unbuilt<'a> {
    /// Fails if the plan found the bean broken, or if it needs a request and `resolver` has none.
    #[inline]
    pub(crate) fn new(
        mut resolver: Resolver<'a>,
        candidate: CandidateId,
    ) -> Result<Self, Problems> {
        let graph = resolver.graph();
        let id = graph.candidates[candidate].node;
        let node = &graph.nodes[id];
        if let Some(problems) = graph.broken.get(&id) {
            return Err(problems.clone());
        }
        if matches!(node.place, Place::Request(_)) && resolver.scope.is_none() {
            return Err(outside_scope(&graph.definitions[id]));
        }
        let is_shared = matches!(node.place, Place::Container(_));
        if is_shared {
            resolver.scope = None;
        }
        Ok(Self { resolver, is_shared, candidate, id, node })
    }

    pub(crate) fn links(&self) -> &'a [Link] {
        &self.resolver.graph().links[self.node.links.clone()]
    }

    /// Whether nothing has to be built first.
    #[inline]
    pub(crate) fn has_needs_met(&self) -> bool {
        self.links().iter().all(|link| self.resolver.has(link))
    }

    /// Builds the bean on this thread, and blocks while another thread does. `prototypes` are the
    /// prototypes among its needs. Its other needs have to be in their slots.
    pub(crate) fn build(&self, prototypes: &[Instance]) -> Result<Built<'a>, Problems> {
        let bean = self.definition();
        if self.node.is_async {
            return Err(not_awaited(bean));
        }
        let Some((store, slot)) = self.resolver.slot(self.node.place) else {
            return Ok(self.as_prototype(self.construct(None, prototypes)?));
        };
        if let Some(claim) =
            self.accept(store.claim(self.id, slot, &self.resolver.state().waits))?
        {
            let began = self.clock();
            let made = self.construct(Some(&claim), prototypes)?;
            self.record_time(began);
            // The claim is held until the hook has run, so that the stop waits with the bean's needs.
            if let Err((made, _claim)) = claim.commit(made, bean) {
                // This caller cannot await, so an async hook gets as far as it can without waiting.
                return Err(abandon(bean, made).now_or_never().unwrap_or_else(|| {
                    closed_meanwhile().into_iter().chain([stop_unfinished(bean)]).collect()
                }));
            }
        }
        self.as_kept()
    }

    /// As [`build`](Self::build), awaiting the constructor, the hooks and any other builder.
    pub(crate) async fn build_async(&self, prototypes: &[Instance]) -> Result<Built<'a>, Problems> {
        let Some((store, slot)) = self.resolver.slot(self.node.place) else {
            return Ok(self.as_prototype(self.construct_async(None, prototypes).await?));
        };
        let outcome = store.claim_async(self.id, slot, &self.resolver.state().waits).await;
        if let Some(claim) = self.accept(outcome)? {
            let began = self.clock();
            let made = self.construct_async(Some(&claim), prototypes).await?;
            self.record_time(began);
            if let Err((made, _claim)) = claim.commit(made, self.definition()) {
                return Err(Box::pin(abandon(self.definition(), made)).await);
            }
        }
        self.as_kept()
    }

    /// Runs the constructor and `on_start`, neither of which is async. A prototype has no claim.
    fn construct(
        &self,
        claim: Option<&Claim<'_>>,
        prototypes: &[Instance],
    ) -> Result<Instance, Problems> {
        let bean = self.definition();
        let _entered = self.construction(claim)?.enter();
        // A singleton must not see, and so keep, the request that happens to ask for it first.
        let _outside = if self.is_shared { InScope::hide() } else { None };
        let made = bean.maker.make_now(&mut self.wiring(prototypes));
        let made = made.map_err(|error| failed(bean, "constructor", error))?;
        if let Some(Callback::Sync(hook)) = &bean.extras().on_start {
            claim.inspect(|claim| claim.starting());
            hook(&made).map_err(|error| failed(bean, "`on_start`", error))?;
        }
        Ok(made)
    }

    /// As [`construct`](Self::construct), where either may be async.
    async fn construct_async(
        &self,
        claim: Option<&Claim<'_>>,
        prototypes: &[Instance],
    ) -> Result<Instance, Problems> {
        if !self.node.is_async {
            return self.construct(claim, prototypes);
        }
        let bean = self.definition();
        let made = Box::pin(self.construction(claim)?.around(async {
            let begun = bean.maker.begin(&mut self.wiring(prototypes));
            let made = async { begun?.await }.await;
            let made = made.map_err(|error| failed(bean, "constructor", error))?;
            if let Some(hook) = &bean.extras().on_start {
                claim.inspect(|claim| claim.starting());
                hook.call(&made).await.map_err(|error| failed(bean, "`on_start`", error))?;
            }
            Ok(made)
        }));
        if self.is_shared { outside_request(made).await } else { made.await }
    }

    fn definition(&self) -> &'a Definition {
        &self.resolver.graph().definitions[self.id]
    }

    fn wiring<'w>(&'w self, prototypes: &'w [Instance]) -> Wiring<'w> {
        let needs = &self.definition().needs;
        Wiring::new(self.resolver, Some(self.id), needs, self.links(), prototypes)
    }

    /// The bean's entry for the chain. A prototype has no claim that would stop its constructor from
    /// asking for another of its kind without end, so that is refused here.
    #[inline]
    fn construction(&self, claim: Option<&Claim<'_>>) -> Result<Construction, Problems> {
        if let Some(claim) = claim {
            return Ok(claim.construction());
        }
        let construction = Construction::at(self.node);
        if construction.is_entered() { Err(reentered(self.definition())) } else { Ok(construction) }
    }

    #[inline]
    fn as_prototype(&self, made: Instance) -> Built<'a> {
        Built::Prototype(match self.candidate.index() - self.node.own.index() {
            0 => made,
            number => self.definition().types[number].of(number, &made).unwrap_or(made),
        })
    }

    #[inline]
    fn as_kept(&self) -> Result<Built<'a>, Problems> {
        let place = self.resolver.graph().candidates[self.candidate].place;
        self.resolver.kept(place).map(Built::Kept).ok_or_else(mistyped)
    }

    /// The claim, or `None` if another caller has built the bean.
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
        if self.is_shared { now() } else { None }
    }

    #[inline]
    fn record_time(&self, began: Option<Instant>) {
        if let Some(began) = began {
            _ = self.resolver.graph().build_times[self.id].set(began.elapsed());
        }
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
pub(crate) fn failed(bean: &Definition, step: &str, error: BoxError) -> Problems {
    let lead = format!("the {step} of `{}` failed", bean.title());
    vec![about(bean, Problem::caused(ProblemKind::Construction, lead, error))]
}

pub(crate) fn stop_failed(bean: &Definition, error: BoxError) -> Problem {
    let lead = format!("the `on_stop` of `{}` failed", bean.title());
    about(bean, Problem::caused(ProblemKind::Stop, lead, error))
}

pub(crate) fn stop_unfinished(bean: &Definition) -> Problem {
    let message = format!("the async `on_stop` of `{}` could not finish", bean.title());
    about(bean, Problem::new(ProblemKind::Stop, message))
}

#[cold]
pub(crate) fn needs_await(bean: &Definition) -> Problem {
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

#[cold]
fn outside_scope(bean: &Definition) -> Problems {
    let message =
        format!("wrong scope: `{}` is a request bean, and there is no request", bean.title());
    let problem = about(bean, Problem::new(ProblemKind::Scope, message));
    vec![problem.help("ask a scope from `container.scope()`, or call `provider.get_in(&scope)`")]
}

/// Plans tie types to candidates, so this takes a definition that lies about its types.
#[cold]
pub(crate) fn mistyped() -> Problems {
    vec![Problem::new(ProblemKind::Construction, "a bean is not of the type that it declared")]
}
