use std::error::Error as StdError;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use beanpole_container::{Error, Scope};

/// Gives a handler the bean of type `T`, from the request's scope.
pub struct Inject<T: ?Sized>(pub Arc<T>);

impl<T: ?Sized> Deref for Inject<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: ?Sized + Send + Sync + 'static, S: Sync> FromRequestParts<S> for Inject<T> {
    type Rejection = InjectRejection;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, InjectRejection> {
        let scope = parts.extensions.get::<Scope>().ok_or(InjectRejection(None))?;
        scope.resolve().await.map(Self).map_err(|error| InjectRejection(Some(error)))
    }
}

/// Why [`Inject`] has no bean. As a response it is an empty 500, and the cause is logged.
///
/// A handler that wants another answer takes `Result<Inject<T>, InjectRejection>`.
pub struct InjectRejection(Option<Error>);

impl InjectRejection {
    /// The error of type `E` that a constructor returned, if that is the cause.
    pub fn cause_as<E: StdError + 'static>(&self) -> Option<&E> {
        std::iter::successors(self.source(), |error| (*error).source())
            .find_map(|error| error.downcast_ref())
    }
}

impl IntoResponse for InjectRejection {
    fn into_response(self) -> Response {
        tracing::error!(target: "beanpole::axum", "{self}");
        StatusCode::INTERNAL_SERVER_ERROR.into_response()
    }
}

impl fmt::Display for InjectRejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(error) => error.fmt(f),
            None => f.write_str("the request has no scope: add `ScopeLayer` to the router"),
        }
    }
}

impl fmt::Debug for InjectRejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl StdError for InjectRejection {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        self.0.as_ref()?.source()
    }
}

impl<T: ?Sized> std::fmt::Debug for Inject<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Inject").finish_non_exhaustive()
    }
}

impl<T: ?Sized> Clone for Inject<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}
