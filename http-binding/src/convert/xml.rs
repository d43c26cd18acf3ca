//! XML.

use beanpole_container::BoxError;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::traits::{Decode, Encode};
use crate::text::charset;
use crate::{Body, Buffered, CallInfo};

/// XML through serde. The root element takes the type's name, and a field renamed `@name` is an
/// attribute.
#[derive(Clone, Copy, Debug, Default)]
pub struct Xml;

#[diagnostic::do_not_recommend]
impl<T: Serialize + ?Sized> Encode<T> for Xml {
    fn encode(&self, value: &T, _: &CallInfo) -> Result<Body, BoxError> {
        Ok(Body::bytes(quick_xml::se::to_string(value)?).with_content_type("application/xml"))
    }
}

#[diagnostic::do_not_recommend]
impl<T: DeserializeOwned> Decode<T> for Xml {
    fn decode(&self, response: &Buffered, _: &CallInfo) -> Result<T, BoxError> {
        let headers = response.headers();
        let body = response.body();
        Ok(quick_xml::de::from_str(&charset::decode(headers, body, declared_encoding(body))?)?)
    }
}

/// The `encoding` of `<?xml version="1.0" encoding=".."?>`.
fn declared_encoding(body: &[u8]) -> Option<&str> {
    let declaration = body.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    rest.split(['"', '\'']).nth(1)
}
