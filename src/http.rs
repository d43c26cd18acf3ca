#![doc = include_str!("docs/http/module.md")]

#[doc(hidden)]
pub use beanpole_http::__private;
pub use beanpole_http::{
    BreakerState, Buffered, Bytes, Choice, ErrorKind, Event, HeaderMap, HeaderName, HeaderValue,
    Method, Reply, StatusCode, TokenRequest, Url, Version, tower_0_5,
};

#[doc = include_str!("docs/http/http_client.md")]
#[doc(inline)]
pub use beanpole_macros::http_client;

#[doc = include_str!("docs/http/params.md")]
#[doc(inline)]
pub use beanpole_macros::Params;

#[doc = include_str!("docs/http/http_error.md")]
#[doc(inline)]
pub use beanpole_http::HttpError;

#[doc = include_str!("docs/http/response.md")]
#[doc(inline)]
pub use beanpole_http::Response;

/// The return type of a method that builds its request and leaves the sending to its caller.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::Call;
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[http_client(base_url = "https://shop.example")]
/// trait Shop {
///     #[get("stock/{sku}")]
///     fn stock(&self, sku: &str) -> Call<u32>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<dyn Shop>();
/// # let builder = builder.instance(canned::server(|_| (200, 3)));
/// let call = builder.build()?.get::<dyn Shop>()?.stock("tea/pot");
/// assert_eq!(call.request().unwrap().url().path(), "/stock/tea%2Fpot");
/// assert_eq!(call.await?, 3);
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::Call;

#[doc = include_str!("docs/http/byte_stream.md")]
#[doc(inline)]
pub use beanpole_http::ByteStream;

/// The return type for newline-delimited JSON.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{HttpError, JsonLines};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[http_client(base_url = "https://meter.example")]
/// trait Meter {
///     #[get("readings")]
///     async fn readings(&self) -> Result<JsonLines<u32>, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<dyn Meter>();
/// # let builder = builder.instance(canned::server(|_| (200, "17\noops\n19\n")));
/// // The server sends the lines 17, oops and 19.
/// let mut readings = builder.build()?.get::<dyn Meter>()?.readings().await?;
/// assert_eq!(readings.next().await.unwrap()?, 17);
/// assert!(readings.next().await.unwrap().is_err());
/// assert_eq!(readings.next().await.unwrap()?, 19);
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::JsonLines;

#[doc = include_str!("docs/http/event_stream.md")]
#[doc(inline)]
pub use beanpole_http::EventStream;

#[doc = include_str!("docs/http/body.md")]
#[doc(inline)]
pub use beanpole_http::Body;

#[doc = include_str!("docs/http/part.md")]
#[doc(inline)]
pub use beanpole_http::Part;

#[doc = include_str!("docs/http/request.md")]
#[doc(inline)]
pub use beanpole_http::Request;

/// Tells an interceptor, a converter or an error decoder which method it is serving.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::Call;
///
/// struct Cost(u32);
///
/// #[http_client(base_url = "https://shop.example")]
/// trait Shop {
///     #[get("stock/{sku}")]
///     #[annotate(Cost(5))]
///     fn stock(&self, sku: &str) -> Call<u32>;
/// }
///
/// let call = Container::builder().add::<dyn Shop>().build()?.get::<dyn Shop>()?.stock("mug");
/// let info = call.request().unwrap().call();
/// assert_eq!((info.client(), info.method().name()), ("shop", "stock"));
/// assert_eq!(info.annotation::<Cost>().map(|cost| cost.0), Some(5));
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_http::CallInfo;

#[doc = include_str!("docs/http/interceptor.md")]
#[doc(inline)]
pub use beanpole_http::Interceptor;

#[doc = include_str!("docs/http/network_interceptor.md")]
#[doc(inline)]
pub use beanpole_http::NetworkInterceptor;

#[doc = include_str!("docs/http/configurable.md")]
#[doc(inline)]
pub use beanpole_http::Configurable;

#[doc = include_str!("docs/http/token_provider.md")]
#[doc(inline)]
pub use beanpole_http::TokenProvider;

#[doc = include_str!("docs/http/instance_chooser.md")]
#[doc(inline)]
pub use beanpole_http::InstanceChooser;

#[doc = include_str!("docs/http/breakers.md")]
#[doc(inline)]
pub use beanpole_http::Breakers;

#[doc = include_str!("docs/http/error_decoder.md")]
#[doc(inline)]
pub use beanpole_http::ErrorDecoder;

#[doc = include_str!("docs/http/fallback_factory.md")]
#[doc(inline)]
pub use beanpole_http::FallbackFactory;

#[doc = include_str!("docs/http/encode.md")]
#[doc(inline)]
pub use beanpole_http::Encode;

#[doc = include_str!("docs/http/decode.md")]
#[doc(inline)]
pub use beanpole_http::Decode;

/// The converter for a body that is one bare value.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{HttpError, Text};
/// use std::net::Ipv4Addr;
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[http_client(base_url = "https://whoami.example")]
/// #[converter(Text)]
/// trait WhoAmI {
///     #[get("address")]
///     async fn address(&self) -> Result<Ipv4Addr, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<dyn WhoAmI>();
/// # let builder = builder.instance(canned::server(|_| (200, "192.0.2.7\n")));
/// assert_eq!(builder.build()?.get::<dyn WhoAmI>()?.address().await?.octets(), [192, 0, 2, 7]);
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::Text;

#[doc = include_str!("docs/http/xml.md")]
#[cfg(feature = "xml")]
#[doc(inline)]
pub use beanpole_http::Xml;

#[doc = include_str!("docs/http/map_response.md")]
#[doc(inline)]
pub use beanpole_http::MapResponse;

#[doc = include_str!("docs/http/from_response.md")]
#[doc(inline)]
pub use beanpole_http::FromResponse;

#[doc = include_str!("docs/http/param_encoder.md")]
#[doc(inline)]
pub use beanpole_http::ParamEncoder;

#[doc = include_str!("docs/http/next.md")]
#[doc(inline)]
pub use beanpole_http::Next;

/// What an [`Interceptor`] returns: the server's answer, changed or not, or one of its own.
///
/// ```
/// use beanpole::http::{RawResponse, StatusCode};
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let mut response = RawResponse::new(StatusCode::NOT_FOUND, "no such shelf");
/// response.set_status(StatusCode::OK);
/// response.set_body("[]");
///
/// let whole = response.buffer().await?;
/// assert_eq!((whole.status(), &*whole.text()?), (StatusCode::OK, "[]"));
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::RawResponse;

#[doc = include_str!("docs/http/token.md")]
#[doc(inline)]
pub use beanpole_http::Token;

/// The converter of every body that has no other, and is not text or bytes.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::Call;
///
/// #[derive(serde::Serialize)]
/// struct Order {
///     count: u32,
/// }
///
/// #[http_client(base_url = "https://shop.example")]
/// trait Shop {
///     #[post("orders")]
///     fn order(&self, #[body] order: &Order) -> Call<()>;
/// }
///
/// let shop = Container::builder().add::<dyn Shop>().build()?.get::<dyn Shop>()?;
/// let call = shop.order(&Order { count: 2 });
/// let body = call.request().unwrap().body().unwrap();
/// assert_eq!(body.as_bytes(), Some(&br#"{"count":2}"#[..]));
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_http::Json;

/// The converter for a string that is described as JSON, and that a server may send without its quotes.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{HttpError, JsonOrText};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[http_client(base_url = "https://quotes.example")]
/// trait Quotes {
///     #[get("motto")]
///     #[converter(response = JsonOrText, always)]
///     async fn motto(&self) -> Result<String, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<dyn Quotes>();
/// # let builder = builder.instance(canned::server(|_| (200, r#""Onward""#)));
/// // The server answers "Onward" as JSON, or Onward as text/plain.
/// assert_eq!(builder.build()?.get::<dyn Quotes>()?.motto().await?, "Onward");
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::JsonOrText;

/// The converter for an API that was made for a browser's script tag.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{HttpError, Jsonp};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[http_client(base_url = "https://quotes.example")]
/// #[converter(Jsonp)]
/// trait Quotes {
///     #[get("prices?callback=show")]
///     async fn prices(&self) -> Result<Vec<u32>, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<dyn Quotes>();
/// # let builder = builder.instance(canned::server(|_| (200, "show([4, 2]);")));
/// // The server answers show([4, 2]);
/// assert_eq!(builder.build()?.get::<dyn Quotes>()?.prices().await?, [4, 2]);
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::Jsonp;

/// The converter of the `protobuf` feature.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{Call, prost_0_14::Protobuf};
///
/// #[http_client(base_url = "https://meter.example")]
/// #[converter(Protobuf)]
/// trait Meter {
///     // To prost, a `u32` is the message `UInt32Value`.
///     #[post("readings")]
///     fn report(&self, #[body] reading: &u32) -> Call<()>;
/// }
///
/// let call = Container::builder().add::<dyn Meter>().build()?.get::<dyn Meter>()?.report(&42);
/// assert_eq!(call.request().unwrap().body().unwrap().as_bytes(), Some(&[8, 42][..]));
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[cfg(feature = "protobuf")]
#[doc(inline)]
pub use beanpole_http::prost_0_14;

/// Uploads a `Stream` of chunks.
///
/// ```
/// use beanpole::http::futures_0_3;
///
/// let rows = ["mug,3\n", "pot,1\n"].map(Ok::<_, std::io::Error>);
/// let body = futures_0_3::body(futures_util::stream::iter(rows)).with_content_type("text/csv");
/// assert!(body.is_one_shot());
/// ```
#[doc(inline)]
pub use beanpole_http::futures_0_3;

#[doc = include_str!("docs/http/reqwest_0_13.md")]
#[doc(inline)]
#[cfg(feature = "reqwest")]
pub use beanpole_http::reqwest_0_13;
