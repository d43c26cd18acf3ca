//! From a type or a candidate to a bean.

use std::any::{Any, TypeId};
use std::sync::Arc;

use super::resolver::Resolver;
use super::shortcuts::Shortcut;
use super::walk::{Unbuilt, Walk};
use crate::Error;
use crate::error::{Problem, ProblemKind, Problems};
use crate::plan::Miss;
use crate::type_key::TypeKey;
use crate::wiring::{CandidateId, Injection, Instance, Link, Place};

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

/// Plans tie types to candidates, so this takes a definition that lies about its types.
#[cold]
pub fn mistyped() -> Problems {
    vec![Problem::new(ProblemKind::Construction, "a bean is not of the type that it declared")]
}

#[cold]
pub fn refusal(key: TypeKey, problems: Problems) -> Error {
    Error::new(format!("get `{key}`"), problems)
}

impl<'a> Resolver<'a> {
    /// The singleton for `T`, if there is one and it is built. This is the hot path.
    #[inline]
    pub fn ready<T: ?Sized + 'static>(self) -> Option<&'a Arc<T>> {
        if self.is_closed() {
            return None;
        }
        let state = self.state();
        let Shortcut::Singleton(slot) = state.shortcuts.of(const { TypeId::of::<T>() }) else {
            return None;
        };
        state.store.get(slot)?.peek()
    }

    /// As [`get`](Self::get) with no name, after [`ready`](Self::ready) has found nothing.
    #[inline(never)]
    pub fn get_unready<T: ?Sized + 'static>(self) -> Result<Arc<T>, Error> {
        match self.short_lived(const { TypeId::of::<T>() }) {
            Some(candidate) => {
                self.supply_as(candidate).map_err(|it| refusal(TypeKey::of::<T>(), it))
            }
            None => self.get(None),
        }
    }

    /// The prototype or request bean that serves a type, if nothing is in the way.
    #[inline]
    fn short_lived(self, id: TypeId) -> Option<CandidateId> {
        let Shortcut::ShortLived(candidate) = self.state().shortcuts.of(id) else { return None };
        (self.graph().candidates[candidate].type_id == id && !self.is_closed()).then_some(candidate)
    }

    #[inline(never)]
    pub fn get<T: ?Sized + 'static>(self, name: Option<&str>) -> Result<Arc<T>, Error> {
        let key = const { TypeKey::of::<T>() };
        let bean = self.choose(key, name).and_then(|candidate| self.supply_as(candidate));
        bean.map_err(|problems| refusal(key, problems))
    }

    pub async fn resolve<T: ?Sized + 'static>(self, name: Option<&str>) -> Result<Arc<T>, Error> {
        let key = TypeKey::of::<T>();
        let candidate = self.short_lived(key.id).filter(|_| name.is_none());
        let candidate = candidate.map_or_else(|| self.choose(key, name), Ok);
        let bean = async { self.supply_async(candidate?).await?.into_arc() };
        bean.await.map_err(|problems| refusal(key, problems))
    }

    pub fn get_all<T: ?Sized + 'static>(self) -> Result<Vec<Arc<T>>, Error> {
        let (key, graph) = (TypeKey::of::<T>(), self.graph());
        let candidates = graph.several(key.id, None, Injection::All).into_iter();
        let beans = candidates
            .map(|candidate| self.supply_as(graph.admit(graph.candidates[candidate].served_by)?));
        self.check_open().and_then(|()| beans.collect()).map_err(|problems| refusal(key, problems))
    }

    pub fn get_ref<T: ?Sized + 'static>(self) -> Result<&'a T, Error> {
        let key = TypeKey::of::<T>();
        let bean = self.choose(key, None).and_then(|candidate| {
            let (bean, place) = (self.graph().definition_at(candidate), self.place(candidate));
            if place == Place::Nowhere {
                let message =
                    format!("wrong scope: nothing keeps prototype `{}` to lend it", bean.title());
                return Err(vec![Problem::new(ProblemKind::Scope, message).help("use `get`")]);
            }
            self.supply(candidate)?;
            self.kept(place).and_then(Instance::peek::<T>).ok_or_else(mistyped)
        });
        bean.map(|bean| &**bean).map_err(|problems| refusal(key, problems))
    }

    /// The candidate that serves a type.
    #[inline]
    pub fn choose(self, key: TypeKey, name: Option<&str>) -> Result<CandidateId, Problems> {
        self.check_open()?;
        let graph = self.graph();
        let candidate = graph.one(key.id, name).map_err(|miss| self.unmet(key, name, miss))?;
        graph.admit(graph.candidates[candidate].served_by)
    }

    #[cold]
    fn unmet(self, key: TypeKey, name: Option<&str>, miss: Miss<CandidateId>) -> Problems {
        let graph = self.graph();
        let miss = graph.nodes_of(miss);
        vec![graph.advise(graph.headline(key, name, &miss), key, name, &miss, true)]
    }

    /// As [`supply`](Self::supply), for a caller that knows the type.
    #[inline]
    pub fn supply_as<T: ?Sized + 'static>(
        self,
        candidate: CandidateId,
    ) -> Result<Arc<T>, Problems> {
        let mut taken = None;
        let held = self.supply_to(candidate, Some(&mut taken))?;
        taken.map_or_else(|| held.into_arc(), Ok)
    }

    /// The bean at `candidate`, built on this thread if need be.
    pub fn supply(self, candidate: CandidateId) -> Result<Held<'a>, Problems> {
        self.supply_to(candidate, None)
    }

    fn supply_to(
        self,
        candidate: CandidateId,
        taker: Option<&mut dyn Any>,
    ) -> Result<Held<'a>, Problems> {
        let place = self.place(candidate);
        if let Some(instance) = self.kept(place) {
            return Ok(Held::Kept(instance));
        }
        let bean = Unbuilt::new(self, candidate);
        let fresh = if bean.is_ready() {
            bean.build(&[], taker)?
        } else {
            self.meet(&[self.graph().link_to(0, candidate)])?.pop()
        };
        self.held(place, fresh)
    }

    pub async fn supply_async(self, candidate: CandidateId) -> Result<Held<'a>, Problems> {
        let place = self.place(candidate);
        if let Some(instance) = self.kept(place) {
            return Ok(Held::Kept(instance));
        }
        let bean = Unbuilt::new(self, candidate);
        let fresh = if bean.is_ready() {
            bean.build_async(&[]).await?
        } else {
            Box::pin(self.meet_async(&[self.graph().link_to(0, candidate)])).await?.pop()
        };
        self.held(place, fresh)
    }

    /// Builds whatever `links` lead to, and returns the prototypes among them.
    pub fn meet(self, links: &[Link]) -> Result<Vec<Instance>, Problems> {
        let mut walk = Walk::new(self, links);
        while let Some((bean, fresh)) = walk.next()? {
            walk.deliver(bean.build(&fresh, None))?;
        }
        Ok(walk.finish())
    }

    pub async fn meet_async(self, links: &[Link]) -> Result<Vec<Instance>, Problems> {
        let mut walk = Walk::new(self, links);
        while let Some((bean, fresh)) = walk.next()? {
            let outcome = bean.build_async(&fresh).await;
            walk.deliver(outcome)?;
        }
        Ok(walk.finish())
    }

    #[inline]
    fn place(self, candidate: CandidateId) -> Place {
        self.graph().candidates[candidate].place
    }

    #[inline]
    fn held(self, place: Place, fresh: Option<Instance>) -> Result<Held<'a>, Problems> {
        fresh.map(Held::Fresh).or_else(|| self.kept(place).map(Held::Kept)).ok_or_else(mistyped)
    }
}
