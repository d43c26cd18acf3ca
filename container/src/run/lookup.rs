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
    /// The singleton for `T`, if there is one and it is built, or else the way on. This is the hot path.
    #[inline]
    pub fn ready<T: ?Sized + 'static>(self) -> Result<&'a Arc<T>, Shortcut> {
        if self.is_closed() {
            return Err(Shortcut::None);
        }
        let state = self.state();
        match state.shortcuts.of(const { TypeId::of::<T>() }) {
            Shortcut::Singleton(slot) => {
                state.store.get(slot).and_then(Instance::peek).ok_or(Shortcut::None)
            }
            other => Err(other),
        }
    }

    /// As [`get`](Self::get) with no name, where [`ready`](Self::ready) has left off.
    #[inline(never)]
    pub fn get_by<T: ?Sized + 'static>(self, shortcut: Shortcut) -> Result<Arc<T>, Error> {
        match self.follow(shortcut, const { TypeId::of::<T>() }) {
            Some(candidate) => {
                self.supply_as(candidate).map_err(|it| refusal(TypeKey::of::<T>(), it))
            }
            None => self.get(None),
        }
    }

    /// The prototype or request bean that a shortcut leads to, if it is of this type.
    #[inline]
    fn follow(self, shortcut: Shortcut, id: TypeId) -> Option<CandidateId> {
        let Shortcut::ShortLived(candidate) = shortcut else { return None };
        (self.graph().candidates[candidate].type_id == id).then_some(candidate)
    }

    #[inline(never)]
    pub fn get<T: ?Sized + 'static>(self, name: Option<&str>) -> Result<Arc<T>, Error> {
        let key = const { TypeKey::of::<T>() };
        let bean = self.choose(key, name).and_then(|candidate| self.supply_as(candidate));
        bean.map_err(|problems| refusal(key, problems))
    }

    /// As [`get_by`](Self::get_by) or [`get`](Self::get), waiting for async constructors.
    pub async fn resolve<T: ?Sized + 'static>(
        self,
        name: Option<&str>,
        shortcut: Shortcut,
    ) -> Result<Arc<T>, Error> {
        let chosen = self.follow(shortcut, TypeId::of::<T>());
        let bean = match chosen.map_or_else(|| self.choose(TypeKey::of::<T>(), name), Ok) {
            Ok(candidate) => self.resolve_as(candidate).await,
            Err(problems) => Err(problems),
        };
        bean.map_err(|problems| refusal(TypeKey::of::<T>(), problems))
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
            self.supply(candidate, None)?;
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

    /// The bean, built on this thread if need be.
    #[inline(always)]
    pub fn supply_as<T: ?Sized + 'static>(
        self,
        candidate: CandidateId,
    ) -> Result<Arc<T>, Problems> {
        let mut taken = None;
        let fresh = self.supply(candidate, Some(&mut taken))?;
        match taken {
            Some(bean) => Ok(bean),
            None => self.typed(candidate, fresh),
        }
    }

    /// The same, waiting for async constructors.
    pub async fn resolve_as<T: ?Sized + 'static>(
        self,
        candidate: CandidateId,
    ) -> Result<Arc<T>, Problems> {
        // The rest is boxed, since this future is moved about in every request that takes a bean.
        let fresh = match self.supply_at_once(candidate) {
            Some(outcome) => outcome,
            None => Box::pin(self.supply_async(candidate)).await,
        };
        self.typed(candidate, fresh?)
    }

    #[inline(never)]
    fn typed<T: ?Sized + 'static>(
        self,
        candidate: CandidateId,
        fresh: Option<Instance>,
    ) -> Result<Arc<T>, Problems> {
        let instance = fresh.as_ref().or_else(|| self.kept(self.place(candidate)));
        instance.and_then(Instance::peek).cloned().ok_or_else(mistyped)
    }

    /// Builds the bean unless it is kept already, and returns it if it is a prototype.
    pub fn supply(
        self,
        candidate: CandidateId,
        taker: Option<&mut dyn Any>,
    ) -> Result<Option<Instance>, Problems> {
        let bean = Unbuilt::new(self, candidate);
        // The arms are alike. Apart, each is compiled for its own places, without the other's tests.
        match bean.node.place {
            Place::Nowhere => self.supply_unbuilt(bean, taker),
            _ => self.supply_kept(candidate),
        }
    }

    #[inline(never)]
    fn supply_kept(self, candidate: CandidateId) -> Result<Option<Instance>, Problems> {
        self.supply_unbuilt(Unbuilt::new(self, candidate), None)
    }

    #[inline(always)]
    fn supply_unbuilt(
        self,
        bean: Unbuilt<'a>,
        taker: Option<&mut dyn Any>,
    ) -> Result<Option<Instance>, Problems> {
        if self.kept(bean.node.place).is_some() {
            Ok(None)
        } else if bean.is_ready() {
            bean.build(&[], taker)
        } else {
            self.supply_with_needs(bean.candidate)
        }
    }

    /// As [`supply`](Self::supply), if there is nothing to wait for.
    fn supply_at_once(self, candidate: CandidateId) -> Option<Result<Option<Instance>, Problems>> {
        let bean = Unbuilt::new(self, candidate);
        if self.kept(bean.node.place).is_some() {
            return Some(Ok(None));
        }
        bean.is_ready().then(|| bean.build_at_once())?
    }

    #[cold]
    fn supply_with_needs(self, candidate: CandidateId) -> Result<Option<Instance>, Problems> {
        Ok(self.meet(&[self.graph().link_to(0, candidate)])?.pop())
    }

    pub async fn supply_async(self, candidate: CandidateId) -> Result<Option<Instance>, Problems> {
        let bean = Unbuilt::new(self, candidate);
        if self.kept(bean.node.place).is_some() {
            Ok(None)
        } else if bean.is_ready() {
            bean.build_async(&[]).await
        } else {
            Ok(Box::pin(self.meet_async(&[self.graph().link_to(0, candidate)])).await?.pop())
        }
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
}
