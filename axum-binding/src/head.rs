use std::fmt;
use std::sync::OnceLock;

use axum::http::{HeaderMap, Method, Request, Uri, Version};
use beanpole_container::__private::{IncomingHeaders, supplied};
use beanpole_container::Scope;

/// The request line and headers of the current request, as a request bean.
#[derive(Clone)]
pub struct RequestHead {
    method: Method,
    uri: Uri,
    version: Version,
    headers: Headers,
}

/// A scope cannot replace a bean, and those who hold this one borrow from it. So when a layer has
/// changed the headers, their new state is added behind the old.
#[derive(Clone)]
struct Headers {
    map: HeaderMap,
    later: OnceLock<Box<Headers>>,
}

impl Headers {
    fn of(map: &HeaderMap) -> Self {
        Self { map: map.clone(), later: OnceLock::new() }
    }

    fn latest(&self) -> &Self {
        self.later.get().map_or(self, |later| later.latest())
    }
}

impl RequestHead {
    /// Brings a request's bean up to date with what the layers have made of its headers.
    pub(crate) fn update(scope: &Scope, headers: &HeaderMap) {
        let latest = supplied::<Self>(scope).map(|head| head.headers.latest());
        // A copy has the same order, and comparing in order needs no hashing.
        if let Some(latest) = latest.filter(|latest| !latest.map.iter().eq(headers)) {
            _ = latest.later.set(Box::new(Headers::of(headers)));
        }
    }

    /// The head of `request`. A test hands one to [`Scope::supply`].
    pub fn of<B>(request: &Request<B>) -> Self {
        Self {
            method: request.method().clone(),
            uri: request.uri().clone(),
            version: request.version(),
            headers: Headers::of(request.headers()),
        }
    }

    /// The method.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// The path and query.
    pub fn uri(&self) -> &Uri {
        &self.uri
    }

    /// The version of HTTP.
    pub fn version(&self) -> Version {
        self.version
    }

    /// The headers: as they arrived while the layers of [`Server::map`](crate::Server::map) run,
    /// and as those left them once a handler does.
    pub fn headers(&self) -> &HeaderMap {
        &self.headers.latest().map
    }
}

impl IncomingHeaders for RequestHead {
    fn values(&self, name: &str) -> Vec<&[u8]> {
        self.headers().get_all(name).iter().map(|value| value.as_bytes()).collect()
    }
}

/// Leaves out the query and the headers, which may hold credentials.
impl fmt::Debug for RequestHead {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RequestHead")
            .field("method", &self.method)
            .field("path", &self.uri.path())
            .finish_non_exhaustive()
    }
}
