//! A tower 0.5 layer as an interceptor.

use std::fmt;
use std::future::poll_fn;
use std::task::{Context, Poll};

use async_trait::async_trait;
use beanpole_container::BoxError;
use tower_layer::Layer;
use tower_service::Service;

use crate::context::Head;
use crate::pipeline::interceptor::OwnedNext;
use crate::{
    Body, BoxFuture, HttpError, Interceptor, NetworkInterceptor, Next, RawResponse, Request,
};

type Pending = BoxFuture<'static, Result<http::Response<Body>, BoxError>>;

/// Runs calls through a layer. The layer is applied once, so a limit in it holds across calls.
///
/// Make it in a `#[bean]` function. Where there are several, tell them apart with
/// `#[intercept(LayerInterceptor, qualifier = "name")]`.
pub struct LayerInterceptor(Box<dyn Fn(http::Request<Body>) -> Pending + Send + Sync>);

impl LayerInterceptor {
    /// Wraps the rest of the chain in `layer`.
    pub fn new<L, B>(layer: L) -> Self
    where
        L: Layer<Rest>,
        L::Service: Service<
                http::Request<Body>,
                Response = http::Response<B>,
                Error: Into<BoxError>,
                Future: Send,
            > + Clone
            + Send
            + Sync
            + 'static,
        B: http_body::Body<Error: Into<BoxError>> + Send + 'static,
    {
        let service = layer.layer(Rest(()));
        Self(Box::new(move |request| {
            let mut service = service.clone();
            Box::pin(async move {
                poll_fn(|cx| service.poll_ready(cx)).await.map_err(Into::into)?;
                Ok(service.call(request).await.map_err(Into::into)?.map(into_body))
            })
        }))
    }
}

/// Leaves a body that the layer passed through as it is, so that bytes stay bytes.
fn into_body<B: http_body::Body<Error: Into<BoxError>> + Send + 'static>(body: B) -> Body {
    let mut slot = Some(body);
    let ours =
        (&mut slot as &mut dyn std::any::Any).downcast_mut::<Option<Body>>().and_then(Option::take);
    ours.or_else(|| slot.map(Body::wrap)).unwrap_or_default()
}

/// Travels in the request's extensions, to tell [`Rest`] where the call goes on.
#[derive(Clone)]
struct Resume {
    next: OwnedNext,
    /// The request without its headers, tags and body.
    shell: Request,
    had_body: bool,
}

#[async_trait]
impl Interceptor for LayerInterceptor {
    async fn intercept(
        &self,
        mut request: Request,
        next: Next<'_>,
    ) -> Result<RawResponse, HttpError> {
        let had_body = request.0.body.is_some();
        let mut outgoing = http::Request::new(request.0.body.take().unwrap_or_default());
        *outgoing.method_mut() = request.method().clone();
        *outgoing.uri_mut() = request.url().as_str().parse().map_err(HttpError::invalid)?;
        *outgoing.headers_mut() = std::mem::take(&mut request.0.headers);
        *outgoing.extensions_mut() = std::mem::take(&mut request.0.tags);
        let next = next.into_owned();
        outgoing.extensions_mut().insert(Resume { next, shell: request, had_body });

        let answer = (self.0)(outgoing).await;
        let (mut parts, body) = answer
            .map_err(|error| error.downcast().map_or_else(HttpError::other, |ours| *ours))?
            .into_parts();
        let mut head = parts.extensions.remove().unwrap_or_else(|| Head::new(parts.status));
        (head.status, head.headers) = (parts.status, parts.headers);
        Ok(RawResponse { head, body })
    }
}

impl NetworkInterceptor for LayerInterceptor {}

impl fmt::Debug for LayerInterceptor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LayerInterceptor").finish_non_exhaustive()
    }
}

/// The service inside the layer: the rest of the chain. A request must keep its extensions.
#[derive(Clone, Debug)]
pub struct Rest(());

impl<B: http_body::Body<Error: Into<BoxError>> + Send + 'static> Service<http::Request<B>>
    for Rest
{
    type Response = http::Response<Body>;
    type Error = HttpError;
    type Future = BoxFuture<'static, Result<http::Response<Body>, HttpError>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), HttpError>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: http::Request<B>) -> Self::Future {
        Box::pin(resume(request.map(into_body)))
    }
}

async fn resume(request: http::Request<Body>) -> Result<http::Response<Body>, HttpError> {
    let (mut parts, body) = request.into_parts();
    let Some(Resume { next, shell: mut request, had_body }) = parts.extensions.remove() else {
        return Err(HttpError::other("a tower layer dropped the request's extensions"));
    };
    request.set_method(parts.method);
    *request.url_mut() = parts.uri.to_string().parse().map_err(HttpError::invalid)?;
    (request.0.headers, request.0.tags) = (parts.headers, parts.extensions);
    request.0.body = (had_body || !http_body::Body::is_end_stream(&body)).then_some(body);

    let RawResponse { mut head, body } = next.borrow().run(request).await?;
    let mut response = http::Response::new(body);
    (*response.status_mut(), *response.version_mut()) = (head.status, head.version);
    *response.headers_mut() = std::mem::take(&mut head.headers);
    response.extensions_mut().insert(head);
    Ok(response)
}
