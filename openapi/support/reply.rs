//! Results whose body depends on the status.

use beanpole::http::{Bytes, Decode, Json, JsonOrText, Reply};

type Read<T> = Result<T, beanpole::BoxError>;

pub fn json<T: serde::de::DeserializeOwned>(reply: &Reply<'_, Json>) -> Read<T> {
    reply.decode()
}

/// A string that is described as JSON, and that a server may send as plain text.
pub fn string<T: serde::de::DeserializeOwned>(reply: &Reply<'_, Json>) -> Read<T> {
    JsonOrText.decode(reply.response(), reply.call())
}

pub fn text(reply: &Reply<'_, Json>) -> Read<String> {
    Ok(reply.response().text()?.into_owned())
}

pub fn bytes(reply: &Reply<'_, Json>) -> Read<Bytes> {
    Ok(reply.response().body().clone())
}

/// For each variant: its statuses, and the function above that reads its body.
macro_rules! by_status {
    ($name:ident: $($status:pat => $variant:ident $($read:ident)?,)*) => {
        impl http::FromResponse<http::Json> for $name {
            fn from_response(from: http::Reply<'_, http::Json>) -> Result<Self, ::beanpole::BoxError> {
                Ok(match from.response().status().as_u16() {
                    $($status => Self::$variant $((reply::$read(&from)?))?,)*
                    _ => Self::Unlisted(from.response().status(), reply::bytes(&from)?),
                })
            }
        }
    };
}

pub(super) use by_status;
