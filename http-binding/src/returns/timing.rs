//! The outermost shape of a return type: a call made now, or one made later. See
//! [`crate::dispatch`].

use std::future::{Ready, ready};
use std::marker::PhantomData;
use std::sync::Arc;

use super::Call;
use super::binding::{Binding, FailFn, Finisher, ReadFn};
use crate::dispatch::{First, Last, Of, pick_type};
use crate::endpoint::BuiltRequest;
use crate::pipeline::{Outcome, Reading};
use crate::{BoxFuture, HttpError};

/// A return type, by what it does with the request.
#[diagnostic::on_unimplemented(
    message = "an HTTP method cannot return `{Self}`",
    label = "this return type",
    note = "return `Result<T, E>`, where `E: From<HttpError>`, or `Call<T>`"
)]
pub trait CallResult {
    type Value;
    type Error;

    fn wrap(result: Result<Self::Value, Self::Error>) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T, E> CallResult for Result<T, E> {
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
        R: CallResult<Value = T, Error = E>,
    {
        Now { wrap: R::wrap }
    }
}

/// What a generated method gets back: its result, or the cause to hand to its fallback.
pub(crate) type Ended<W> = Result<W, HttpError>;

// Generated code calls `send` or `block`, and hands what it gets to `finish` or `try_finish`.

impl<T, E, W> Now<T, E, W> {
    pub fn value(&self) -> First<Of<T>> {
        pick_type()
    }

    pub fn error<D>(&self) -> First<Of<(E, PhantomData<D>)>> {
        pick_type()
    }

    pub fn send<'a, C, B>(
        &self,
        to: &'a Binding<C, B>,
        request: BuiltRequest,
        reading: Reading,
    ) -> BoxFuture<'a, Outcome> {
        to.endpoint().send(request, reading)
    }

    pub fn block<C, B>(
        &self,
        to: &Binding<C, B>,
        request: BuiltRequest,
        reading: Reading,
    ) -> Outcome {
        to.endpoint().block(request, reading)
    }

    pub fn finish<C, B>(
        self,
        outcome: Outcome,
        finisher: Finisher<'_, C, B, impl ReadFn<C, B, T>, impl FailFn<B, E>>,
    ) -> W {
        (self.wrap)(finisher.result(outcome))
    }

    pub fn try_finish<C, B>(
        self,
        outcome: Outcome,
        finisher: Finisher<'_, C, B, impl ReadFn<C, B, T>, impl FailFn<B, E>>,
    ) -> Ended<W> {
        match finisher.value(outcome) {
            Err(cause) if finisher.binding.endpoint().falls_back(&cause) => Err(cause),
            value => Ok((self.wrap)(value.map_err(|error| finisher.error(error)))),
        }
    }
}

impl<T, E, W> Later<T, E, W> {
    pub fn value(&self) -> First<Of<T>> {
        pick_type()
    }

    pub fn error<D>(&self) -> First<Of<(E, PhantomData<D>)>> {
        pick_type()
    }

    pub fn send<C, B>(
        &self,
        to: &Binding<C, B>,
        request: BuiltRequest,
        reading: Reading,
    ) -> Ready<(BuiltRequest, Reading)> {
        ready(self.block(to, request, reading))
    }

    pub fn block<C, B>(
        &self,
        to: &Binding<C, B>,
        request: BuiltRequest,
        reading: Reading,
    ) -> (BuiltRequest, Reading) {
        (request.map_err(|error| error.during(to.endpoint().call())), reading)
    }

    pub fn finish<C: Send + Sync + 'static, B: Send + Sync + 'static>(
        self,
        (request, reading): (BuiltRequest, Reading),
        Finisher { binding, read, fail }: Finisher<
            '_,
            C,
            B,
            impl ReadFn<C, B, T> + 'static,
            impl FailFn<B, E> + 'static,
        >,
    ) -> W {
        let endpoint = Arc::clone(binding.endpoint());
        let binding = binding.clone();
        let finish = move |outcome| Finisher { binding: &binding, read, fail }.result(outcome);
        (self.wrap)(Call::new(endpoint, request, reading, Arc::new(finish)))
    }

    /// A deferred call outlives its arguments, so it has no fallback.
    pub fn try_finish<C: Send + Sync + 'static, B: Send + Sync + 'static>(
        self,
        unsent: (BuiltRequest, Reading),
        finisher: Finisher<'_, C, B, impl ReadFn<C, B, T> + 'static, impl FailFn<B, E> + 'static>,
    ) -> Ended<W> {
        Ok(self.finish(unsent, finisher))
    }
}
