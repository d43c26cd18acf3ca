use std::error::Error as StdError;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use beanpole_container::{Container, Error, Scope};

use crate::RequestHead;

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
        RequestHead::update(scope, &parts.headers);
        scope
            .resolve()
            .await
            .map(Self)
            .map_err(|error| InjectRejection(Some((error, scope.container()))))
    }
}

/// As a bean, it says how to answer when a request bean's constructor fails with one type of error.
pub struct ErrorResponse(Box<Answer>);

type Answer = dyn Fn(&InjectRejection) -> Option<Response> + Send + Sync;

impl ErrorResponse {
    /// Answers for an `E`, wherever that is among the causes. Of several that fit, the first by
    /// `order` and name is used.
    pub fn new<E: StdError + 'static, R: IntoResponse>(
        answer: impl Fn(&E) -> R + Send + Sync + 'static,
    ) -> Self {
        Self(Box::new(move |rejection| {
            rejection.cause_as().map(|cause| answer(cause).into_response())
        }))
    }
}

impl fmt::Debug for ErrorResponse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ErrorResponse").finish_non_exhaustive()
    }
}

/// Why [`Inject`] has no bean. As a response it is that of an [`ErrorResponse`] bean for its cause.
/// If there is none, it is an empty 500, and the cause is logged.
///
/// A handler that wants another answer takes `Result<Inject<T>, InjectRejection>`.
pub struct InjectRejection(Option<(Error, Container)>);

impl InjectRejection {
    /// The error of type `E` that a constructor returned, if that is the cause.
    pub fn cause_as<E: StdError + 'static>(&self) -> Option<&E> {
        std::iter::successors(self.source(), |error| (*error).source())
            .find_map(|error| error.downcast_ref())
    }
}

impl IntoResponse for InjectRejection {
    fn into_response(self) -> Response {
        let answers = self.0.iter().flat_map(|(_, container)| container.get_all::<ErrorResponse>());
        answers.flatten().find_map(|answer| answer.0(&self)).unwrap_or_else(|| {
            tracing::error!(target: "beanpole::axum", "{self}");
            StatusCode::INTERNAL_SERVER_ERROR.into_response()
        })
    }
}

impl fmt::Display for InjectRejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some((error, _)) => error.fmt(f),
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
        self.0.as_ref()?.0.source()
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
