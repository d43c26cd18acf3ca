//! Protocol buffers through prost 0.14.

use beanpole_container::BoxError;
use prost::Message;

use crate::{Body, Buffered, CallInfo, Decode, Encode};

/// The converter for `prost::Message` types, sent as `application/x-protobuf`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Protobuf;

#[diagnostic::do_not_recommend]
impl<T: Message> Encode<T> for Protobuf {
    fn encode(&self, value: &T, _: &CallInfo) -> Result<Body, BoxError> {
        Ok(Body::bytes(value.encode_to_vec()).with_content_type("application/x-protobuf"))
    }
}

#[diagnostic::do_not_recommend]
impl<T: Message + Default> Decode<T> for Protobuf {
    fn decode(&self, response: &Buffered, _: &CallInfo) -> Result<T, BoxError> {
        Ok(T::decode(response.body().clone())?)
    }
}
