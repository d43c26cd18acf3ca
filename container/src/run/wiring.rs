//! Handing a constructor its needs, one by one.

use std::any::{Any, type_name};
use std::borrow::Cow;
use std::sync::Arc;

use super::values::Known;
use super::{Problems, Site};
use crate::definition::{Dependency, Instance, Role};
use crate::error::{Problem, ProblemKind};
use crate::plan::{Link, NodeId};
use crate::type_key::without_modules;
use crate::{BoxError, Environment, Error, Location, Plan};

/// A struct that is no bean, but has fields that a container fills.
///
/// `#[derive(Autowire)]` implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be autowired",
    label = "put `#[derive(Autowire)]` on it"
)]
pub trait Autowire: Sized {
    #[doc(hidden)]
    const FORM: Form<Self>;
}

/// The needs of something that is no bean, and how to make it from them.
#[doc(hidden)]
pub struct Form<T> {
    pub location: Location,
    pub needs: &'static [Dependency],
    pub fill: fn(&mut Wiring<'_>) -> Result<T, BoxError>,
}

/// The needs of one constructor call. They are all built already, and are taken in order.
#[doc(hidden)]
pub struct Wiring<'a> {
    pub(super) site: Site<'a>,
    /// The bean that is being made, if it is one.
    pub(super) holder: Option<NodeId>,
    needs: &'a [Dependency],
    links: &'a [Link],
    next: usize,
    /// The prototypes among the needs.
    fresh: &'a [Instance],
    /// The caller's own `Option<Arc<T>>`, if nothing else needs the bean.
    pub(super) taker: Option<&'a mut dyn Any>,
}

impl<'a> Wiring<'a> {
    #[inline]
    pub(super) fn of_node(site: Site<'a>, node: NodeId, fresh: &'a [Instance]) -> Self {
        let graph = site.graph();
        let (needs, links) = (&graph.definitions[node].needs, graph.links_of(node));
        Self { site, holder: Some(node), needs, links, next: 0, fresh, taker: None }
    }

    /// Where a prototype can go straight to a caller who wants a `T`, which saves an allocation.
    /// The constructor then returns [`Instance::handed_over`].
    #[inline]
    pub fn taker<T: ?Sized + 'static>(&mut self) -> Option<&mut Option<Arc<T>>> {
        self.taker.as_mut()?.downcast_mut()
    }

    pub(crate) fn plan(&self) -> &'a Plan {
        &self.site.core.plan
    }

    pub(crate) fn environment(&self) -> &'a Environment {
        &self.site.graph().environment
    }

    pub(crate) fn bean_name(&self) -> Cow<'static, str> {
        self.holder.map(|node| self.site.graph().definitions[node].name.clone()).unwrap_or_default()
    }

    /// The name of the bean that is under the wrapper being made, and under any decorators.
    pub(crate) fn wrapped_name(&self) -> &'a str {
        let graph = self.site.graph();
        let below = |&node: &NodeId| {
            let is_wrapper = graph.definitions[node].role == Role::Decorator;
            graph.nodes[node].pinned.filter(|_| is_wrapper).map(|port| graph.ports[port].node)
        };
        let bean = std::iter::successors(self.holder, below).last();
        bean.map_or("", |node| graph.definitions[node].name())
    }

    /// The next need, and its links.
    pub(crate) fn next_need(&mut self) -> (&'a Dependency, &'a [Link]) {
        let need = self.needs.get(self.next).unwrap_or_else(|| undeclared());
        let count = self.links.iter().take_while(|link| link.need == self.next).count();
        let (links, rest) = self.links.split_at(count);
        (self.links, self.next) = (rest, self.next + 1);
        (need, links)
    }

    /// The next need, which is a value, and its copy if the bean is made more than once.
    #[inline]
    pub(crate) fn next_value(&mut self) -> (&'a Dependency, Option<&'a Known>) {
        let need = self.needs.get(self.next).unwrap_or_else(|| undeclared());
        let known = self.holder.and_then(|node| self.site.core.values.of(node, self.next));
        self.next += 1;
        (need, known)
    }

    /// The bean at the end of a link.
    pub(crate) fn bean<T: ?Sized + 'static>(&mut self, link: &Link) -> Arc<T> {
        self.instance(link).peek::<T>().unwrap_or_else(|| undeclared()).clone()
    }

    /// The `Arc` for the next need, which wants exactly one bean.
    #[inline]
    pub(super) fn next_bean(&mut self) -> &'a dyn Any {
        let Some(link) = self.links.split_off_first() else { undeclared() };
        self.next += 1;
        self.instance(link).as_any()
    }

    #[inline]
    fn instance(&mut self, link: &Link) -> &'a Instance {
        match self.site.core.store.get(link.slot) {
            Some(singleton) => singleton,
            None => self.short_lived(link),
        }
    }

    #[cold]
    fn short_lived(&mut self, link: &Link) -> &'a Instance {
        let kept = self.site.kept(link.port);
        kept.or_else(|| self.fresh.split_off_first()).unwrap_or_else(|| undeclared())
    }

    /// The table of routes that all who inject this need share. The first one's is kept.
    pub(crate) fn shared<R: Clone + Send + Sync + 'static>(&self, need: &Dependency, own: R) -> R {
        let key = (std::any::TypeId::of::<R>(), need.text.as_deref().map(str::to_owned));
        let mut tables = self.site.core.routes.lock();
        let table = tables.entry(key).or_insert_with(|| Box::new(own));
        table.downcast_ref::<R>().unwrap_or_else(|| undeclared()).clone()
    }
}

/// A constructor and its list of needs are written together, by a macro or a `DefinitionBuilder`,
/// and nothing that a user can call parts them.
#[cold]
pub(super) fn undeclared() -> ! {
    unreachable!("a constructor asked for something that it did not declare")
}

impl<T> Form<T> {
    pub(super) fn autowire(&self, site: Site<'_>) -> Result<T, Error> {
        let name = without_modules(type_name::<T>());
        let made =
            self.link(site, &name).and_then(|links| self.make(site, &links, &site.meet(&links)?));
        made.map_err(|problems| Error::new(format!("autowire `{name}`"), problems))
    }

    /// Makes the `T` in a scope, waiting for async beans. Reports call it `name`.
    ///
    /// # Errors
    ///
    /// If a need is not met, or a bean fails to build.
    pub async fn resolve(&self, scope: &super::Scope, name: &str) -> Result<T, Error> {
        let site = scope.site();
        let made = async {
            let links = self.link(site, name)?;
            self.make(site, &links, &site.meet_async(&links).await?)
        };
        made.await.map_err(|problems| Error::new(format!("autowire `{name}`"), problems))
    }

    fn link(&self, site: Site<'_>, name: &str) -> Result<Vec<Link>, Problems> {
        site.check_open()?;
        let (mut links, mut problems) = (Vec::new(), Vec::new());
        for (at, need) in self.needs.iter().enumerate() {
            if let Err(cause) = site.graph().link(None, at, need, &mut links) {
                let (subject, location) = need.describe(name, self.location);
                problems.extend(cause.explain(site.graph(), true, |problem| {
                    problem.row("needed by", subject.clone(), location, "");
                }));
            }
        }
        problems.extend(links.iter().filter_map(|it| site.graph().admit(it.port).err()).flatten());
        if problems.is_empty() { Ok(links) } else { Err(problems) }
    }

    fn make(&self, site: Site<'_>, links: &[Link], fresh: &[Instance]) -> Result<T, Problems> {
        let mut wiring =
            Wiring { site, holder: None, needs: self.needs, links, next: 0, fresh, taker: None };
        (self.fill)(&mut wiring).map_err(|error| {
            vec![Problem::caused(ProblemKind::Construction, "a field failed", error)]
        })
    }
}
