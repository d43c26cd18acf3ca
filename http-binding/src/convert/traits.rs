//! The extension points that turn values into requests, and responses into values.

use beanpole_container::BoxError;

use crate::{Body, Buffered, CallInfo, Request};

/// Turns a `#[body]` or `#[part]` argument into content. Name the bean in `#[converter(..)]`.
#[diagnostic::on_unimplemented(
    message = "the converter `{Self}` cannot encode `{T}`",
    label = "this argument",
    note = "`Json` and `Xml` need `serde::Serialize`; choose another with `#[converter(..)]`"
)]
pub trait Encode<T: ?Sized> {
    /// Makes the content, with its media type.
    ///
    /// # Errors
    /// An error fails the call as an invalid request.
    fn encode(&self, value: &T, call: &CallInfo) -> Result<Body, BoxError>;
}

/// Turns a successful response into a value. Name the bean in `#[converter(..)]`.
#[diagnostic::on_unimplemented(
    message = "the converter `{Self}` cannot decode `{T}`",
    label = "this return type",
    note = "`Json` and `Xml` need `serde::Deserialize`; choose another with `#[converter(..)]`"
)]
pub trait Decode<T> {
    /// Makes the value.
    ///
    /// # Errors
    /// An error fails the call, and [`HttpError::cause_as`](crate::HttpError::cause_as) gives it back.
    fn decode(&self, response: &Buffered, call: &CallInfo) -> Result<T, BoxError>;
}

/// Makes a method's result `T` from a decoded value. Name the bean in `#[map_response(..)]`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot map a response to `{T}`",
    note = "implement `MapResponse<{T}>` for it"
)]
pub trait MapResponse<T> {
    /// What the response is read as first: anything that a method could return.
    type Input;

    /// Makes the result.
    ///
    /// # Errors
    /// An error fails the call, and [`HttpError::cause_as`](crate::HttpError::cause_as) gives it back.
    fn map(&self, input: Self::Input, call: &CallInfo) -> Result<T, BoxError>;
}

/// An argument kind of your own. Name the bean in `#[param(..)]`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot put `{T}` in a request",
    label = "this argument",
    note = "implement `ParamEncoder<{T}>` for it"
)]
pub trait ParamEncoder<T: ?Sized> {
    /// Changes the request, once every built-in kind of argument is in it. `None` is skipped.
    ///
    /// # Errors
    /// An error fails the call as an invalid request.
    fn encode(&self, value: &T, request: &mut Request) -> Result<(), BoxError>;
}
