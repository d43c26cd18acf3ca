//! Interceptors, and the chain that runs them.

use std::any::{Any, type_name};
use std::fmt;
use std::sync::Arc;

use async_trait::async_trait;
use url::Url;

use super::pattern::Paths;
use super::{Endpoint, Flow, auth, redirect};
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

pub(crate) type Settings = Arc<dyn Any + Send + Sync>;

/// One use of an interceptor.
pub(crate) struct Link {
    pub interceptor: Arc<dyn Interceptor>,
    pub paths: Paths,
    pub settings: Option<Settings>,
}

/// How far a call has come.
#[derive(Clone)]
pub(crate) struct Position {
    flow: Flow,
    /// The first link that has not run.
    index: usize,
    stage: Stage,
}

#[derive(Clone)]
enum Stage {
    Call,
    Attempt { instance: Option<Arc<Url>> },
}

/// The rest of the chain.
#[derive(Clone)]
pub struct Next<'a> {
    pub(crate) endpoint: &'a Arc<Endpoint>,
    pub(crate) position: Position,
}

impl<'a> Next<'a> {
    pub(super) fn first(endpoint: &'a Arc<Endpoint>, flow: Flow) -> Self {
        Self { endpoint, position: Position { flow, index: 0, stage: Stage::Call } }
    }

    pub(super) fn attempt(
        endpoint: &'a Arc<Endpoint>,
        flow: Flow,
        instance: Option<Arc<Url>>,
    ) -> Self {
        Self { endpoint, position: Position { flow, index: 0, stage: Stage::Attempt { instance } } }
    }

    /// Sends the request on.
    ///
    /// # Errors
    /// If no response came. A response is `Ok` whatever its status.
    pub async fn run(&self, request: Request) -> Result<RawResponse, HttpError> {
        match &self.position.stage {
            Stage::Call => match self.link_for(&request) {
                Some((link, next)) => link.interceptor.intercept(request, next).await,
                None => auth::send(self.endpoint, request, self.position.flow).await,
            },
            Stage::Attempt { .. } => Box::pin(self.run_attempt(request)).await,
        }
    }

    /// The half of [`run`](Self::run) that an attempt calls, so that its future does not hold itself.
    pub(super) async fn run_attempt(&self, request: Request) -> Result<RawResponse, HttpError> {
        if let Some((link, next)) = self.link_for(&request) {
            return link.interceptor.intercept(request, next).await;
        }
        let origin = match &self.position.stage {
            Stage::Attempt { instance: Some(instance) } => Some(&**instance),
            _ => self.endpoint.home.as_ref(),
        };
        redirect::send(self.endpoint, request, self.position.flow, origin).await
    }

    /// The method that is being called.
    pub fn call(&self) -> &'a CallInfo {
        &self.endpoint.call
    }

    /// What `with(..)` gave this use of the interceptor.
    ///
    /// # Errors
    /// If this use has no `with(..)`, or `S` is not its [`Configurable::Settings`].
    pub fn settings<S: 'static>(&self) -> Result<&'a S, HttpError> {
        let link = self.position.index.checked_sub(1).and_then(|index| self.links().get(index));
        link.and_then(|link| link.settings.as_ref()?.downcast_ref()).ok_or_else(|| {
            let settings = type_name::<S>();
            HttpError::other(format!(
                "an interceptor needs `{settings}`: add `with(..)` to its `#[intercept]`"
            ))
        })
    }

    fn links(&self) -> &'a [Link] {
        match self.position.stage {
            Stage::Call => &self.endpoint.interceptors,
            Stage::Attempt { .. } => &self.endpoint.network_interceptors,
        }
    }

    fn link_for(&self, request: &Request) -> Option<(&'a Link, Self)> {
        let mut rest = self.links().iter().enumerate().skip(self.position.index);
        let (index, link) = rest.find(|(_, link)| link.paths.matches(request.url().path()))?;
        let position = Position { index: index + 1, ..self.position.clone() };
        Some((link, Self { endpoint: self.endpoint, position }))
    }
}

impl fmt::Debug for Next<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Next").field(self.call()).finish()
    }
}
