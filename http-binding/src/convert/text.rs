//! Plain text.

use std::fmt::Display;
use std::str::FromStr;

use beanpole_container::BoxError;

use super::traits::{Decode, Encode};
use crate::{Body, Buffered, CallInfo};

/// Plain text: `Display` on the way out, and `FromStr` of the trimmed body on the way in.
#[derive(Clone, Copy, Debug, Default)]
pub struct Text;

#[diagnostic::do_not_recommend]
impl<T: Display + ?Sized> Encode<T> for Text {
    fn encode(&self, value: &T, _: &CallInfo) -> Result<Body, BoxError> {
        Ok(Body::text(value.to_string()))
    }
}

#[diagnostic::do_not_recommend]
impl<T: FromStr<Err: Into<BoxError>>> Decode<T> for Text {
    fn decode(&self, response: &Buffered, _: &CallInfo) -> Result<T, BoxError> {
        response.text()?.trim().parse().map_err(Into::into)
    }
}
