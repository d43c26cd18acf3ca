//! Finds how to read a return type, from the outside in. See [`crate::dispatch`].
//!
//! `wrappers` takes off `Response` and `Option`; a `reader` method picks how to read what is left.

use std::any::TypeId;
use std::marker::PhantomData;

use beanpole_container::BoxError;
use bytes::Bytes;
use http::StatusCode;

use super::{ByteStream, EventStream, FromResponse, JsonLines, Reply, Response};
use crate::dispatch::{First, Last, Of, Second, pick_type};
use crate::pipeline::Reading;
use crate::text::json::JsonError;
use crate::{Buffered, CallInfo, Decode, ErrorKind, HttpError, MapResponse, RawResponse};

/// Reads a `T` with the converter `C`.
pub struct Reader<T, C> {
    pub reading: Reading,
    pub read: fn(RawResponse, &C, &CallInfo) -> Result<T, HttpError>,
}

/// One way to read a response.
pub trait Read<C> {
    type Output;
    const READING: Reading;

    fn read(
        response: RawResponse,
        converter: &C,
        call: &CallInfo,
    ) -> Result<Self::Output, HttpError>;
}

fn reader<R: Read<C>, C>() -> Reader<R::Output, C> {
    Reader { reading: R::READING, read: R::read }
}

/// Splits a response into what is in memory and what is not.
fn split(RawResponse { head, body }: RawResponse) -> (Buffered, Option<crate::Body>) {
    match body.in_memory() {
        Some(bytes) => (Buffered { head, body: bytes.clone() }, None),
        None => (Buffered { head, body: Bytes::new() }, Some(body)),
    }
}

// Each `read` below is compiled for each return type, so what does not depend on that is here.

fn is_success(status: StatusCode) -> bool {
    status.is_success()
}

fn refused(response: &Buffered) -> HttpError {
    HttpError::bad_status(&response.head, &response.body)
}

fn undecodable(response: &Buffered, cause: BoxError) -> HttpError {
    HttpError::undecodable(&response.head, &response.body, cause)
}

fn successful(response: RawResponse) -> Result<Buffered, HttpError> {
    let (response, _) = split(response);
    if response.status().is_success() { Ok(response) } else { Err(refused(&response)) }
}

/// Whether an `Option` of the type `inner` is `None`, by the response alone.
fn is_absent(response: &RawResponse, inner: TypeId) -> bool {
    let status = response.status();
    let is_empty = status.is_success() && response.body.as_bytes().is_some_and(<[u8]>::is_empty);
    // `Option<()>` asks whether the resource exists, and never has a body to go by.
    let wants_body = inner != TypeId::of::<()>();
    status == StatusCode::NOT_FOUND || wants_body && (status == StatusCode::NO_CONTENT || is_empty)
}

fn is_about_null(error: &HttpError) -> bool {
    error.cause_as().is_some_and(JsonError::is_of_null)
}

/// Reads through [`FromResponse`].
pub(crate) struct Direct<T>(Of<T>);

impl<T: FromResponse<C>, C> Read<C> for Direct<T> {
    type Output = T;
    const READING: Reading = Reading {
        streaming: T::STREAMING,
        ignores_body: T::IGNORES_BODY,
        accept: T::ACCEPT,
        keeps: T::accepts,
    };

    fn read(response: RawResponse, converter: &C, call: &CallInfo) -> Result<T, HttpError> {
        let (response, unread) = split(response);
        if !T::accepts(response.status()) {
            return Err(refused(&response));
        }
        match T::from_response(Reply { response: &response, unread, converter, call }) {
            Ok(value) => Ok(value),
            Err(cause) => Err(undecodable(&response, cause)),
        }
    }
}

/// Reads through the converter.
pub(crate) struct Decoded<T>(Of<T>);

impl<T, C: Decode<T>> Read<C> for Decoded<T> {
    type Output = T;
    const READING: Reading =
        Reading { streaming: false, ignores_body: false, accept: None, keeps: is_success };

    fn read(response: RawResponse, converter: &C, call: &CallInfo) -> Result<T, HttpError> {
        let response = successful(response)?;
        match converter.decode(&response, call) {
            Ok(value) => Ok(value),
            Err(cause) => Err(undecodable(&response, cause)),
        }
    }
}

/// What stands around the innermost type.
pub trait Wrappers {
    type Output<T>;

    fn wrap<R: Read<C, Output: 'static>, C>() -> Reader<Self::Output<R::Output>, C>;
}

pub struct Bare;

impl Wrappers for Bare {
    type Output<T> = T;

    fn wrap<R: Read<C, Output: 'static>, C>() -> Reader<R::Output, C> {
        reader::<R, C>()
    }
}

pub struct InOption<R = ()>(Of<R>);

impl Wrappers for InOption {
    type Output<T> = Option<T>;

    fn wrap<R: Read<C, Output: 'static>, C>() -> Reader<Option<R::Output>, C> {
        reader::<InOption<R>, C>()
    }
}

impl<R: Read<C, Output: 'static>, C> Read<C> for InOption<R> {
    type Output = Option<R::Output>;
    const READING: Reading = R::READING;

    fn read(
        response: RawResponse,
        converter: &C,
        call: &CallInfo,
    ) -> Result<Self::Output, HttpError> {
        if is_absent(&response, TypeId::of::<R::Output>()) {
            return Ok(None);
        }
        match R::read(response, converter, call) {
            Ok(value) => Ok(Some(value)),
            // A type that takes `null` itself, such as a JSON value, has had its turn.
            Err(error) if is_about_null(&error) => Ok(None),
            Err(error) => Err(error),
        }
    }
}

pub struct InResponse<R = ()>(Of<R>);

impl Wrappers for InResponse {
    type Output<T> = Response<T>;

    fn wrap<R: Read<C, Output: 'static>, C>() -> Reader<Response<R::Output>, C> {
        reader::<InResponse<R>, C>()
    }
}

impl<R: Read<C>, C> Read<C> for InResponse<R> {
    type Output = Response<R::Output>;
    const READING: Reading = Reading { keeps: |_| true, ..R::READING };

    fn read(
        response: RawResponse,
        converter: &C,
        call: &CallInfo,
    ) -> Result<Self::Output, HttpError> {
        if !(R::READING.keeps)(response.status()) {
            let (Buffered { head, body }, _) = split(response);
            return Ok(Response { head, body: Err(body) });
        }
        let head = response.head.clone();
        let body = match R::read(response, converter, call) {
            Err(_) if matches!(head.status.as_u16(), 204 | 205) => Err(Bytes::new()),
            value => Ok(value?),
        };
        Ok(Response { head, body })
    }
}

pub struct InBoth;

impl Wrappers for InBoth {
    type Output<T> = Response<Option<T>>;

    fn wrap<R: Read<C, Output: 'static>, C>() -> Reader<Response<Option<R::Output>>, C> {
        reader::<InResponse<InOption<R>>, C>()
    }
}

/// The innermost type `T` with its wrappers `L`, and the converter `C`.
pub(crate) type Leaf<T, L, C> = Of<(T, L, PhantomData<C>)>;

impl<T> First<Of<Response<Option<T>>>> {
    pub fn wrappers<C>(&self) -> First<Leaf<T, InBoth, C>> {
        pick_type()
    }
}

impl<T> Second<Of<Response<T>>> {
    pub fn wrappers<C>(&self) -> First<Leaf<T, InResponse, C>> {
        pick_type()
    }
}

impl<T> Second<Of<Option<T>>> {
    pub fn wrappers<C>(&self) -> First<Leaf<T, InOption, C>> {
        pick_type()
    }
}

impl<T> Last<Of<T>> {
    pub fn wrappers<C>(&self) -> First<Leaf<T, Bare, C>> {
        pick_type()
    }

    /// Stands for the input of `#[map_response(M)]`, and gives the function that maps it.
    pub fn mapped<M: MapResponse<T>>(&self) -> (First<Of<M::Input>>, Mapper<M, T>) {
        let map: Mapper<M, T> = |mapper, input, call| {
            let mapped = mapper.map(input, call);
            mapped.map_err(|cause| {
                HttpError::caused(ErrorKind::Decode, "cannot map the response", cause)
            })
        };
        (pick_type(), map)
    }
}

type Mapper<M, T> = fn(&M, <M as MapResponse<T>>::Input, &CallInfo) -> Result<T, HttpError>;

// `reader`: a type that reads itself does so, and any other is decoded.

impl<T: FromResponse<C> + 'static, L: Wrappers, C> First<Leaf<T, L, C>> {
    pub fn reader(&self) -> Reader<L::Output<T>, C> {
        L::wrap::<Direct<T>, C>()
    }
}

impl<T: 'static, L: Wrappers, C> Last<Leaf<T, L, C>> {
    pub fn reader(&self) -> Reader<L::Output<T>, C>
    where
        C: Decode<T>,
    {
        L::wrap::<Decoded<T>, C>()
    }
}

// `converting_reader`: under `#[converter(.., always)]`, the other way round.

impl<T: 'static, L: Wrappers, C: Decode<T>> First<Leaf<T, L, C>> {
    pub fn converting_reader(&self) -> Reader<L::Output<T>, C> {
        L::wrap::<Decoded<T>, C>()
    }
}

impl<T: FromResponse<C> + 'static, L: Wrappers, C> Second<Leaf<T, L, C>> {
    pub fn converting_reader(&self) -> Reader<L::Output<T>, C> {
        L::wrap::<Direct<T>, C>()
    }
}

impl<T: 'static, L: Wrappers, C> Last<Leaf<T, L, C>> {
    pub fn converting_reader(&self) -> Reader<L::Output<T>, C>
    where
        C: Decode<T>,
    {
        L::wrap::<Decoded<T>, C>()
    }
}

// `head_reader`: only `()` and the user's own types make sense without a body.

#[diagnostic::on_unimplemented(
    message = "a HEAD response has no body to make a `{Self}` from",
    label = "this return type",
    note = "return `()`, `Option<()>` or `Response<()>`"
)]
pub trait Bodiless {
    fn reader<L: Wrappers, C>() -> Reader<L::Output<Self>, C>
    where
        Self: Sized;
}

#[diagnostic::do_not_recommend]
impl Bodiless for () {
    fn reader<L: Wrappers, C>() -> Reader<L::Output<()>, C> {
        L::wrap::<Direct<()>, C>()
    }
}

/// The built-in types that are made from a body.
pub trait NeedsBody {}

impl NeedsBody for String {}
impl NeedsBody for Bytes {}
impl NeedsBody for Vec<u8> {}
impl NeedsBody for ByteStream {}
impl<T> NeedsBody for JsonLines<T> {}
impl<T> NeedsBody for EventStream<T> {}

impl<T: NeedsBody, L: Wrappers, C> First<Leaf<T, L, C>> {
    pub fn head_reader(&self) -> Reader<L::Output<T>, C>
    where
        T: Bodiless,
    {
        T::reader::<L, C>()
    }
}

impl<T: FromResponse<C> + 'static, L: Wrappers, C> Second<Leaf<T, L, C>> {
    pub fn head_reader(&self) -> Reader<L::Output<T>, C> {
        L::wrap::<Direct<T>, C>()
    }
}

impl<T, L: Wrappers, C> Last<Leaf<T, L, C>> {
    pub fn head_reader(&self) -> Reader<L::Output<T>, C>
    where
        T: Bodiless,
    {
        T::reader::<L, C>()
    }
}
