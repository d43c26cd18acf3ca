//! What a generated method holds, and the outermost shape of what it returns.

use std::marker::PhantomData;
use std::sync::Arc;

use super::{Call, Reading};
use crate::dispatch::{First, Last, Of, Second, pick_type};
use crate::pipeline::Endpoint;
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
    fn value<B, T>(&self, binding: &Binding<B>, response: Outcome) -> Result<T, HttpError>
    where
        R: ReadFn<B, T>,
    {
        let call = &binding.endpoint.call;
        let value = response.and_then(|response| (self.read)(&binding.beans, response, call));
        value.map_err(|error| error.during(call))
    }

    fn error<B, E>(&self, binding: &Binding<B>, error: HttpError) -> E
    where
        F: FailFn<B, E>,
    {
        (self.fail)(&binding.beans, error, &binding.endpoint.call)
    }
}

type Outcome = Result<RawResponse, HttpError>;
type Built = Result<Request, HttpError>;

/// A return type, by what it does with the request.
#[diagnostic::on_unimplemented(
    message = "an HTTP method cannot return `{Self}`",
    label = "this return type",
    note = "return `Result<T, E>`, where `E: From<HttpError>`, or `Call<T>`"
)]
pub trait Returns {
    type Value;
    type Error;
}

#[diagnostic::do_not_recommend]
impl<T, E> Returns for Result<T, E> {
    type Value = T;
    type Error = E;
}

/// `Result<T, E>`: the call is made at once.
pub struct Now<T, E>(Of<(T, E)>);

/// `Call<T, E>`, which `wrap` turns into the return type `W`.
pub struct Later<T, E, W> {
    wrap: fn(Call<T, E>) -> W,
}

impl<T, E> First<Of<Call<T, E>>> {
    pub fn timing(&self) -> Later<T, E, Call<T, E>> {
        Later { wrap: |call| call }
    }
}

impl<T, E, X: From<HttpError>> First<Of<Result<Call<T, E>, X>>> {
    pub fn timing(&self) -> Later<T, E, Result<Call<T, E>, X>> {
        Later { wrap: |call| call.request().map(drop).map_err(|e| e.clone().into()).map(|()| call) }
    }
}

impl<R> Last<Of<R>> {
    pub fn timing(&self) -> Now<R::Value, R::Error>
    where
        R: Returns,
    {
        Now(PhantomData)
    }
}

/// What a generated method gets back: its result, or the cause to hand to its fallback.
pub type Ended<W> = Result<W, HttpError>;

impl<T, E> Now<T, E> {
    pub fn value(&self) -> First<Of<T>> {
        pick_type()
    }

    pub fn error<D>(&self) -> First<Of<(E, PhantomData<D>)>> {
        pick_type()
    }

    pub async fn send<B, R, F>(
        self,
        binding: &Binding<B>,
        request: Built,
        handlers: Handlers<R, F>,
    ) -> Result<T, E>
    where
        R: ReadFn<B, T>,
        F: FailFn<B, E>,
    {
        let response = binding.endpoint.send(request, handlers.reading).await;
        handlers.value(binding, response).map_err(|error| handlers.error(binding, error))
    }

    pub fn block<B, R, F>(
        self,
        binding: &Binding<B>,
        request: Built,
        handlers: Handlers<R, F>,
    ) -> Result<T, E>
    where
        R: ReadFn<B, T>,
        F: FailFn<B, E>,
    {
        let response = binding.endpoint.block(request, handlers.reading);
        handlers.value(binding, response).map_err(|error| handlers.error(binding, error))
    }

    pub async fn try_send<B, R, F>(
        self,
        binding: &Binding<B>,
        request: Built,
        handlers: Handlers<R, F>,
    ) -> Ended<Result<T, E>>
    where
        R: ReadFn<B, T>,
        F: FailFn<B, E>,
    {
        let response = binding.endpoint.send(request, handlers.reading).await;
        Self::unless_outage(binding, response, &handlers)
    }

    pub fn try_block<B, R, F>(
        self,
        binding: &Binding<B>,
        request: Built,
        handlers: Handlers<R, F>,
    ) -> Ended<Result<T, E>>
    where
        R: ReadFn<B, T>,
        F: FailFn<B, E>,
    {
        Self::unless_outage(binding, binding.endpoint.block(request, handlers.reading), &handlers)
    }

    fn unless_outage<B, R, F>(
        binding: &Binding<B>,
        response: Outcome,
        handlers: &Handlers<R, F>,
    ) -> Ended<Result<T, E>>
    where
        R: ReadFn<B, T>,
        F: FailFn<B, E>,
    {
        match handlers.value(binding, response) {
            Err(cause) if binding.endpoint.falls_back(&cause) => Err(cause),
            value => Ok(value.map_err(|error| handlers.error(binding, error))),
        }
    }
}

/// A deferred call outlives its arguments, so it has no fallback: the `try_` forms never fail.
impl<T, E, W> Later<T, E, W> {
    pub fn value(&self) -> First<Of<T>> {
        pick_type()
    }

    pub fn error<D>(&self) -> First<Of<(E, PhantomData<D>)>> {
        pick_type()
    }

    pub fn block<B, R, F>(self, binding: &Binding<B>, request: Built, handlers: Handlers<R, F>) -> W
    where
        B: Send + Sync + 'static,
        R: ReadFn<B, T>,
        F: FailFn<B, E>,
    {
        let (endpoint, reading) = (Arc::clone(&binding.endpoint), handlers.reading);
        let request = request.map_err(|error| error.during(&endpoint.call));
        let binding =
            Binding { endpoint: Arc::clone(&endpoint), beans: Arc::clone(&binding.beans) };
        let finish = move |response| {
            handlers.value(&binding, response).map_err(|e| handlers.error(&binding, e))
        };
        (self.wrap)(Call::new(endpoint, request, reading, Arc::new(finish)))
    }

    pub async fn send<B, R, F>(
        self,
        binding: &Binding<B>,
        request: Built,
        handlers: Handlers<R, F>,
    ) -> W
    where
        B: Send + Sync + 'static,
        R: ReadFn<B, T>,
        F: FailFn<B, E>,
    {
        self.block(binding, request, handlers)
    }

    pub fn try_block<B, R, F>(
        self,
        binding: &Binding<B>,
        request: Built,
        handlers: Handlers<R, F>,
    ) -> Ended<W>
    where
        B: Send + Sync + 'static,
        R: ReadFn<B, T>,
        F: FailFn<B, E>,
    {
        Ok(self.block(binding, request, handlers))
    }

    pub async fn try_send<B, R, F>(
        self,
        binding: &Binding<B>,
        request: Built,
        handlers: Handlers<R, F>,
    ) -> Ended<W>
    where
        B: Send + Sync + 'static,
        R: ReadFn<B, T>,
        F: FailFn<B, E>,
    {
        self.try_block(binding, request, handlers)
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
