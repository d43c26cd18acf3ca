//! A request scope for each request, from its head to the end of its response.

use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll};

use axum::body::{Body, Bytes};
use axum::http::{Request, StatusCode};
use axum::response::{IntoResponse, Response};
use beanpole_container::__private::InScope;
use beanpole_container::{BeanScope, Container, Scope};
use beanpole_runtime::__private::{OwnServer, Serving};
use futures_util::future::{BoxFuture, Either, FutureExt, select};
use http_body::{Frame, SizeHint};
use tokio::sync::watch;
use tower_layer::Layer;
use tower_service::Service;

use crate::RequestHead;
use crate::head::SharedHead;

/// Opens a request scope for each request, and closes it when the response's body ends or the
/// client leaves. The scope is [current](Scope::enter) for the handler and the body. It is also in
/// the request's extensions, so `Extension<Scope>` extracts it.
#[derive(Clone, Debug)]
pub struct ScopeLayer {
    container: Container,
    has_head: bool,
    server: OwnServer,
    /// Each open scope holds a receiver, so the channel is closed just when none is open.
    /// The value says whether the requests are to be cut short.
    open: watch::Sender<bool>,
}

impl ScopeLayer {
    /// A layer whose scopes belong to `container`.
    pub fn new(container: Container) -> Self {
        let has_head = container
            .plan()
            .beans()
            .map(|bean| bean.definition())
            .any(|bean| bean.provides::<RequestHead>() && bean.scope() == BeanScope::Request);
        Self {
            server: OwnServer::of(&container),
            container,
            has_head,
            open: watch::Sender::new(false),
        }
    }

    /// Waits until every scope that this layer or a clone of it opened has been closed.
    pub async fn idle(&self) {
        self.open.closed().await;
    }

    /// Drops the handlers that are under way, and fails the bodies, so that their scopes close.
    pub(crate) fn cut_short(&self) {
        self.open.send_replace(true);
    }
}

async fn until_cut(mut open: watch::Receiver<bool>) {
    // A request may outlive its layer, and is then never cut.
    if open.wait_for(|&is_cut| is_cut).await.is_err() {
        std::future::pending().await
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
        let scope = self.layer.container.scope();
        let serving = self.layer.server.serves();
        if self.layer.has_head {
            let head = Arc::new(RequestHead::of(&request));
            if let Err(error) = scope.supply(head.clone()) {
                tracing::error!(target: "beanpole::axum", "{error}");
            }
            request.extensions_mut().insert(SharedHead(head));
        }
        request.extensions_mut().insert(scope.clone());
        let closer = Closer { scope, open: self.layer.open.subscribe(), serving };
        let response = {
            let _current = InScope::enter(Some(&closer.scope));
            closer.scope.enter(self.inner.call(request))
        };
        Box::pin(async move {
            let response = match select(pin!(until_cut(closer.open.clone())), pin!(response)).await
            {
                Either::Left(_) => return Ok(StatusCode::SERVICE_UNAVAILABLE.into_response()),
                Either::Right((response, _)) => response?.into_response(),
            };
            let cut = until_cut(closer.open.clone()).boxed();
            Ok(response.map(|body| Body::new(ScopedBody { body, open: Some((cut, closer)) })))
        })
    }
}

/// Closes a scope when it is dropped, which is all that a server does when a client leaves.
struct Closer {
    scope: Scope,
    open: watch::Receiver<bool>,
    serving: Serving,
}

impl Drop for Closer {
    fn drop(&mut self) {
        let (scope, counted) = (self.scope.clone(), (self.open.clone(), self.serving.clone()));
        let close = async move {
            if let Err(error) = scope.enter(scope.close()).await {
                tracing::error!(target: "beanpole::axum", "{error}");
            }
            drop((scope, counted));
        };
        match tokio::runtime::Handle::try_current() {
            Ok(runtime) => drop(runtime.spawn(close)),
            Err(_) => _ = close.now_or_never(),
        }
    }
}

struct ScopedBody {
    body: Body,
    /// Until the body ends: the word to cut it short, and its scope.
    open: Option<(BoxFuture<'static, ()>, Closer)>,
}

impl http_body::Body for ScopedBody {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        if self.open.as_mut().is_some_and(|(cut, _)| cut.poll_unpin(context).is_ready()) {
            (self.body, self.open) = (Body::empty(), None);
            return Poll::Ready(Some(Err(axum::Error::new("the server is shutting down"))));
        }
        let frame = {
            let _current = InScope::enter(self.open.as_ref().map(|(_, closer)| &closer.scope));
            Pin::new(&mut self.body).poll_frame(context)
        };
        if matches!(frame, Poll::Ready(None)) {
            self.open = None;
        }
        frame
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
        SharedHead::update(request.extensions(), request.headers());
        self.0.call(request)
    }
}
