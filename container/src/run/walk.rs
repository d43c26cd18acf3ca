//! Building what a bean needs before the bean, with a stack of our own: chains can be very deep.
//!
//! Every other walk of the graph has its own stack too, and slots are dropped dependants first. So
//! the depth of a graph costs no call stack.

use smallvec::SmallVec;

use super::construct::{Built, Unbuilt};
use super::resolver::Resolver;
use crate::error::Problems;
use crate::wiring::{Instance, Link};

/// The most dependants that a failure lists.
const MAX_CHAIN: usize = 12;

/// The needs of one bean, or of an autowired struct.
struct Frame<'a> {
    holder: Option<Unbuilt<'a>>,
    /// The links that are not yet met. The first is being worked on.
    links: &'a [Link],
    /// Where this frame's prototypes begin in [`Walk::prototypes`].
    first_prototype: usize,
}

/// The lists are inline, since a walk is made for each prototype that needs another.
pub(crate) struct Walk<'a> {
    resolver: Resolver<'a>,
    /// The frame that is being worked on.
    current: Frame<'a>,
    /// The frames that wait for it, outermost first.
    waiting: SmallVec<[Frame<'a>; 2]>,
    /// The prototypes that have been made for the frames, in the order of their needs.
    prototypes: SmallVec<[Instance; 4]>,
}

impl<'a> Walk<'a> {
    pub(crate) fn for_bean(bean: Unbuilt<'a>) -> Self {
        Self::new(
            bean.resolver,
            Frame { holder: Some(bean), links: bean.links(), first_prototype: 0 },
        )
    }

    pub(crate) fn for_links(resolver: Resolver<'a>, links: &'a [Link]) -> Self {
        Self::new(resolver, Frame { holder: None, links, first_prototype: 0 })
    }

    fn new(resolver: Resolver<'a>, current: Frame<'a>) -> Self {
        Self { resolver, current, waiting: SmallVec::new(), prototypes: SmallVec::new() }
    }

    /// Builds whatever the needs lead to, and returns the prototypes among them.
    pub(crate) fn run(&mut self) -> Result<&[Instance], Problems> {
        while let Some(bean) = self.next_ready()? {
            let built = bean.build(self.current_prototypes());
            self.deliver(built)?;
        }
        Ok(&self.prototypes)
    }

    pub(crate) async fn run_async(&mut self) -> Result<&[Instance], Problems> {
        while let Some(bean) = self.next_ready()? {
            let built = bean.build_async(self.current_prototypes()).await;
            self.deliver(built)?;
        }
        Ok(&self.prototypes)
    }

    /// Goes down to a bean whose needs are all met. `None` once those of the outermost frame are.
    fn next_ready(&mut self) -> Result<Option<Unbuilt<'a>>, Problems> {
        while let Some((link, rest)) = self.current.links.split_first() {
            let holder = self.current.holder.as_ref();
            let resolver = holder.map_or(self.resolver, |holder| holder.resolver);
            if resolver.has(link) {
                self.current.links = rest;
                continue;
            }
            let mut bean = Unbuilt::new(resolver, link.candidate).map_err(|it| self.blame(it))?;
            bean.is_shared |= holder.is_some_and(|holder| holder.is_shared);
            let first_prototype = self.prototypes.len();
            let frame = Frame { holder: Some(bean), links: bean.links(), first_prototype };
            self.waiting.push(std::mem::replace(&mut self.current, frame));
        }
        Ok(if self.waiting.is_empty() { None } else { self.current.holder })
    }

    fn current_prototypes(&self) -> &[Instance] {
        &self.prototypes[self.current.first_prototype..]
    }

    /// Hands the bean of the current frame to the frame that waits for it.
    fn deliver(&mut self, built: Result<Built<'_>, Problems>) -> Result<(), Problems> {
        self.prototypes.truncate(self.current.first_prototype);
        if let Some(frame) = self.waiting.pop() {
            self.current = frame;
        }
        if let Built::Prototype(made) = built.map_err(|problems| self.blame(problems))? {
            self.prototypes.push(made);
        }
        self.current.links.split_off_first();
        Ok(())
    }

    /// Adds the chain of beans that led here.
    #[cold]
    fn blame(&self, mut problems: Problems) -> Problems {
        for frame in self.waiting.iter().chain([&self.current]).rev().take(MAX_CHAIN) {
            let (Some(holder), Some(link)) = (frame.holder, frame.links.first()) else { continue };
            let (subject, location) = self.resolver.graph().need_of(holder.id, link.need);
            for problem in &mut problems {
                problem.row("needed by", subject.clone(), location, "");
            }
        }
        problems
    }
}
