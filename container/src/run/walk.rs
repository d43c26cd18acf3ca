//! Finding what has to be built before a bean, with a stack of our own: chains can be very deep.

use index_vec::Idx;

use super::resolver::Resolver;
use crate::Definition;
use crate::error::{Problem, ProblemKind, Problems};
use crate::plan::{Candidate, Node};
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
    pub id: NodeId,
    pub node: &'a Node,
    pub definition: &'a Definition,
    pub links: &'a [Link],
    /// Where it goes as its own type.
    pub place: Place,
    /// The number of the type that it is wanted as.
    pub wanted: usize,
}

impl<'a> Unbuilt<'a> {
    #[inline(always)]
    pub fn new(mut resolver: Resolver<'a>, candidate: CandidateId) -> Self {
        let graph = resolver.graph();
        let Candidate { node: id, place, .. } = graph.candidates[candidate];
        let (node, is_shared) = (&graph.nodes[id], matches!(place, Place::Container(_)));
        if is_shared {
            resolver.scope = None;
        }
        let (definition, links) = (&graph.definitions[id], &graph.links[node.links.clone()]);
        let wanted = candidate.index() - node.own.index();
        let place = if place == Place::Nowhere { place } else { graph.place_of(id) };
        Self { resolver, is_shared, id, node, definition, links, place, wanted }
    }

    /// Whether it can be built here, and nothing has to be built first.
    #[inline(always)]
    pub fn is_ready(&self) -> bool {
        !self.node.is_broken
            && !self.lacks_request()
            && self.links.iter().all(|link| self.resolver.has(link))
    }

    #[inline]
    fn lacks_request(&self) -> bool {
        matches!(self.place, Place::Request(_)) && self.resolver.scope.is_none()
    }

    fn check(&self) -> Result<(), Problems> {
        if let Some(problems) = self.resolver.graph().broken.get(&self.id) {
            return Err(problems.clone());
        }
        if self.lacks_request() { Err(outside_scope(self.definition)) } else { Ok(()) }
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
                    self.stack.push((bean, Frame { links: bean.links, fresh: Vec::new() }));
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
