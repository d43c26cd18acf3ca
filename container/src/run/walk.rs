//! Finding what has to be built before a bean, with a stack of our own: chains can be very deep.

use std::sync::atomic::Ordering;

use super::resolver::Resolver;
use crate::Definition;
use crate::error::{Problem, ProblemKind, Problems};
use crate::plan::{Graph, Node};
use crate::wiring::{CandidateId, Instance, Link, NodeId, Place};

/// The most dependants that a failure lists.
const MAX_CHAIN: usize = 12;

/// A bean that is about to be built.
#[derive(Clone, Copy)]
pub struct Unbuilt<'a> {
    /// Without the scope, if `is_shared`.
    pub resolver: Resolver<'a>,
    /// Whether it is a singleton, or will be held by one.
    pub is_shared: bool,
    /// The type that it is wanted as.
    pub candidate: CandidateId,
    pub graph: &'a Graph,
    pub id: NodeId,
    pub node: &'a Node,
}

impl<'a> Unbuilt<'a> {
    #[inline(always)]
    pub fn new(mut resolver: Resolver<'a>, candidate: CandidateId) -> Self {
        let graph = resolver.graph();
        let id = graph.candidates[candidate].node;
        let node = &graph.nodes[id];
        let is_shared = matches!(node.place, Place::Container(_));
        if is_shared {
            resolver.scope = None;
        }
        Self { resolver, is_shared, candidate, graph, id, node }
    }

    #[inline(always)]
    pub fn definition(&self) -> &'a Definition {
        &self.graph.definitions[self.id]
    }

    #[inline(always)]
    pub fn links(&self) -> &'a [Link] {
        &self.graph.links[self.node.links.clone()]
    }

    /// Whether it can be built here, and nothing has to be built first.
    #[inline(always)]
    pub fn is_ready(&self) -> bool {
        !self.lacks_request()
            && (self.node.stays_ready.load(Ordering::Acquire) || self.has_needs_met())
    }

    fn has_needs_met(self) -> bool {
        let is_met = !self.graph.broken.contains_key(&self.id)
            && self.links().iter().all(|it| self.resolver.has(it));
        let lasts = |link: &Link| link.deferred || matches!(link.place, Place::Container(_));
        if is_met && !self.is_shared && self.links().iter().all(lasts) {
            self.node.stays_ready.store(true, Ordering::Release);
        }
        is_met
    }

    #[inline(always)]
    fn lacks_request(&self) -> bool {
        matches!(self.node.place, Place::Request(_)) && self.resolver.scope.is_none()
    }

    fn check(&self) -> Result<(), Problems> {
        if let Some(problems) = self.graph.broken.get(&self.id) {
            return Err(problems.clone());
        }
        if self.lacks_request() { Err(outside_scope(self.definition())) } else { Ok(()) }
    }
}

#[cold]
fn outside_scope(bean: &Definition) -> Problems {
    let message =
        format!("wrong scope: `{}` is a request bean, and there is no request", bean.title());
    let mut problem = Problem::new(ProblemKind::Scope, message);
    problem.row("declared", bean.title(), bean.location, "");
    vec![problem.help("ask a scope from `container.scope()`, or call `provider.get_in(&scope)`")]
}

/// The needs of one bean, or of the caller.
struct Frame<'a> {
    /// The links that are not yet met. The first is being worked on.
    links: &'a [Link],
    /// The prototypes that were made for the others, in order.
    fresh: Vec<Instance>,
}

pub struct Walk<'a> {
    resolver: Resolver<'a>,
    root: Frame<'a>,
    stack: Vec<(Unbuilt<'a>, Frame<'a>)>,
}

impl<'a> Walk<'a> {
    pub fn new(resolver: Resolver<'a>, links: &'a [Link]) -> Self {
        Self { resolver, root: Frame { links, fresh: Vec::new() }, stack: Vec::new() }
    }

    /// The next bean to build and the prototypes for it, or `None` once the root's needs are met.
    pub fn next(&mut self) -> Result<Option<(Unbuilt<'a>, Vec<Instance>)>, Problems> {
        loop {
            let holder = self.stack.last().map(|(holder, _)| (holder.resolver, holder.is_shared));
            let (resolver, is_shared) = holder.unwrap_or((self.resolver, false));
            let frame = self.top();
            match frame.links.first() {
                None => return Ok(self.stack.pop().map(|(bean, frame)| (bean, frame.fresh))),
                Some(link) if resolver.has(link) => frame.links = &frame.links[1..],
                Some(link) => {
                    let mut bean = Unbuilt::new(resolver, link.candidate);
                    bean.check().map_err(|problems| self.blame(problems))?;
                    bean.is_shared |= is_shared;
                    self.stack.push((bean, Frame { links: bean.links(), fresh: Vec::new() }));
                }
            }
        }
    }

    /// Takes what became of the last bean: a prototype, or nothing for one that is now kept.
    pub fn deliver(&mut self, outcome: Result<Option<Instance>, Problems>) -> Result<(), Problems> {
        let fresh = outcome.map_err(|problems| self.blame(problems))?;
        let frame = self.top();
        frame.fresh.extend(fresh);
        frame.links = frame.links.get(1..).unwrap_or_default();
        Ok(())
    }

    /// The prototypes that were made for the root.
    pub fn finish(self) -> Vec<Instance> {
        self.root.fresh
    }

    fn top(&mut self) -> &mut Frame<'a> {
        self.stack.last_mut().map_or(&mut self.root, |(_, frame)| frame)
    }

    /// Adds the chain of beans that led here.
    fn blame(&self, mut problems: Problems) -> Problems {
        for (holder, frame) in self.stack.iter().rev().take(MAX_CHAIN) {
            let Some(link) = frame.links.first() else { continue };
            let (subject, location) = self.resolver.graph().need_of(holder.id, link.need);
            problems.iter_mut().for_each(|it| it.row("needed by", subject.clone(), location, ""));
        }
        problems
    }
}
