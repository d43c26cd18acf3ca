//! A call that has not been made yet.

use std::fmt;
use std::sync::Arc;

use crate::endpoint::Endpoint;
use crate::pipeline::Reading;
use crate::{BoxFuture, HttpError, RawResponse, Request};

type Finish<T, E> = Arc<dyn Fn(Result<RawResponse, HttpError>) -> Result<T, E> + Send + Sync>;

/// A deferred call: inspect its request, clone it, and `.await` it or [`wait`](Self::wait) for it.
///
/// It passes through everything that a direct call does except the fallback, which would need the
/// arguments.
#[must_use = "nothing is sent until the call is awaited"]
pub struct Call<T, E = HttpError> {
    request: Result<Request, HttpError>,
    /// `None` for a call that is answered without a request.
    route: Option<(Arc<Endpoint>, Reading)>,
    finish: Finish<T, E>,
}

impl<T, E> Call<T, E> {
    pub(super) fn new(
        endpoint: Arc<Endpoint>,
        request: Result<Request, HttpError>,
        reading: Reading,
        finish: Finish<T, E>,
    ) -> Self {
        Self { request, route: Some((endpoint, reading)), finish }
    }

    /// A call that sends nothing and has no request, for fakes and fallbacks. `answer` gives its result.
    pub fn from_fn(answer: impl Fn() -> Result<T, E> + Send + Sync + 'static) -> Self {
        let request = Err(HttpError::invalid("this call was made by `Call::from_fn`"));
        Self { request, route: None, finish: Arc::new(move |_| answer()) }
    }

    /// The request, before any interceptor.
    ///
    /// # Errors
    /// Why the arguments make no request. Making the call gives the same error.
    pub fn request(&self) -> Result<&Request, &HttpError> {
        self.request.as_ref()
    }

    /// The request, to be changed. `None` if the arguments make none.
    pub fn request_mut(&mut self) -> Option<&mut Request> {
        self.request.as_mut().ok()
    }

    /// Makes the call and blocks until it ends.
    ///
    /// # Errors
    /// If the call fails.
    pub fn wait(self) -> Result<T, E> {
        (self.finish)(match self.route {
            Some((endpoint, reading)) => endpoint.block(self.request, reading),
            None => self.request.and_then(|_| Err(HttpError::invalid("the call has no client"))),
        })
    }
}

impl<T: 'static, E: 'static> IntoFuture for Call<T, E> {
    type Output = Result<T, E>;
    type IntoFuture = BoxFuture<'static, Result<T, E>>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(async move {
            let Some((endpoint, reading)) = &self.route else { return self.wait() };
            let response = endpoint.send(self.request, *reading).await;
            (self.finish)(response)
        })
    }
}

impl<T, E> Clone for Call<T, E> {
    fn clone(&self) -> Self {
        Self {
            request: self.request.clone(),
            route: self.route.clone(),
            finish: Arc::clone(&self.finish),
        }
    }
}

impl<T, E> fmt::Debug for Call<T, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Call").field(&self.request).finish()
    }
}
