//! From a type or a port to a bean.

use std::any::{Any, TypeId};
use std::sync::Arc;

use super::walk::{Job, Walk};
use super::{Problems, Site};
use crate::definition::{How, Instance};
use crate::error::{Problem, ProblemKind};
use crate::plan::{Link, Miss, PortId};
use crate::type_key::TypeKey;
use crate::{BeanScope, Error};

/// A bean that is kept in a slot, or a prototype that was made for the caller.
pub enum Held<'a> {
    Kept(&'a Instance),
    Fresh(Instance),
}

impl Held<'_> {
    #[inline]
    pub fn into_arc<T: ?Sized + 'static>(self) -> Result<Arc<T>, Problems> {
        let instance = match &self {
            Self::Kept(instance) => instance,
            Self::Fresh(instance) => instance,
        };
        instance.peek().cloned().ok_or_else(mistyped)
    }
}

/// Plans tie types to ports, so this takes a definition that lies about its types.
#[cold]
pub fn mistyped() -> Problems {
    vec![Problem::new(ProblemKind::Construction, "a bean is not of the type that it declared")]
}

#[cold]
pub fn refusal(key: TypeKey, problems: Problems) -> Error {
    Error::new(format!("get `{key}`"), problems)
}

impl<'a> Site<'a> {
    /// The singleton for `T`, if there is one and it is built. This is the hot path.
    #[inline]
    pub fn ready<T: ?Sized + 'static>(self) -> Option<&'a Arc<T>> {
        if self.is_closed() {
            return None;
        }
        self.core.store.get(self.core.shortcuts.slot(const { TypeId::of::<T>() }))?.peek()
    }

    /// As [`get`](Self::get) with no name, after [`ready`](Self::ready) has found nothing.
    #[inline(never)]
    pub fn get_unready<T: ?Sized + 'static>(self) -> Result<Arc<T>, Error> {
        match self.shortcut(const { TypeId::of::<T>() }) {
            Some(port) => self.supply_as(port).map_err(|it| refusal(TypeKey::of::<T>(), it)),
            None => self.get(None),
        }
    }

    /// The port of the prototype or request bean that serves a type, if nothing is in the way.
    #[inline]
    fn shortcut(self, id: TypeId) -> Option<PortId> {
        let graph = self.graph();
        let port = self.core.shortcuts.slot(id).checked_sub(graph.slots.singleton)?;
        let node = graph.ports.get(port)?.node;
        let view = &graph.definitions[node].views[port - graph.nodes[node].port];
        (view.key.id == id && !self.is_closed()).then_some(port)
    }

    #[inline(never)]
    pub fn get<T: ?Sized + 'static>(self, name: Option<&str>) -> Result<Arc<T>, Error> {
        let key = const { TypeKey::of::<T>() };
        let bean = self.choose(key, name).and_then(|port| self.supply_as(port));
        bean.map_err(|problems| refusal(key, problems))
    }

    pub async fn resolve<T: ?Sized + 'static>(self, name: Option<&str>) -> Result<Arc<T>, Error> {
        let key = TypeKey::of::<T>();
        let port = self.shortcut(key.id).filter(|_| name.is_none());
        let port = port.map_or_else(|| self.choose(key, name), Ok);
        let bean = async { self.supply_async(port?).await?.into_arc() };
        bean.await.map_err(|problems| refusal(key, problems))
    }

    pub fn get_all<T: ?Sized + 'static>(self) -> Result<Vec<Arc<T>>, Error> {
        let (key, graph) = (TypeKey::of::<T>(), self.graph());
        let ports = graph.several(key.id, None, How::All).into_iter();
        let beans = ports.map(|port| self.supply_as(graph.admit(graph.ports[port].served_by)?));
        self.check_open().and_then(|()| beans.collect()).map_err(|problems| refusal(key, problems))
    }

    pub fn get_ref<T: ?Sized + 'static>(self) -> Result<&'a T, Error> {
        let key = TypeKey::of::<T>();
        let bean = self.choose(key, None).and_then(|port| {
            let bean = self.graph().definition_at(port);
            if bean.scope == BeanScope::Prototype {
                let message =
                    format!("wrong scope: nothing keeps prototype `{}` to lend it", bean.title());
                return Err(vec![Problem::new(ProblemKind::Scope, message).help("use `get`")]);
            }
            self.supply(port)?;
            self.kept(port).and_then(Instance::peek::<T>).ok_or_else(mistyped)
        });
        bean.map(|bean| &**bean).map_err(|problems| refusal(key, problems))
    }

    /// The port that serves a type.
    #[inline]
    pub fn choose(self, key: TypeKey, name: Option<&str>) -> Result<PortId, Problems> {
        self.check_open()?;
        let graph = self.graph();
        let port = graph.one(key.id, name).map_err(|miss| self.unmet(key, name, miss))?;
        graph.admit(graph.ports[port].served_by)
    }

    #[cold]
    fn unmet(self, key: TypeKey, name: Option<&str>, miss: Miss<PortId>) -> Problems {
        let graph = self.graph();
        let miss = graph.nodes_of(miss);
        vec![graph.advise(graph.headline(key, name, &miss), key, name, &miss, true)]
    }

    /// As [`supply`](Self::supply), for a caller that knows the type.
    #[inline]
    pub fn supply_as<T: ?Sized + 'static>(self, port: PortId) -> Result<Arc<T>, Problems> {
        let mut taken = None;
        let held = self.supply_to(port, Some(&mut taken))?;
        taken.map_or_else(|| held.into_arc(), Ok)
    }

    /// The bean at `port`, built on this thread if need be.
    pub fn supply(self, port: PortId) -> Result<Held<'a>, Problems> {
        self.supply_to(port, None)
    }

    fn supply_to(self, port: PortId, taker: Option<&mut dyn Any>) -> Result<Held<'a>, Problems> {
        if let Some(instance) = self.kept(port) {
            return Ok(Held::Kept(instance));
        }
        let job = Job::new(self, port)?;
        let fresh = if job.is_ready() {
            job.run(taker)?
        } else {
            self.meet(&[Link::to(self.graph(), 0, port)])?.pop()
        };
        self.held(port, fresh)
    }

    pub async fn supply_async(self, port: PortId) -> Result<Held<'a>, Problems> {
        if let Some(instance) = self.kept(port) {
            return Ok(Held::Kept(instance));
        }
        let job = Job::new(self, port)?;
        let fresh = if job.is_ready() {
            job.run_async().await?
        } else {
            Box::pin(self.meet_async(&[Link::to(self.graph(), 0, port)])).await?.pop()
        };
        self.held(port, fresh)
    }

    /// Builds whatever `links` lead to, and returns the prototypes among them.
    pub fn meet(self, links: &[Link]) -> Result<Vec<Instance>, Problems> {
        let mut walk = Walk::new(self, links);
        while let Some(job) = walk.next()? {
            walk.deliver(job.run(None))?;
        }
        Ok(walk.finish())
    }

    pub async fn meet_async(self, links: &[Link]) -> Result<Vec<Instance>, Problems> {
        let mut walk = Walk::new(self, links);
        while let Some(job) = walk.next()? {
            let outcome = job.run_async().await;
            walk.deliver(outcome)?;
        }
        Ok(walk.finish())
    }

    #[inline]
    fn held(self, port: PortId, fresh: Option<Instance>) -> Result<Held<'a>, Problems> {
        fresh.map(Held::Fresh).or_else(|| self.kept(port).map(Held::Kept)).ok_or_else(mistyped)
    }
}
