//! The outermost shape of a return type: a call made now, or one made later. See [`crate::dispatch`].

use std::marker::PhantomData;
use std::sync::Arc;

use super::Call;
use super::binding::{Binding, FailFn, Handlers, ReadFn};
use crate::dispatch::{First, Last, Of, pick_type};
use crate::pipeline::Outcome;
use crate::{HttpError, Request};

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

    fn wrap(result: Result<Self::Value, Self::Error>) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T, E> Returns for Result<T, E> {
    type Value = T;
    type Error = E;

    fn wrap(result: Self) -> Self {
        result
    }
}

/// `Result<T, E>`: the call is made at once. It is the return type `W`; keeping the two apart leaves
/// a method that returns something else with one error.
pub struct Now<T, E, W> {
    wrap: fn(Result<T, E>) -> W,
}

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
    pub fn timing<T, E>(&self) -> Now<T, E, R>
    where
        R: Returns<Value = T, Error = E>,
    {
        Now { wrap: R::wrap }
    }
}

/// What a generated method gets back: its result, or the cause to hand to its fallback.
pub type Ended<W> = Result<W, HttpError>;

impl<T, E, W> Now<T, E, W> {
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
    ) -> W
    where
        R: ReadFn<B, T>,
        F: FailFn<B, E>,
    {
        let response = binding.endpoint.send(request, handlers.reading).await;
        (self.wrap)(handlers.result(binding, response))
    }

    pub fn block<B, R, F>(self, binding: &Binding<B>, request: Built, handlers: Handlers<R, F>) -> W
    where
        R: ReadFn<B, T>,
        F: FailFn<B, E>,
    {
        let response = binding.endpoint.block(request, handlers.reading);
        (self.wrap)(handlers.result(binding, response))
    }

    pub async fn try_send<B, R, F>(
        self,
        binding: &Binding<B>,
        request: Built,
        handlers: Handlers<R, F>,
    ) -> Ended<W>
    where
        R: ReadFn<B, T>,
        F: FailFn<B, E>,
    {
        let response = binding.endpoint.send(request, handlers.reading).await;
        self.unless_outage(binding, response, &handlers)
    }

    pub fn try_block<B, R, F>(
        self,
        binding: &Binding<B>,
        request: Built,
        handlers: Handlers<R, F>,
    ) -> Ended<W>
    where
        R: ReadFn<B, T>,
        F: FailFn<B, E>,
    {
        self.unless_outage(binding, binding.endpoint.block(request, handlers.reading), &handlers)
    }

    fn unless_outage<B, R, F>(
        self,
        binding: &Binding<B>,
        response: Outcome,
        handlers: &Handlers<R, F>,
    ) -> Ended<W>
    where
        R: ReadFn<B, T>,
        F: FailFn<B, E>,
    {
        match handlers.value(binding, response) {
            Err(cause) if binding.endpoint.falls_back(&cause) => Err(cause),
            value => Ok((self.wrap)(value.map_err(|error| handlers.error(binding, error)))),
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
        let finish = move |response| handlers.result(&binding, response);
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
