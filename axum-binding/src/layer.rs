//! A request scope for each request, from its head to the end of its response.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use axum::body::{Body, Bytes};
use axum::http::{Request, StatusCode};
use axum::response::{IntoResponse, Response};
use beanpole_container::__private::{InScope, Work, is_kept_open, ongoing};
use beanpole_container::{BeanScope, Container, Scope};
use beanpole_runtime::__private::{OwnServer, Serving, close_later};
use futures_util::future::{BoxFuture, FutureExt};
use http_body::{Frame, SizeHint};
use tower_layer::Layer;
use tower_service::Service;

use crate::RequestHead;

/// Opens a request scope for each request, and closes it when the response's body ends or the
/// client leaves. The scope is [current](Scope::enter) for the handler and the body. It is also in
/// the request's extensions, so `Extension<Scope>` extracts it.
#[derive(Clone, Debug)]
pub struct ScopeLayer(Arc<Shared>);

/// A router clones its layers for each request.
#[derive(Debug)]
struct Shared {
    container: Container,
    has_head: bool,
    server: OwnServer,
}

impl ScopeLayer {
    /// A layer whose scopes belong to `container`.
    pub fn new(container: Container) -> Self {
        let has_head = container
            .plan()
            .beans()
            .map(|bean| bean.definition())
            .any(|bean| bean.provides::<RequestHead>() && bean.scope() == BeanScope::Request);
        let server = OwnServer::of(&container);
        Self(Arc::new(Shared { container, has_head, server }))
    }

    /// Waits until every scope that this layer or a clone of it opened has been closed.
    pub async fn idle(&self) {
        self.0.server.requests().idle().await;
        ongoing(&self.0.container).ended(&[Work::Closing]).await;
    }

    pub(crate) fn server(&self) -> &OwnServer {
        &self.0.server
    }
}

impl<S> Layer<S> for ScopeLayer {
    type Service = ScopeService<S>;

    fn layer(&self, inner: S) -> ScopeService<S> {
        ScopeService { inner, layer: self.clone() }
    }
}

/// The service that [`ScopeLayer`] makes.
#[derive(Clone, Debug)]
pub struct ScopeService<S> {
    inner: S,
    layer: ScopeLayer,
}

impl<S, B> Service<Request<B>> for ScopeService<S>
where
    S: Service<Request<B>, Response: IntoResponse, Future: Send + 'static>,
{
    type Response = Response;
    type Error = S::Error;
    type Future = Pin<Box<dyn Future<Output = Result<Response, S::Error>> + Send>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, mut request: Request<B>) -> Self::Future {
        let Shared { container, has_head, server } = &*self.layer.0;
        let scope = container.scope();
        let serving = server.serves();
        if *has_head && let Err(error) = scope.supply(Arc::new(RequestHead::of(&request))) {
            tracing::error!(target: "beanpole::axum", "{error}");
        }
        request.extensions_mut().insert(scope.clone());
        request.extensions_mut().insert(self.layer.clone());
        let mut closer = Closer { scope, cut: None, serving };
        let response = {
            let _current = InScope::enter(Some(&closer.scope));
            self.inner.call(request)
        };
        Box::pin(async move {
            let response = {
                let mut response = pin!(response);
                poll_fn(|context| closer.poll(context, |it| response.as_mut().poll(it))).await
            };
            let Some(response) = response else {
                return Ok(StatusCode::SERVICE_UNAVAILABLE.into_response());
            };
            let response = response?.into_response();
            Ok(response.map(|body| Body::new(ScopedBody { body, closer: Some(closer) })))
        })
    }
}

/// Closes a scope when it is dropped, which is all that a server does when a client leaves.
struct Closer {
    scope: Scope,
    /// Wakes the request when it is cut short. Most never wait, and so need none.
    cut: Option<BoxFuture<'static, ()>>,
    serving: Serving,
}

impl Closer {
    /// Polls some of the request's work in its scope. `None` once the request is cut short.
    fn poll<T>(
        &mut self,
        context: &mut Context<'_>,
        work: impl FnOnce(&mut Context<'_>) -> Poll<T>,
    ) -> Poll<Option<T>> {
        if self.serving.is_cut() {
            return Poll::Ready(None);
        }
        let _current = InScope::enter(Some(&self.scope));
        if let Poll::Ready(outcome) = work(context) {
            return Poll::Ready(Some(outcome));
        }
        let cut = self.cut.get_or_insert_with(|| self.serving.until_cut().boxed());
        cut.poll_unpin(context).map(|()| None)
    }
}

impl Drop for Closer {
    fn drop(&mut self) {
        // The request lasts until its scope has closed, unless that is for a later phase of the stop.
        let Self { scope, serving, .. } = &*self;
        close_later(scope, || (!serving.is_cut() && !is_kept_open(scope)).then(|| serving.clone()));
    }
}

struct ScopedBody {
    body: Body,
    /// Until the body ends.
    closer: Option<Closer>,
}

impl http_body::Body for ScopedBody {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let Self { body, closer } = &mut *self;
        let Some(open) = closer else { return Poll::Ready(None) };
        let frame = ready!(open.poll(context, |context| Pin::new(&mut *body).poll_frame(context)));
        let Some(frame) = frame else {
            (*body, *closer) = (Body::empty(), None);
            return Poll::Ready(Some(Err(axum::Error::new("the server is shutting down"))));
        };
        if frame.is_none() {
            *closer = None;
        } else if !body.is_end_stream() {
            open.serving.streams(&open.scope);
        }
        Poll::Ready(frame)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

/// Lets the request's head follow the layers around this one.
#[derive(Clone)]
pub(crate) struct UpdateHead<S>(pub S);

impl<S: Service<Request<B>>, B> Service<Request<B>> for UpdateHead<S> {
    type Response = S::Response;
    type Error = S::Error;
    type Future = S::Future;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.0.poll_ready(context)
    }

    fn call(&mut self, request: Request<B>) -> S::Future {
        if let Some(scope) = request.extensions().get() {
            RequestHead::update(scope, request.headers());
        }
        self.0.call(request)
    }
}
