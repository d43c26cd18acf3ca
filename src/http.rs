//! Declarative HTTP clients: annotate a trait with [`http_client`], and inject it.

#[doc(hidden)]
pub use beanpole_http::__private;
#[cfg(feature = "xml")]
pub use beanpole_http::Xml;
#[cfg(feature = "protobuf")]
pub use beanpole_http::prost_0_14;
pub use beanpole_http::{
    Body, BreakerState, Breakers, Buffered, ByteStream, Bytes, Call, CallInfo, Choice,
    Configurable, Decode, Encode, ErrorDecoder, ErrorKind, Event, EventStream, FallbackFactory,
    FromResponse, HeaderMap, HeaderName, HeaderValue, HttpError, InstanceChooser, Interceptor,
    Json, JsonLines, Jsonp, MapResponse, Method, NetworkInterceptor, Next, ParamEncoder, Part,
    RawResponse, Reply, Request, Response, StatusCode, Text, Token, TokenProvider, TokenRequest,
    Url, Version, futures_0_3, reqwest_0_13, tower_0_5,
};
/// Makes a trait a bean whose methods are HTTP calls.
///
/// ```
/// use beanpole::http::{HttpError, Response};
/// use beanpole::prelude::*;
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Book {
///     title: String,
/// }
///
/// #[http_client(base_url = "${supplier.url}")]
/// #[timeout("5s")]
/// trait Supplier {
///     #[get("authors/{author}/books")]
///     #[retry(retries = 2)]
///     async fn books(&self, author: &str, #[query] page: Option<u32>) -> Result<Vec<Book>, HttpError>;
///
///     #[post("books")]
///     async fn add(&self, #[body] book: &Book) -> Result<Response<()>, HttpError>;
/// }
///
/// let builder = Container::builder().property("supplier.url", "https://supplier.example");
/// let supplier = builder.add::<dyn Supplier>().build()?.get::<dyn Supplier>()?;
/// # Ok::<(), beanpole::Error>(())
/// ```
///
/// | Where | Attributes |
/// |---|---|
/// | Options | `base_url` or `service`, `path`, `pool` or `client`, `error_decoder`, `fallback` or `fallback_factory`, and those of every bean |
/// | Trait or method | `headers`, `timeout`, `deadline`, `retry`, `breaker`, `log`, `converter`, `intercept`, `authenticated`, `annotate` |
/// | Method | `get`, `post`, `put`, `patch`, `delete`, `head`, `options`, `http`, `map_response` |
/// | Argument | `path`, `query`, `query_name`, `query_map`, `header`, `header_map`, `cookie`, `cookie_map`, `params`, `field`, `field_map`, `part`, `part_map`, `json_field`, `body`, `url`, `tag`, `param`, `converter` |
///
/// An argument with no attribute fills the path variable of its name. A method returns
/// `Result<T, E>`, where `E: From<HttpError>`, or a [`Call`]. One that is not `async` blocks.
/// Strings take `${placeholders}`, and configuration under `http.` overrides the attributes.
///
/// The manual's pages `docs/http.md`, `docs/http-production.md` and `docs/http-credentials.md`
/// describe each of these.
pub use beanpole_macros::http_client;

/// Makes a struct a `#[params]` argument, whose fields are written as arguments are.
///
/// Each field has one of `#[query]`, `#[query_map]`, `#[query_name]`, `#[header]`, `#[header_map]`,
/// `#[cookie]`, `#[cookie_map]` and `#[params]`, with the options that it has on an argument.
///
/// ```
/// use beanpole::http::{HttpError, Params, http_client};
///
/// #[derive(Default, Params)]
/// struct Paging {
///     #[query("per_page")]
///     size: Option<u32>,
///     #[header("If-None-Match")]
///     version: Option<String>,
/// }
///
/// #[http_client(base_url = "${supplier.url}")]
/// trait Supplier {
///     #[get("books")]
///     async fn books(&self, #[params] paging: &Paging) -> Result<String, HttpError>;
/// }
/// ```
pub use beanpole_macros::Params;
