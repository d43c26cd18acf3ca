//! Declarative HTTP clients for Beanpole: runs what `#[http_client]` describes.
//!
//! Use it through the `beanpole` crate, as `beanpole::http`.
//!
//! At start, `wiring` turns a description and its settings into an `endpoint` for each method. A
//! call then goes one way: `request` builds it from the arguments, `pipeline` passes it through its
//! stages, `transport` carries it, and `returns` makes the method's result. To follow a call, start
//! at `endpoint`. A row of this table imports only from those above it, and from its own:
//!
//! | Layer | Modules |
//! |---|---|
//! | Helpers | `text`, `clock`, `dispatch`, `tenants` |
//! | What everything speaks of | `context`, `error`, `message`, `convert`, `metrics` |
//! | What the stages use | `transport`, `breaker`, `limit`, `discovery`, `jar`, `tokens` |
//! | One call | `request`, `pipeline`, `endpoint`, `returns` |
//! | Built on those | `oauth2`, and the modules named for another crate's version |
//! | The start | `wiring` |

#![warn(unreachable_pub)]

mod breaker;
mod clock;
mod context;
mod convert;
mod discovery;
mod dispatch;
mod endpoint;
mod error;
pub mod futures_0_3;
#[cfg(feature = "cookies")]
mod jar;
mod limit;
mod message;
mod metrics;
mod oauth2;
mod pipeline;
#[cfg(feature = "protobuf")]
pub mod prost_0_14;
mod request;
#[cfg(feature = "reqwest")]
pub mod reqwest_0_13;
mod returns;
mod tenants;
mod text;
mod tokens;
pub mod tower_0_5;
mod transport;
mod wiring;

pub use breaker::{BreakerState, Breakers};
pub use bytes::Bytes;
pub use context::CallInfo;
#[cfg(feature = "xml")]
pub use convert::Xml;
pub use convert::{Decode, Encode, Json, JsonOrText, Jsonp, MapResponse, ParamEncoder, Text};
pub use discovery::{Choice, InstanceChooser};
pub use error::{ErrorDecoder, ErrorKind, FallbackFactory, HttpError};
pub use http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, Version};
pub use message::{Body, Buffered, Part, RawResponse, Request};
pub use pipeline::interceptor::{Configurable, Interceptor, NetworkInterceptor, Next};
pub use returns::{ByteStream, Call, Event, EventStream, FromResponse, JsonLines, Reply, Response};
pub use tokens::{Token, TokenProvider, TokenRequest};
pub use url::Url;

type BoxFuture<'a, T> = std::pin::Pin<Box<dyn Future<Output = T> + Send + 'a>>;

/// What generated code calls. Not a public interface.
#[doc(hidden)]
pub mod __private {
    pub use std::sync::Arc;

    pub use crate::dispatch::{pick, pick_type};
    pub use crate::request::{Draft, Layout, PairTarget, Params, Piece, json};
    pub use crate::returns::Slot;
    pub use crate::wiring::{ClientDefiner, Declared, InterceptAttribute, Operation, ProxyParts};
}
