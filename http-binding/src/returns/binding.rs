//! What a generated method holds, and how it ends a call.

use std::marker::PhantomData;
use std::sync::Arc;

use crate::dispatch::{First, Last, Of, Second};
use crate::endpoint::Endpoint;
use crate::pipeline::Outcome;
use crate::request::Draft;
use crate::{CallInfo, ErrorDecoder, HttpError, RawResponse, Request};

/// One method's pipeline, and the tuple `B` of beans that its attributes name.
#[doc(hidden)]
pub struct Binding<B> {
    pub(crate) endpoint: Arc<Endpoint>,
    pub(crate) beans: Arc<B>,
}

impl<B> Binding<B> {
    pub fn beans(&self) -> &B {
        &self.beans
    }

    pub fn request(
        &self,
        fill: impl FnOnce(Draft<'_>) -> Result<Request, HttpError>,
    ) -> Result<Request, HttpError> {
        fill(Draft::new(&self.endpoint.blueprint))
    }

    /// Gives the closures their signatures.
    pub fn ending<T, E, R, F>(&self, read: R, fail: F) -> Ending<'_, B, R, F>
    where
        R: Fn(&B, RawResponse, &CallInfo) -> Result<T, HttpError>,
        F: Fn(&B, HttpError, &CallInfo) -> E,
    {
        Ending { binding: self, read, fail }
    }
}

/// How one method ends a call: `read` makes its value and `fail` its error.
pub struct Ending<'a, B, R, F> {
    pub(super) binding: &'a Binding<B>,
    pub(super) read: R,
    pub(super) fail: F,
}

pub trait Plain: Copy + Send + Sync + 'static {}
impl<F: Copy + Send + Sync + 'static> Plain for F {}

pub trait ReadFn<B, T>: Fn(&B, RawResponse, &CallInfo) -> Result<T, HttpError> + Plain {}
impl<B, T, R: Fn(&B, RawResponse, &CallInfo) -> Result<T, HttpError> + Plain> ReadFn<B, T> for R {}

pub trait FailFn<B, E>: Fn(&B, HttpError, &CallInfo) -> E + Plain {}
impl<B, E, F: Fn(&B, HttpError, &CallInfo) -> E + Plain> FailFn<B, E> for F {}

impl<B, R, F> Ending<'_, B, R, F> {
    pub(super) fn value<T>(&self, outcome: Outcome) -> Result<T, HttpError>
    where
        R: ReadFn<B, T>,
    {
        let call = self.binding.endpoint.call();
        let value = outcome.and_then(|response| (self.read)(&self.binding.beans, response, call));
        value.map_err(|error| error.during(call))
    }

    pub(super) fn error<E>(&self, error: HttpError) -> E
    where
        F: FailFn<B, E>,
    {
        (self.fail)(&self.binding.beans, error, self.binding.endpoint.call())
    }

    pub(super) fn result<T, E>(&self, outcome: Outcome) -> Result<T, E>
    where
        R: ReadFn<B, T>,
        F: FailFn<B, E>,
    {
        self.value(outcome).map_err(|error| self.error(error))
    }
}

// The error type `E`, with the client's error decoder `D`, or `()` if it has none.

type Fail<D, E> = fn(&D, HttpError, &CallInfo) -> E;

impl<E, D> Last<Of<(E, PhantomData<D>)>> {
    pub fn by_conversion(&self) -> fn(HttpError) -> E
    where
        E: From<HttpError>,
    {
        E::from
    }

    pub fn by_decoder(&self) -> Fail<D, E>
    where
        D: ErrorDecoder<E>,
    {
        D::decode
    }
}

impl<E, D: ErrorDecoder<E>> First<Of<(E, PhantomData<D>)>> {
    pub fn by_decoder(&self) -> Fail<D, E> {
        D::decode
    }
}

impl<D> Second<Of<(HttpError, PhantomData<D>)>> {
    pub fn by_decoder(&self) -> Fail<D, HttpError> {
        |_, error, _| error
    }
}
