//! Finding what has to be built before a bean, with a stack of our own: chains can be very deep.

use super::{Problems, Site};
use crate::BeanScope;
use crate::definition::Instance;
use crate::error::{Problem, ProblemKind};
use crate::plan::{Link, PortId};

/// The most dependants that a failure lists.
const MAX_CHAIN: usize = 12;

/// A bean whose needs are all there.
pub struct Job<'a> {
    /// Without the scope, if the bean is a singleton or will be held by one.
    pub site: Site<'a>,
    pub port: PortId,
    /// The prototypes that were made for it, in the order of its links.
    pub fresh: Vec<Instance>,
}

struct Frame<'a> {
    job: Job<'a>,
    /// The links that are not yet met. The first is being worked on.
    links: &'a [Link],
}

pub struct Walk<'a> {
    /// The caller's own needs. It is not built.
    root: Frame<'a>,
    stack: Vec<Frame<'a>>,
}

impl<'a> Job<'a> {
    /// The job for `port`, if it may be built from `site` at all.
    #[inline]
    pub fn new(mut site: Site<'a>, port: PortId) -> Result<Self, Problems> {
        let graph = site.graph();
        if let Some(problems) = graph.broken.get(&graph.ports[port].node) {
            return Err(problems.clone());
        }
        match graph.ports[port].scope {
            BeanScope::Singleton => site = Site { scope: None, is_shared: true, ..site },
            BeanScope::Request if site.scope.is_none() => return Err(outside_scope(site, port)),
            _ => {}
        }
        Ok(Self { site, port, fresh: Vec::new() })
    }

    /// Whether nothing has to be built first.
    #[inline]
    pub fn is_ready(&self) -> bool {
        self.links().iter().all(|link| self.site.has(link))
    }

    #[inline]
    fn links(&self) -> &'a [Link] {
        let graph = self.site.graph();
        graph.links_of(graph.ports[self.port].node)
    }
}

#[cold]
fn outside_scope(site: Site<'_>, port: PortId) -> Problems {
    let bean = site.graph().definition_at(port);
    let message =
        format!("wrong scope: `{}` is a request bean, and there is no request", bean.title());
    let mut problem = Problem::new(ProblemKind::Scope, message);
    problem.row("declared", bean.title(), bean.location, "");
    vec![problem.help("ask a scope from `container.scope()`, or call `provider.get_in(&scope)`")]
}

impl<'a> Walk<'a> {
    pub fn new(site: Site<'a>, links: &'a [Link]) -> Self {
        let job = Job { site, port: 0, fresh: Vec::new() };
        Self { root: Frame { job, links }, stack: Vec::new() }
    }

    /// The next bean to build, or `None` once the root's needs are met.
    pub fn next(&mut self) -> Result<Option<Job<'a>>, Problems> {
        loop {
            let frame = self.top();
            match frame.links.first() {
                None => return Ok(self.stack.pop().map(|frame| frame.job)),
                Some(link) if frame.job.site.has(link) => frame.links = &frame.links[1..],
                Some(link) => {
                    let job = Job::new(frame.job.site, link.port).map_err(|it| self.blame(it))?;
                    self.stack.push(Frame { links: job.links(), job });
                }
            }
        }
    }

    /// Takes the outcome of the last job: a prototype, or nothing for a bean that is now kept.
    pub fn deliver(&mut self, outcome: Result<Option<Instance>, Problems>) -> Result<(), Problems> {
        let fresh = outcome.map_err(|problems| self.blame(problems))?;
        let frame = self.top();
        frame.job.fresh.extend(fresh);
        frame.links = frame.links.get(1..).unwrap_or_default();
        Ok(())
    }

    /// The prototypes that were made for the root.
    pub fn finish(self) -> Vec<Instance> {
        self.root.job.fresh
    }

    fn top(&mut self) -> &mut Frame<'a> {
        self.stack.last_mut().unwrap_or(&mut self.root)
    }

    /// Adds the chain of beans that led here.
    fn blame(&self, mut problems: Problems) -> Problems {
        let graph = self.root.job.site.graph();
        for Frame { job, links } in self.stack.iter().rev().take(MAX_CHAIN) {
            let Some(link) = links.first() else { continue };
            let (subject, location) = graph.need_of(graph.ports[job.port].node, link.need);
            problems.iter_mut().for_each(|it| it.row("needed by", subject.clone(), location, ""));
        }
        problems
    }
}
