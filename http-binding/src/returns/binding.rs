//! What a generated method holds, and how it ends a call.

use std::borrow::Borrow;
use std::marker::PhantomData;
use std::sync::Arc;

use crate::dispatch::{First, Last, Of, Second};
use crate::endpoint::Endpoint;
use crate::pipeline::Outcome;
use crate::request::Draft;
use crate::{CallInfo, ErrorDecoder, HttpError, RawResponse};

/// Behind `dyn`, or rustc would prove for each async method that all inside it is `Sync`.
pub(crate) type AnyEndpoint = Arc<dyn Borrow<Arc<Endpoint>> + Send + Sync>;

/// Gives a method's endpoint as the latest reload has left it.
pub(crate) type CurrentEndpoint = Box<dyn Fn() -> AnyEndpoint + Send + Sync>;

/// What a client holds for one method: the way to its endpoint, its converter `C` of responses, and
/// the tuple `B` of the other beans that its attributes name.
#[doc(hidden)]
pub struct Slot<C, B> {
    endpoint: CurrentEndpoint,
    decoder: Arc<C>,
    beans: Arc<B>,
}

impl<C, B> Slot<C, B> {
    pub(crate) fn new(endpoint: CurrentEndpoint, decoder: Arc<C>, beans: Arc<B>) -> Self {
        Self { endpoint, decoder, beans }
    }

    pub fn binding(&self) -> Binding<C, B> {
        let decoder = Arc::clone(&self.decoder);
        Binding { endpoint: (self.endpoint)(), decoder, beans: Arc::clone(&self.beans) }
    }
}

/// The same for one call, which keeps the endpoint that it began with.
#[doc(hidden)]
pub struct Binding<C, B> {
    endpoint: AnyEndpoint,
    decoder: Arc<C>,
    beans: Arc<B>,
}

impl<C, B> Clone for Binding<C, B> {
    fn clone(&self) -> Self {
        let decoder = Arc::clone(&self.decoder);
        Self { endpoint: Arc::clone(&self.endpoint), decoder, beans: Arc::clone(&self.beans) }
    }
}

impl<C, B> Binding<C, B> {
    pub(super) fn endpoint(&self) -> &Arc<Endpoint> {
        (*self.endpoint).borrow()
    }

    pub fn beans(&self) -> &B {
        &self.beans
    }

    pub fn draft(&self) -> Draft<'_> {
        Draft::new(&self.endpoint().blueprint)
    }

    pub fn finisher<R, F>(&self, read: R, fail: F) -> Finisher<'_, C, B, R, F> {
        Finisher { binding: self, read, fail }
    }

    /// Gives the closure of a `#[map_response]` its signature.
    pub fn mapping<V, T, M>(&self, read: ReadBy<V, C>, map: M) -> Mapping<ReadBy<V, C>, M>
    where
        M: Fn(&B, V, &CallInfo) -> Result<T, HttpError>,
    {
        Mapping(read, map)
    }

    /// Gives the closure of an `error_decoder` its signature.
    pub fn decoding<E, F: Fn(&B, HttpError, &CallInfo) -> E>(&self, decode: F) -> Decoding<F> {
        Decoding(decode)
    }
}

/// How one method finishes a call: `read` makes its value and `fail` its error. For most methods
/// they are function pointers, so that all with the same return type share the code below.
pub struct Finisher<'a, C, B, R, F> {
    pub(super) binding: &'a Binding<C, B>,
    pub(super) read: R,
    pub(super) fail: F,
}

type ReadBy<T, C> = fn(RawResponse, &C, &CallInfo) -> Result<T, HttpError>;

#[derive(Clone, Copy)]
pub struct Mapping<R, M>(R, M);

#[derive(Clone, Copy)]
pub struct Decoding<F>(F);

pub trait ReadFn<C, B, T>: Copy + Send + Sync {
    fn read(&self, binding: &Binding<C, B>, response: RawResponse) -> Result<T, HttpError>;
}

impl<C, B, T> ReadFn<C, B, T> for ReadBy<T, C> {
    fn read(&self, binding: &Binding<C, B>, response: RawResponse) -> Result<T, HttpError> {
        self(response, &binding.decoder, binding.endpoint().call())
    }
}

impl<C, B, V, T, M> ReadFn<C, B, T> for Mapping<ReadBy<V, C>, M>
where
    M: Fn(&B, V, &CallInfo) -> Result<T, HttpError> + Copy + Send + Sync,
{
    fn read(&self, binding: &Binding<C, B>, response: RawResponse) -> Result<T, HttpError> {
        self.1(&binding.beans, self.0.read(binding, response)?, binding.endpoint().call())
    }
}

pub trait FailFn<B, E>: Copy + Send + Sync {
    fn fail(&self, beans: &B, error: HttpError, call: &CallInfo) -> E;
}

impl<B, E> FailFn<B, E> for fn(HttpError) -> E {
    fn fail(&self, _: &B, error: HttpError, _: &CallInfo) -> E {
        self(error)
    }
}

impl<B, E, F: Fn(&B, HttpError, &CallInfo) -> E + Copy + Send + Sync> FailFn<B, E> for Decoding<F> {
    fn fail(&self, beans: &B, error: HttpError, call: &CallInfo) -> E {
        self.0(beans, error, call)
    }
}

// These spell their matches out, since each combinator is two more functions for each return type.
impl<C, B, R, F> Finisher<'_, C, B, R, F> {
    pub(super) fn value<T>(&self, outcome: Outcome) -> Result<T, HttpError>
    where
        R: ReadFn<C, B, T>,
    {
        let error = match outcome {
            Ok(response) => match self.read.read(self.binding, response) {
                Ok(value) => return Ok(value),
                Err(error) => error,
            },
            Err(error) => error,
        };
        Err(error.during(self.binding.endpoint().call()))
    }

    pub(super) fn error<E>(&self, error: HttpError) -> E
    where
        F: FailFn<B, E>,
    {
        self.fail.fail(&self.binding.beans, error, self.binding.endpoint().call())
    }

    pub(super) fn result<T, E>(&self, outcome: Outcome) -> Result<T, E>
    where
        R: ReadFn<C, B, T>,
        F: FailFn<B, E>,
    {
        match self.value(outcome) {
            Ok(value) => Ok(value),
            Err(error) => Err(self.error(error)),
        }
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
