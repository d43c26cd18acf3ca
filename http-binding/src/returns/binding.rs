//! What a generated method holds, and how it ends a call.

use std::marker::PhantomData;
use std::sync::Arc;

use super::Reading;
use crate::dispatch::{First, Last, Of, Second};
use crate::pipeline::{Endpoint, Outcome};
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
        fill(Draft::new(&self.endpoint))
    }
}

/// How one method ends a call: `read` makes its value and `fail` its error.
pub struct Handlers<R, F> {
    pub reading: Reading,
    pub read: R,
    pub fail: F,
}

pub trait ReadFn<B, T>:
    Fn(&B, RawResponse, &CallInfo) -> Result<T, HttpError> + Send + Sync + 'static
{
}
impl<B, T, R> ReadFn<B, T> for R where
    R: Fn(&B, RawResponse, &CallInfo) -> Result<T, HttpError> + Send + Sync + 'static
{
}

pub trait FailFn<B, E>: Fn(&B, HttpError, &CallInfo) -> E + Send + Sync + 'static {}
impl<B, E, F> FailFn<B, E> for F where F: Fn(&B, HttpError, &CallInfo) -> E + Send + Sync + 'static {}

impl<B> Binding<B> {
    /// Gives the closures their signatures.
    pub fn handlers<T, E, R, F>(&self, reading: Reading, read: R, fail: F) -> Handlers<R, F>
    where
        R: Fn(&B, RawResponse, &CallInfo) -> Result<T, HttpError>,
        F: Fn(&B, HttpError, &CallInfo) -> E,
    {
        Handlers { reading, read, fail }
    }
}

impl<R, F> Handlers<R, F> {
    pub(super) fn value<B, T>(
        &self,
        binding: &Binding<B>,
        response: Outcome,
    ) -> Result<T, HttpError>
    where
        R: ReadFn<B, T>,
    {
        let call = &binding.endpoint.call;
        let value = response.and_then(|response| (self.read)(&binding.beans, response, call));
        value.map_err(|error| error.during(call))
    }

    pub(super) fn result<B, T, E>(&self, binding: &Binding<B>, response: Outcome) -> Result<T, E>
    where
        R: ReadFn<B, T>,
        F: FailFn<B, E>,
    {
        self.value(binding, response).map_err(|error| self.error(binding, error))
    }

    pub(super) fn error<B, E>(&self, binding: &Binding<B>, error: HttpError) -> E
    where
        F: FailFn<B, E>,
    {
        (self.fail)(&binding.beans, error, &binding.endpoint.call)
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
