//! `Provider` and `Lazy`. Both point weakly at their container, so they keep no bean alive.

use std::fmt;
use std::marker::PhantomData;
use std::sync::{Arc, Weak};
use std::time::Duration;

use beanpole_config::__private::Mutex;

use super::current::{InScope, current, within};
use super::lookup::refusal;
use super::resolver::{Resolver, closed};
use super::state::{Container, ContainerState, Scope, ScopeState};
use super::store::{Release, Store};
use crate::Error;
use crate::error::{Problem, ProblemKind, Problems};
use crate::type_key::TypeKey;
use crate::wiring::{CandidateId, NodeId, Place, SlotId, Wiring, undeclared};

/// How long a thread waits for the constructor that it got its handle from.
const CONSTRUCTOR_TIMEOUT: Duration = Duration::from_secs(3);

/// The way back to one bean.
#[derive(Clone)]
pub(super) struct Handle {
    container: Weak<ContainerState>,
    /// The request that the holder was made in.
    scope: Option<Weak<ScopeState>>,
    candidate: CandidateId,
    holder: Option<NodeId>,
    place: Place,
}

/// A handle whose container is alive.
struct LiveHandle {
    container: Container,
    scope: Option<Scope>,
    candidate: CandidateId,
    holder: Option<NodeId>,
}

impl Handle {
    pub(crate) fn take(wiring: &mut Wiring<'_>) -> Self {
        let link = wiring.next_need().1.first().unwrap_or_else(|| undeclared());
        Self::new(wiring.resolver, link.candidate, wiring.holder)
    }

    pub(crate) fn new(
        resolver: Resolver<'_>,
        candidate: CandidateId,
        holder: Option<NodeId>,
    ) -> Self {
        Self {
            container: Arc::downgrade(&resolver.container.state),
            scope: resolver.scope.map(|scope| Arc::downgrade(&scope.0)),
            candidate,
            holder,
            place: resolver.graph().candidates[candidate].place,
        }
    }

    /// The request in which the holder is being made. That of a singleton is made in none.
    fn holders_request(&self) -> Weak<ScopeState> {
        let entered = || {
            let scope = current(&Container { state: self.container.upgrade()? })?;
            Some(Arc::downgrade(&scope.0))
        };
        self.scope.clone().or_else(entered).unwrap_or_default()
    }

    /// As [`open`](Self::open), in the current request if the bean cannot be had without one. Any
    /// other prototype stays free to outlive the request.
    fn open_in_request(&self) -> Result<LiveHandle, Problems> {
        let mut open = self.open(None)?;
        let graph = open.resolver().graph();
        if open.scope.is_none() && graph.nodes[graph.candidates[self.candidate].node].needs_request
        {
            open.scope = current(&open.container);
            open.resolver().check_open()?;
        }
        Ok(open)
    }

    fn open(&self, given: Option<&Scope>) -> Result<LiveHandle, Problems> {
        let state = self.container.upgrade();
        let container =
            Container { state: state.ok_or_else(|| closed("the container has been dropped"))? };
        let scope = match (given, &self.scope) {
            (Some(scope), _) if !scope.0.container.is(&container) => {
                let message = "wrong scope: the scope belongs to another container";
                return Err(vec![Problem::new(ProblemKind::Scope, message)]);
            }
            (Some(scope), _) => Some(scope.clone()),
            // A singleton outlives the request that its holder was made in.
            _ if matches!(self.place, Place::Container(_)) => None,
            (None, Some(own)) => Some(Scope(
                own.upgrade().ok_or_else(|| closed("the request scope has been dropped"))?,
            )),
            (None, None) => None,
        };
        let open = LiveHandle { container, scope, candidate: self.candidate, holder: self.holder };
        open.resolver().check_open().map(|()| open)
    }
}

impl LiveHandle {
    fn resolver(&self) -> Resolver<'_> {
        Resolver { container: &self.container, scope: self.scope.as_ref() }
    }

    /// The holder's store and slot, while its constructor runs on another thread.
    fn holder_elsewhere(&self) -> Option<(&Store, SlotId)> {
        let resolver = self.resolver();
        let holder = self.holder?;
        let (store, slot) = resolver.slot(resolver.graph().nodes[holder].place)?;
        let is_elsewhere = store.is_constructing(slot) && !store.construction(slot).is_entered();
        is_elsewhere.then_some((store, slot))
    }

    /// A thread that uses the handle while the holder is being constructed got it from that
    /// constructor, which may or may not be waiting for the thread. Only time tells which. So the
    /// thread acts as part of the constructor, and believes a cycle only if that does not end.
    fn get<T: ?Sized + 'static>(&self) -> Result<Arc<T>, Problems> {
        if let Some((store, slot)) = self.holder_elsewhere() {
            let outcome = {
                let _entered = store.construction(slot).enter();
                self.resolver().get_as(self.candidate)
            };
            let is_cycle = |all: &Problems| all.iter().any(Problem::is_from_cycle);
            if !outcome.as_ref().is_err_and(is_cycle)
                || !store.outwait_constructor(slot, CONSTRUCTOR_TIMEOUT)
            {
                return outcome;
            }
        }
        self.resolver().get_as(self.candidate)
    }

    /// Another task simply waits for the holder: this crate has no timer to bound that with.
    async fn resolve<T: ?Sized + 'static>(&self) -> Result<Arc<T>, Problems> {
        self.resolver().resolve_as(self.candidate).await
    }
}

fn refused<T: ?Sized + 'static>(problems: Problems) -> Error {
    refusal(TypeKey::of::<T>(), problems)
}

/// Asks the container for a `T` on each call: a new prototype, or the bean of a request. That is
/// the request that its holder was made in, or else the [current one](Scope::enter).
///
/// Every call fails once the container is shut down or dropped, or if building the bean fails.
pub struct Provider<T: ?Sized>(Handle, PhantomData<fn() -> Arc<T>>);

impl<T: ?Sized + 'static> Provider<T> {
    /// The bean. If it is built asynchronously and does not exist yet, use [`resolve`](Self::resolve).
    pub fn get(&self) -> Result<Arc<T>, Error> {
        self.0.open_in_request().and_then(|open| open.get()).map_err(refused::<T>)
    }

    /// The bean, as `scope` has it.
    pub fn get_in(&self, scope: &Scope) -> Result<Arc<T>, Error> {
        self.0.open(Some(scope)).and_then(|open| open.get()).map_err(refused::<T>)
    }

    /// As [`get`](Self::get), waiting for async constructors.
    pub async fn resolve(&self) -> Result<Arc<T>, Error> {
        async { self.0.open_in_request()?.resolve().await }.await.map_err(refused::<T>)
    }

    /// As [`get_in`](Self::get_in), waiting for async constructors.
    pub async fn resolve_in(&self, scope: &Scope) -> Result<Arc<T>, Error> {
        async { self.0.open(Some(scope))?.resolve().await }.await.map_err(refused::<T>)
    }

    pub(super) fn new(handle: Handle) -> Self {
        Self(handle, PhantomData)
    }
}

/// One `T`, asked for at first use. This is the way to break a cycle.
///
/// Every call fails once the container is shut down or dropped, or if building the bean fails.
pub struct Lazy<T: ?Sized> {
    handle: Handle,
    /// The container keeps no prototypes, so the one that was made for this `Lazy` is kept here.
    prototype: Option<Arc<Kept<T>>>,
}

struct Kept<T: ?Sized> {
    bean: Mutex<Option<Arc<T>>>,
    /// The request in which the holder was made. No other may be current while the prototype is
    /// built, or it could keep that request's data for all who come later.
    request: Weak<ScopeState>,
}

impl<T: ?Sized + Send + Sync> Release for Kept<T> {
    fn release(&self) {
        let bean = self.bean.lock().take();
        drop(bean);
    }
}

impl<T: ?Sized + Send + Sync + 'static> Lazy<T> {
    /// The bean. If it is built asynchronously and does not exist yet, use [`resolve`](Self::resolve).
    pub fn get(&self) -> Result<Arc<T>, Error> {
        let open = self.handle.open(None).map_err(refused::<T>)?;
        let Some(kept) = &self.prototype else { return open.get().map_err(refused::<T>) };
        if let Some(bean) = kept.get() {
            return Ok(bean);
        }
        let _current = InScope::enter(kept.request().as_ref());
        Ok(kept.keep(open.get().map_err(refused::<T>)?, &open))
    }

    /// As [`get`](Self::get), waiting for async constructors.
    pub async fn resolve(&self) -> Result<Arc<T>, Error> {
        let open = self.handle.open(None).map_err(refused::<T>)?;
        let Some(kept) = &self.prototype else { return open.resolve().await.map_err(refused::<T>) };
        if let Some(bean) = kept.get() {
            return Ok(bean);
        }
        let bean = within(kept.request(), open.resolve()).await;
        Ok(kept.keep(bean.map_err(refused::<T>)?, &open))
    }

    pub(super) fn new(handle: Handle) -> Self {
        let kept = || Arc::new(Kept { bean: Mutex::new(None), request: handle.holders_request() });
        Self { prototype: (handle.place == Place::Nowhere).then(kept), handle }
    }
}

impl<T: ?Sized + Send + Sync + 'static> Kept<T> {
    fn get(&self) -> Option<Arc<T>> {
        self.bean.lock().clone()
    }

    fn request(&self) -> Option<Scope> {
        self.request.upgrade().map(Scope)
    }

    fn keep(self: &Arc<Self>, bean: Arc<T>, open: &LiveHandle) -> Arc<T> {
        // The prototype may hold the holder of this `Lazy`; the store cuts that ring when it goes.
        let store = open.scope.as_ref().map_or(&open.container.state.store, |scope| &scope.0.store);
        store.lend_to(Arc::downgrade(self) as _);
        self.bean.lock().get_or_insert_with(|| bean.clone()).clone()
    }
}

impl<T: ?Sized> Clone for Provider<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<T: ?Sized> Clone for Lazy<T> {
    fn clone(&self) -> Self {
        Self { handle: self.handle.clone(), prototype: self.prototype.clone() }
    }
}

impl<T: ?Sized + 'static> fmt::Debug for Provider<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Provider<{}>", TypeKey::of::<T>())
    }
}

impl<T: ?Sized + 'static> fmt::Debug for Lazy<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Lazy<{}>", TypeKey::of::<T>())
    }
}
