//! From a type or a candidate to a bean.

use std::any::TypeId;
use std::sync::Arc;

use super::construct::{Built, Unbuilt, mistyped};
use super::resolver::Resolver;
use super::shortcuts::Shortcut;
use super::walk::Walk;
use crate::Error;
use crate::error::{Problem, ProblemKind, Problems};
use crate::plan::Miss;
use crate::type_key::TypeKey;
use crate::wiring::{CandidateId, Injection, Instance, Place};

#[cold]
pub(crate) fn refusal(key: TypeKey, problems: Problems) -> Error {
    Error::new(format!("get `{key}`"), problems)
}

impl<'a> Resolver<'a> {
    /// The singleton for `T`, if there is one and it is built, or else the way on. This is the hot path.
    #[inline]
    pub(crate) fn ready<T: ?Sized + 'static>(self) -> Result<&'a Arc<T>, Shortcut> {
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
    pub(crate) fn get_by<T: ?Sized + 'static>(self, shortcut: Shortcut) -> Result<Arc<T>, Error> {
        match self.follow(shortcut, const { TypeId::of::<T>() }) {
            Some(candidate) => self.get_as(candidate).map_err(|it| refusal(TypeKey::of::<T>(), it)),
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
    pub(crate) fn get<T: ?Sized + 'static>(self, name: Option<&str>) -> Result<Arc<T>, Error> {
        let key = const { TypeKey::of::<T>() };
        let bean = self.choose(key, name).and_then(|candidate| self.get_as(candidate));
        bean.map_err(|problems| refusal(key, problems))
    }

    /// As [`get_by`](Self::get_by) or [`get`](Self::get), waiting for async constructors.
    pub(crate) async fn resolve<T: ?Sized + 'static>(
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

    pub(crate) fn get_all<T: ?Sized + 'static>(self) -> Result<Vec<Arc<T>>, Error> {
        let key = TypeKey::of::<T>();
        let graph = self.graph();
        let candidates = graph.several(key.id, None, Injection::All).into_iter();
        let beans = candidates
            .map(|candidate| self.get_as(graph.admit(graph.candidates[candidate].served_by)?));
        self.check_open().and_then(|()| beans.collect()).map_err(|problems| refusal(key, problems))
    }

    pub(crate) fn get_ref<T: ?Sized + 'static>(self) -> Result<&'a T, Error> {
        let key = TypeKey::of::<T>();
        let bean = self.choose(key, None).and_then(|candidate| {
            let place = self.place(candidate);
            if place == Place::Nowhere {
                let title = self.graph().definition_at(candidate).title();
                let message = format!("wrong scope: nothing keeps prototype `{title}` to lend it");
                return Err(vec![Problem::new(ProblemKind::Scope, message).help("use `get`")]);
            }
            self.obtain(candidate)?;
            self.kept(place).and_then(Instance::peek::<T>).ok_or_else(mistyped)
        });
        bean.map(|bean| &**bean).map_err(|problems| refusal(key, problems))
    }

    /// The candidate that serves a type.
    #[inline]
    pub(crate) fn choose(self, key: TypeKey, name: Option<&str>) -> Result<CandidateId, Problems> {
        self.check_open()?;
        let graph = self.graph();
        let candidate = graph.one(key.id, name).map_err(|miss| self.unmet(key, name, miss))?;
        graph.admit(graph.candidates[candidate].served_by)
    }

    #[cold]
    fn unmet(self, key: TypeKey, name: Option<&str>, miss: Miss<CandidateId>) -> Problems {
        let graph = self.graph();
        let miss = graph.nodes_of(miss);
        vec![graph.add_help(graph.headline(key, name, &miss), key, name, &miss, true)]
    }

    /// The bean as a `T`, built on this thread if need be.
    pub(crate) fn get_as<T: ?Sized + 'static>(
        self,
        candidate: CandidateId,
    ) -> Result<Arc<T>, Problems> {
        typed(self.obtain(candidate)?)
    }

    /// The same, waiting for async constructors.
    pub(crate) async fn resolve_as<T: ?Sized + 'static>(
        self,
        candidate: CandidateId,
    ) -> Result<Arc<T>, Problems> {
        typed(self.obtain_async(candidate).await?)
    }

    /// The bean from its slot, or else built on this thread, after all that it needs.
    pub(crate) fn obtain(self, candidate: CandidateId) -> Result<Built<'a>, Problems> {
        if let Some(bean) = self.kept(self.place(candidate)) {
            return Ok(Built::Kept(bean));
        }
        let bean = Unbuilt::new(self, candidate)?;
        if bean.has_needs_met() {
            return bean.build(&[]);
        }
        bean.build(Walk::for_bean(bean).run()?)
    }

    /// The same, waiting for async constructors.
    pub(crate) async fn obtain_async(self, candidate: CandidateId) -> Result<Built<'a>, Problems> {
        if let Some(bean) = self.kept(self.place(candidate)) {
            return Ok(Built::Kept(bean));
        }
        let bean = Unbuilt::new(self, candidate)?;
        if bean.has_needs_met() {
            return bean.build_async(&[]).await;
        }
        // The rare parts are boxed, since this future is moved about in every request.
        Box::pin(async { bean.build_async(Walk::for_bean(bean).run_async().await?).await }).await
    }

    #[inline]
    fn place(self, candidate: CandidateId) -> Place {
        self.graph().candidates[candidate].place
    }
}

fn typed<T: ?Sized + 'static>(bean: Built<'_>) -> Result<Arc<T>, Problems> {
    let typed = match bean {
        Built::Kept(instance) => instance.peek().cloned(),
        Built::Prototype(instance) => instance.into_arc(),
    };
    typed.ok_or_else(mistyped)
}
