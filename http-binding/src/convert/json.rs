//! JSON and JSONP.

use beanpole_container::BoxError;
use http::header::CONTENT_TYPE;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::traits::{Decode, Encode};
use crate::text::json::{from_json, parse_text, read_json};
use crate::{Body, Buffered, CallInfo};

/// The default converter: JSON through serde.
#[derive(Clone, Copy, Debug, Default)]
pub struct Json;

#[diagnostic::do_not_recommend]
impl<T: Serialize + ?Sized> Encode<T> for Json {
    fn encode(&self, value: &T, _: &CallInfo) -> Result<Body, BoxError> {
        Ok(Body::bytes(serde_json::to_vec(value)?).with_content_type("application/json"))
    }
}

#[diagnostic::do_not_recommend]
impl<T: DeserializeOwned> Decode<T> for Json {
    fn decode(&self, response: &Buffered, _: &CallInfo) -> Result<T, BoxError> {
        read_json(response.headers(), response.body())
    }
}

/// Reads JSON, or else takes a body whose media type is `text/plain` as one string.
#[derive(Clone, Copy, Debug, Default)]
pub struct JsonOrText;

#[diagnostic::do_not_recommend]
impl<T: DeserializeOwned> Decode<T> for JsonOrText {
    fn decode(&self, response: &Buffered, call: &CallInfo) -> Result<T, BoxError> {
        let media = response.headers().get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
        let essence = media.and_then(|media| media.split(';').next()).unwrap_or_default();
        match Json.decode(response, call) {
            Err(_) if essence.trim().eq_ignore_ascii_case("text/plain") => {
                parse_text(response.headers(), response.body(), |text| {
                    from_json(&serde_json::to_string(text)?)
                })
            }
            outcome => outcome,
        }
    }
}

/// Reads JSON that is wrapped in a call, as in `callback({..});`. Requests are plain JSON.
#[derive(Clone, Copy, Debug, Default)]
pub struct Jsonp;

#[diagnostic::do_not_recommend]
impl<T: Serialize + ?Sized> Encode<T> for Jsonp {
    fn encode(&self, value: &T, call: &CallInfo) -> Result<Body, BoxError> {
        Json.encode(value, call)
    }
}

#[diagnostic::do_not_recommend]
impl<T: DeserializeOwned> Decode<T> for Jsonp {
    fn decode(&self, response: &Buffered, _: &CallInfo) -> Result<T, BoxError> {
        parse_text(response.headers(), response.body(), |text| {
            let call = text.trim().trim_end_matches(';').trim_end().strip_suffix(')');
            let (_, json) = call
                .and_then(|call| call.split_once('('))
                .ok_or("expected JSONP, of the form `callback(..)`")?;
            from_json(json)
        })
    }
}
