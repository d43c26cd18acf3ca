//! Interceptors, and the chain that runs them.

use std::any::{Any, type_name};
use std::fmt;
use std::sync::Arc;

use async_trait::async_trait;

use super::pattern::Paths;
use super::stage::{Flow, Outcome, Pipeline, Stage};
use crate::{CallInfo, HttpError, RawResponse, Request};

/// Sees a call on its way out and back.
///
/// Name the bean in `#[intercept(..)]`, or give it `implements(Interceptor)` to put it on every
/// client.
#[async_trait]
#[diagnostic::on_unimplemented(message = "`{Self}` is not an `Interceptor`")]
pub trait Interceptor: Any + Send + Sync {
    /// Passes the request to `next`, any number of times, or answers it.
    async fn intercept(&self, request: Request, next: Next<'_>) -> Result<RawResponse, HttpError>;
}

/// With `implements(NetworkInterceptor)`, an interceptor runs on each attempt of every client,
/// after an instance is chosen.
pub trait NetworkInterceptor: Interceptor {}

/// An interceptor that takes `with(..)` in `#[intercept(..)]`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` takes no `with(..)`",
    note = "implement `Configurable` for it, to name the struct that `with(..)` fills"
)]
pub trait Configurable {
    /// The struct whose fields `with(..)` fills. [`Next::settings`] gives it back.
    type Settings: Send + Sync + 'static;
}

pub(crate) type InterceptorSettings = Arc<dyn Any + Send + Sync>;

/// One use of an interceptor.
pub(crate) struct ChainEntry {
    pub interceptor: Arc<dyn Interceptor>,
    pub paths: Paths,
    pub settings: Option<InterceptorSettings>,
}

/// The stage that runs a list of interceptors, and then the stages below.
pub(super) struct Intercept<S> {
    chain: Arc<Chain>,
    /// The same as the chain's `below`, by its type, for a request that no interceptor wants.
    next: Arc<S>,
}

struct Chain {
    call: CallInfo,
    entries: Vec<ChainEntry>,
    below: Arc<dyn Pipeline>,
}

impl<S: Stage> Intercept<S> {
    pub(super) fn new(call: CallInfo, entries: Vec<ChainEntry>, next: S) -> Self {
        let next = Arc::new(next);
        Self { chain: Arc::new(Chain { call, entries, below: Arc::clone(&next) as _ }), next }
    }
}

impl<S: Stage> Stage for Intercept<S> {
    async fn send(&self, request: Request, flow: &Flow) -> Outcome {
        match (Next { chain: &self.chain, flow, index: 0 }).entry_for(&request) {
            Some((entry, next)) => entry.interceptor.intercept(request, next).await,
            None => self.next.send(request, flow).await,
        }
    }
}

/// The rest of the chain.
#[derive(Clone)]
pub struct Next<'a> {
    chain: &'a Arc<Chain>,
    flow: &'a Flow,
    /// The first entry that has not run.
    index: usize,
}

/// A [`Next`] that borrows nothing.
#[derive(Clone)]
pub(crate) struct OwnedNext {
    chain: Arc<Chain>,
    flow: Flow,
    index: usize,
}

impl OwnedNext {
    pub(crate) fn borrow(&self) -> Next<'_> {
        Next { chain: &self.chain, flow: &self.flow, index: self.index }
    }
}

impl<'a> Next<'a> {
    /// Sends the request on.
    ///
    /// # Errors
    /// If no response came. A response is `Ok` whatever its status.
    pub async fn run(&self, request: Request) -> Result<RawResponse, HttpError> {
        match self.entry_for(&request) {
            Some((entry, next)) => entry.interceptor.intercept(request, next).await,
            None => self.chain.below.run(request, self.flow).await,
        }
    }

    /// The method that is being called.
    pub fn call(&self) -> &'a CallInfo {
        &self.chain.call
    }

    /// What `with(..)` gave this use of the interceptor.
    ///
    /// # Errors
    /// If this use has no `with(..)`, or `S` is not its [`Configurable::Settings`].
    pub fn settings<S: 'static>(&self) -> Result<&'a S, HttpError> {
        let entry = self.index.checked_sub(1).and_then(|index| self.chain.entries.get(index));
        entry.and_then(|entry| entry.settings.as_ref()?.downcast_ref()).ok_or_else(|| {
            let settings = type_name::<S>();
            HttpError::other(format!(
                "an interceptor needs `{settings}`: add `with(..)` to its `#[intercept]`"
            ))
        })
    }

    pub(crate) fn into_owned(self) -> OwnedNext {
        OwnedNext { chain: Arc::clone(self.chain), flow: self.flow.clone(), index: self.index }
    }

    fn entry_for(&self, request: &Request) -> Option<(&'a ChainEntry, Self)> {
        let mut rest = self.chain.entries.iter().enumerate().skip(self.index);
        let (index, entry) = rest.find(|(_, entry)| entry.paths.matches(request.url().path()))?;
        Some((entry, Self { index: index + 1, ..*self }))
    }
}

impl fmt::Debug for Next<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Next").field(self.call()).finish()
    }
}
