//! A request on its way out.

use std::fmt;
use std::sync::Arc;

use http::header::{CONTENT_LENGTH, CONTENT_TYPE, HOST};
use http::{Extensions, HeaderMap, Method};
use url::Url;

use super::Body;
use crate::context::Target;
use crate::text::escape;
use crate::text::header::header;
use crate::text::origin::same_origin;
use crate::{CallInfo, HttpError};

/// A request that has been built from a method's arguments and not yet sent.
#[derive(Clone)]
pub struct Request(pub(crate) Box<RequestParts>);

/// Boxed, because a request is moved through every layer of a call, and held by each one's future.
#[derive(Clone)]
pub(crate) struct RequestParts {
    pub target: Target,
    pub headers: HeaderMap,
    pub body: Option<Body>,
    pub tags: Extensions,
    /// Set if a `#[url]` or a `#[base_url]` named another origin: the headers that the caller passed with it.
    pub foreign: Option<Box<HeaderMap>>,
    /// Whether a `#[url]` gave the path from its root, as a server's links do.
    pub is_rooted_link: bool,
    /// The value of the argument that `per = ..` names.
    pub key: Option<Arc<str>>,
    /// The origin of the `#[base_url]`.
    pub base: Option<Arc<str>>,
}

impl Request {
    /// The standard headers that describe a body, and so go where it goes.
    pub(crate) const CONTENT_HEADERS: [&str; 10] = [
        "content-digest",
        "content-disposition",
        "content-encoding",
        "content-language",
        "content-location",
        "content-md5",
        "content-range",
        "content-type",
        "digest",
        "repr-digest",
    ];

    /// The method that is being called.
    pub fn call(&self) -> &CallInfo {
        &self.0.target.call
    }

    /// The HTTP method.
    pub fn method(&self) -> &Method {
        &self.0.target.verb
    }

    /// Changes the HTTP method.
    pub fn set_method(&mut self, method: Method) {
        self.0.target.verb = method;
    }

    /// The URL. Until an instance is chosen, the host of a `service` client is the service's name.
    pub fn url(&self) -> &Url {
        &self.0.target.url
    }

    /// The URL, to be changed.
    pub fn url_mut(&mut self) -> &mut Url {
        &mut self.0.target.url
    }

    /// Escapes a query parameter and adds it.
    pub fn append_query(&mut self, name: &str, value: &str) {
        let mut query = self.url().query().unwrap_or_default().to_owned();
        escape::push_pair(&mut query, name, &[value], false);
        self.0.target.url.set_query(Some(&query));
    }

    /// The headers.
    pub fn headers(&self) -> &HeaderMap {
        &self.0.headers
    }

    /// The headers, to be changed.
    pub fn headers_mut(&mut self) -> &mut HeaderMap {
        &mut self.0.headers
    }

    /// Sets a header, in place of any of that name.
    ///
    /// # Errors
    /// If the name or the value is not allowed in a header.
    pub fn set_header(&mut self, name: &str, value: &str) -> Result<(), HttpError> {
        let (name, value) = header(name, value).map_err(HttpError::invalid)?;
        self.0.headers.try_insert(name, value).map_err(HttpError::invalid)?;
        Ok(())
    }

    /// The body, if there is one.
    pub fn body(&self) -> Option<&Body> {
        self.0.body.as_ref()
    }

    /// Replaces the body, and `Content-Type` too if the new body has a type.
    ///
    /// # Errors
    /// If that type does not parse.
    pub fn set_body(&mut self, body: impl Into<Body>) -> Result<(), HttpError> {
        let body = body.into();
        if let Some(content_type) = body.content_type() {
            self.set_header(CONTENT_TYPE.as_str(), content_type)?;
        }
        self.0.body = Some(body);
        Ok(())
    }

    /// The `#[tag]` argument of type `T`. A `&T` is found as its owned type, so `&str` as `String`.
    pub fn tag<T: Send + Sync + 'static>(&self) -> Option<&T> {
        self.0.tags.get()
    }

    /// Adds a tag for later interceptors, in place of any of that type.
    pub fn set_tag<T: Clone + Send + Sync + 'static>(&mut self, tag: T) {
        self.0.tags.insert(tag);
    }

    pub(crate) fn drop_body(&mut self) {
        self.0.body = None;
        self.0.headers.remove(CONTENT_LENGTH);
        for name in Self::CONTENT_HEADERS {
            self.0.headers.remove(name);
        }
    }

    /// Changes the URL. A `Host` that was set by hand stays with its origin.
    pub(crate) fn move_to(&mut self, url: Url) {
        if !same_origin(self.url(), &url) {
            self.0.headers.remove(HOST);
        }
        self.0.target.url = url;
    }

    /// The origin of the `#[base_url]`, unless that is the client's own.
    pub(crate) fn other_base(&self) -> Option<&Arc<str>> {
        self.0.base.as_ref().filter(|_| self.0.foreign.is_some())
    }

    pub(crate) fn is_repeatable(&self) -> bool {
        !self.0.body.as_ref().is_some_and(Body::is_one_shot)
    }
}

/// Redacts credentials.
impl fmt::Debug for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Request")
            .field("call", self.call())
            .field("method", self.method())
            .field("url", &self.0.target.redacted_url())
            .field("headers", &self.0.target.redactor().headers(&self.0.headers))
            .field("body", &self.0.body)
            .finish_non_exhaustive()
    }
}
