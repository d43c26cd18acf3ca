//! Declarative HTTP clients: annotate a trait with [`http_client`], and inject it.
//!
//! ```
//! use beanpole::http::HttpError;
//! use beanpole::prelude::*;
//! # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
//!
//! #[derive(serde::Deserialize)]
//! struct Book {
//!     title: String,
//! }
//!
//! #[http_client(base_url = "${supplier.url}")]
//! trait Supplier {
//!     #[get("books/{isbn}")]
//!     async fn book(&self, isbn: &str) -> Result<Book, HttpError>;
//! }
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), beanpole::BoxError> {
//! let container = Container::builder()
//!     .add::<dyn Supplier>()
//!     .property("supplier.url", "https://supplier.example")
//! #   .instance(canned::server(|_| (200, r#"{"title": "Solaris"}"#)))
//!     .build()?;
//! assert_eq!(container.get::<dyn Supplier>()?.book("0156027607").await?.title, "Solaris");
//! # Ok(())
//! # }
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Send more than plain values | [`Params`], [`Body`], [`Part`], [`Encode`], [`ParamEncoder`] |
//! | Read more than one JSON value | [`Response`], [`ByteStream`], [`JsonLines`], [`EventStream`], [`Decode`], [`FromResponse`] |
//! | Change every call | [`Interceptor`], [`TokenProvider`], [`InstanceChooser`] |
//! | Deal with failures | [`HttpError`], [`ErrorDecoder`], [`FallbackFactory`], [`Breakers`] |
//!
//! In this module's examples, a hidden [`NetworkInterceptor`] answers in the server's place. The
//! manual's pages are [HTTP clients](crate::manual::http),
//! [HTTP clients in production](crate::manual::http_production) and
//! [HTTP credentials](crate::manual::http_credentials).

#[doc(hidden)]
pub use beanpole_http::__private;
pub use beanpole_http::{
    BreakerState, Buffered, Bytes, Choice, ErrorKind, Event, HeaderMap, HeaderName, HeaderValue,
    Method, Reply, StatusCode, TokenRequest, Url, Version, tower_0_5,
};

/// Makes a trait a bean whose methods are HTTP calls.
///
/// ```
/// use beanpole::http::{HttpError, Response, StatusCode};
/// use beanpole::prelude::*;
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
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
///     async fn books(&self, author: &str, #[query] page: u32) -> Result<Vec<Book>, HttpError>;
///
///     #[post("books")]
///     async fn add(&self, #[body] book: &Book) -> Result<Response<()>, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().property("supplier.url", "https://supplier.example");
/// # let builder = builder.instance(canned::server(|request| match request.url().as_str() {
/// #     "https://supplier.example/authors/lem/books?page=2" => (200, r#"[{"title": "Eden"}]"#),
/// #     _ => (201, ""),
/// # }));
/// let supplier = builder.add::<dyn Supplier>().build()?.get::<dyn Supplier>()?;
///
/// // GET https://supplier.example/authors/lem/books?page=2
/// let books = supplier.books("lem", 2).await?;
/// assert_eq!(books[0].title, "Eden");
/// assert_eq!(supplier.add(&books[0]).await?.status(), StatusCode::CREATED);
/// # Ok(())
/// # }
/// ```
///
/// A method returns `Result<T, E>`, where `E: From<HttpError>`, or a [`Call`]. One that is not
/// `async` blocks. Strings take `${placeholders}`, and configuration under `http.` overrides the
/// attributes.
///
/// # Options
///
/// It takes these, and [those of every bean](crate::component#options).
///
/// | Option | Meaning |
/// |---|---|
/// | `base_url = ".."` | Where requests go |
/// | `service = "orders"` | In its place: [an instance is chosen](crate::manual::http_production#services) for each attempt |
/// | `path = "v2"` | Appended to either |
/// | `pool = "slow"`, `client = "name"` | A pool of its own, or your `reqwest::Client` bean |
/// | `error_decoder = T` | An [`ErrorDecoder`] makes the methods' errors |
/// | `fallback = T`, `fallback_factory = T` | A bean that implements the trait, or a [`FallbackFactory`], answers in an outage |
///
/// # On the trait or a method
///
/// | Attribute | Meaning |
/// |---|---|
/// | `#[headers("Name: value")]` | Fixed headers |
/// | `#[timeout("5s")]`, `#[deadline("20s")]` | The time for each attempt, and for the whole call |
/// | `#[retry(retries = 2)]` | [Tries again](crate::manual::http_production#retry) |
/// | `#[limit(concurrent = 20, rate = "5/s")]` | [Makes calls wait for room](crate::manual::http_production#limiting-a-client) |
/// | `#[breaker(failure_rate = 0.5)]` | Stops calling a server that is down; see [`Breakers`] |
/// | `#[log(detail = "headers")]` | [Logs each attempt](crate::manual::http_production#logs-spans-and-metrics) |
/// | `#[converter(T)]` | Another format than JSON; see [`Encode`] and [`Decode`] |
/// | `#[intercept(T)]` | Runs an [`Interceptor`] |
/// | `#[authenticated("kind")]` | Sends the token of a [`TokenProvider`] |
/// | `#[credential("key", bearer)]` | Sends [a secret from configuration](crate::manual::http_credentials#configured-keys) |
/// | `#[annotate(Value)]` | A constant that [`CallInfo`] gives back |
///
/// # On a method
///
/// | Attribute | Meaning |
/// |---|---|
/// | `#[get("path/{variable}")]` | The verb and the path. Likewise `post`, `put`, `patch`, `delete`, `head` and `options` |
/// | `#[http(method = "REPORT", path = "..")]` | Any verb |
/// | `#[map_response(T)]` | A [`MapResponse`] makes the result |
///
/// # On an argument
///
/// | Attribute | The argument goes into |
/// |---|---|
/// | none, or `#[path]` | The path variable of its name |
/// | `#[query]`, `#[query_map]`, `#[query_name]` | The query |
/// | `#[header("Name")]`, `#[header_map]`, `#[cookie]`, `#[cookie_map]` | Headers and cookies |
/// | `#[body]`, `#[json_field]` | The body, or one field of a JSON body |
/// | `#[field]`, `#[field_map]`, `#[part]`, `#[part_map]` | A form, or a multipart body |
/// | `#[params]` | Wherever the fields of a [`Params`] struct say |
/// | `#[url]` | The whole URL |
/// | `#[tag]` | [`Request::tag`], for interceptors |
/// | `#[param(T)]` | Wherever a [`ParamEncoder`] puts it |
///
/// [HTTP clients](crate::manual::http#reference) has the options of each, and every return type.
#[doc(inline)]
pub use beanpole_macros::http_client;

/// Makes a struct a `#[params]` argument, whose fields are written as arguments are.
///
/// Each field has one of `#[query]`, `#[query_map]`, `#[query_name]`, `#[header]`, `#[header_map]`,
/// `#[cookie]`, `#[cookie_map]`, `#[field]`, `#[field_map]`, `#[part]`, `#[part_map]` and
/// `#[params]`, with the options that it has on an argument.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{Call, Params};
///
/// #[derive(Default, Params)]
/// struct Paging {
///     #[query("per_page")]
///     size: Option<u32>,
///     #[header("If-None-Match")]
///     version: Option<String>,
/// }
///
/// #[http_client(base_url = "https://shop.example")]
/// trait Shop {
///     #[get("books")]
///     fn books(&self, #[params] paging: &Paging) -> Call<String>;
/// }
///
/// let shop = Container::builder().add::<dyn Shop>().build()?.get::<dyn Shop>()?;
/// let call = shop.books(&Paging { size: Some(50), ..Paging::default() });
/// assert_eq!(call.request().unwrap().url().query(), Some("per_page=50"));
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_macros::Params;

/// The error of every client method. Match on its [`kind`](HttpError::kind) or its
/// [`status`](HttpError::status).
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{ErrorKind, HttpError, StatusCode};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[derive(serde::Deserialize)]
/// struct Refusal {
///     reason: String,
/// }
///
/// #[http_client(base_url = "https://shop.example")]
/// trait Shop {
///     #[post("orders")]
///     async fn order(&self, #[json_field] sku: &str) -> Result<u64, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<dyn Shop>();
/// # let builder = builder.instance(canned::server(|_| (409, r#"{"reason": "sold out"}"#)));
/// // The server answers 409, with {"reason": "sold out"}.
/// let error = builder.build()?.get::<dyn Shop>()?.order("mug").await.unwrap_err();
/// assert_eq!((error.kind(), error.status()), (ErrorKind::Status, Some(StatusCode::CONFLICT)));
/// assert_eq!(error.json::<Refusal>()?.reason, "sold out");
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::HttpError;

/// The return type of a method whose caller wants the status and the headers too.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{HttpError, Response, StatusCode};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[http_client(base_url = "https://shop.example")]
/// trait Shop {
///     #[get("stock/{sku}")]
///     async fn stock(&self, sku: &str) -> Result<Response<u32>, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<dyn Shop>();
/// # let builder = builder.instance(canned::server(|request| match request.url().path() {
/// #     "/stock/mug" => (200, "3"),
/// #     _ => (410, "no longer sold"),
/// # }));
/// let shop = builder.build()?.get::<dyn Shop>()?;
/// assert_eq!(shop.stock("mug").await?.body(), Some(&3));
///
/// let gone = shop.stock("fax").await?;
/// assert_eq!((gone.status(), gone.body()), (StatusCode::GONE, None));
/// assert_eq!(gone.error_body(), Some(&b"no longer sold"[..]));
/// # Ok(())
/// # }
/// ```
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

/// The return type of a download that should not be held in memory.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{ByteStream, HttpError};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[http_client(base_url = "https://files.example")]
/// trait Files {
///     #[get("{name}")]
///     async fn download(&self, name: &str) -> Result<ByteStream, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<dyn Files>();
/// # let builder = builder.instance(canned::server(|_| (200, "x".repeat(4096))));
/// let mut chunks = builder.build()?.get::<dyn Files>()?.download("4k.bin").await?;
/// let mut size = 0;
/// while let Some(chunk) = chunks.next().await {
///     size += chunk?.len();
/// }
/// assert_eq!(size, 4096);
/// # Ok(())
/// # }
/// ```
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

/// The return type for `text/event-stream`.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{EventStream, HttpError};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[http_client(base_url = "https://market.example")]
/// trait Market {
///     #[get("prices")]
///     async fn prices(&self) -> Result<EventStream<u32>, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<dyn Market>();
/// # let builder = builder.instance(canned::server(|_| (200, "event: tea\ndata: 420\n\n")));
/// // The server sends "event: tea" and "data: 420".
/// let mut prices = builder.build()?.get::<dyn Market>()?.prices().await?;
/// let event = prices.next().await.unwrap()?;
/// assert_eq!((event.name.as_str(), event.data), ("tea", 420));
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::EventStream;

/// A `#[body]` argument that is sent as it is, with no converter.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{Body, Call};
///
/// #[http_client(base_url = "https://files.example")]
/// trait Files {
///     #[put("{name}")]
///     fn upload(&self, name: &str, #[body] content: Body) -> Call<()>;
/// }
///
/// let files = Container::builder().add::<dyn Files>().build()?.get::<dyn Files>()?;
/// let call = files.upload("stock.csv", Body::text("mug,3").with_content_type("text/csv"));
/// assert_eq!(call.request().unwrap().headers()["content-type"], "text/csv");
///
/// assert!(Body::reader(tokio::io::empty()).is_one_shot());
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_http::Body;

/// A `#[part]` argument with a file name, a media type or headers of its own.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{Call, Part};
///
/// #[http_client(base_url = "https://shop.example")]
/// trait Shop {
///     #[post("imports")]
///     fn import(&self, #[part] note: &str, #[part] sheet: Part) -> Call<()>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let shop = Container::builder().add::<dyn Shop>().build()?.get::<dyn Shop>()?;
/// let sheet = Part::text("mug,3").with_file_name("stock.csv").with_header("Content-ID", "<1>");
/// let call = shop.import("weekly", sheet);
///
/// let mut sent = Vec::new();
/// let body = call.request().unwrap().body().unwrap();
/// body.for_each_chunk(|chunk| sent.extend(chunk)).await?;
/// let sent = String::from_utf8(sent)?;
/// assert!(sent.contains(r#"name="sheet"; filename="stock.csv""#));
/// assert!(sent.contains("Content-ID: <1>"));
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::Part;

/// What an [`Interceptor`], a [`ParamEncoder`] or the holder of a [`Call`] can read and change.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::Call;
///
/// #[derive(Clone, Debug, PartialEq)]
/// struct Urgent;
///
/// #[http_client(base_url = "https://shop.example")]
/// trait Shop {
///     #[get("stock")]
///     fn stock(&self, #[tag] urgency: Urgent) -> Call<String>;
/// }
///
/// let shop = Container::builder().add::<dyn Shop>().build()?.get::<dyn Shop>()?;
/// let mut call = shop.stock(Urgent);
/// let request = call.request_mut().unwrap();
/// request.append_query("fresh", "true");
/// assert_eq!(request.url().as_str(), "https://shop.example/stock?fresh=true");
/// assert_eq!(request.tag(), Some(&Urgent));
/// # Ok::<(), beanpole::BoxError>(())
/// ```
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

/// Changes requests and responses, or answers in the server's place.
///
/// | Option of `#[intercept(T, ..)]` | Meaning |
/// |---|---|
/// | `include("/api/**")`, `exclude("/api/health")` | The paths that it runs for |
/// | `with(field = value)` | Its settings here; see [`Configurable`] |
/// | `network` | It runs on each attempt, and not once for the call |
/// | `qualifier = "name"` | One of several beans of the type |
/// | `skip` | It does not run here |
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{HttpError, Interceptor, Next, RawResponse, Request};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[component(implements(Interceptor))]
/// struct InGerman;
///
/// #[async_trait]
/// impl Interceptor for InGerman {
///     async fn intercept(&self, mut request: Request, next: Next<'_>) -> Result<RawResponse, HttpError> {
///         request.set_header("Accept-Language", "de")?;
///         next.run(request).await
///     }
/// }
///
/// #[http_client(base_url = "https://shop.example")]
/// trait Shop {
///     #[get("greeting")]
///     async fn greeting(&self) -> Result<String, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<InGerman>().add::<dyn Shop>();
/// # let builder = builder.instance(canned::server(|request| {
/// #     (200, if request.headers()["accept-language"] == "de" { "Hallo" } else { "Hello" })
/// # }));
/// assert_eq!(builder.build()?.get::<dyn Shop>()?.greeting().await?, "Hallo");
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::Interceptor;

/// Sees each attempt as it would go out. In a test it can answer, and then no socket is opened.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{
///     HttpError, Interceptor, NetworkInterceptor, Next, RawResponse, Request, StatusCode,
/// };
///
/// #[component(implements(NetworkInterceptor))]
/// struct Echo;
///
/// impl NetworkInterceptor for Echo {}
///
/// #[async_trait]
/// impl Interceptor for Echo {
///     async fn intercept(&self, request: Request, _: Next<'_>) -> Result<RawResponse, HttpError> {
///         Ok(RawResponse::new(StatusCode::OK, request.url().to_string()))
///     }
/// }
///
/// #[http_client(base_url = "https://shop.example")]
/// trait Shop {
///     #[get("search")]
///     async fn search(&self, #[query] q: &str) -> Result<String, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let shop = Container::builder().add::<Echo>().add::<dyn Shop>().build()?.get::<dyn Shop>()?;
/// assert_eq!(shop.search("tea").await?, "https://shop.example/search?q=tea");
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::NetworkInterceptor;

/// Gives one interceptor different settings on each client or method.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{Configurable, HttpError, Interceptor, Next, RawResponse, Request};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[component]
/// struct Versioned;
///
/// struct Version {
///     number: String,
/// }
///
/// impl Configurable for Versioned {
///     type Settings = Version;
/// }
///
/// #[async_trait]
/// impl Interceptor for Versioned {
///     async fn intercept(&self, mut request: Request, next: Next<'_>) -> Result<RawResponse, HttpError> {
///         request.append_query("v", &next.settings::<Version>()?.number);
///         next.run(request).await
///     }
/// }
///
/// #[http_client(base_url = "https://echo.example")]
/// #[intercept(Versioned, with(number = "${echo.version:2}"))]
/// trait Echo {
///     #[get("query")]
///     async fn query(&self) -> Result<String, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<Versioned>().add::<dyn Echo>();
/// # let builder = builder.instance(canned::server(|it| (200, it.url().query().unwrap().to_owned())));
/// assert_eq!(builder.build()?.get::<dyn Echo>()?.query().await?, "v=2");
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::Configurable;

/// Logs a client in. Its [`Token`] is kept until it expires or the server answers 401.
///
/// | Form of `#[authenticated(..)]` | Meaning |
/// |---|---|
/// | `"shop"` | The token of the provider that answers to `shop` |
/// | `"shop", per = tenant` | A token for each value of the argument `tenant` |
/// | `"shop", optional` | No token if there is no such provider |
/// | `none` | No token for this method |
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::BoxError;
/// use beanpole::http::{HttpError, Token, TokenProvider, TokenRequest};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[component(name = "shop", implements(TokenProvider))]
/// struct ShopTokens;
///
/// #[async_trait]
/// impl TokenProvider for ShopTokens {
///     async fn token(&self, request: &TokenRequest<'_>) -> Result<Token, BoxError> {
///         Ok(Token::bearer(if request.is_refresh() { "fresh" } else { "stale" }))
///     }
/// }
///
/// #[http_client(base_url = "https://shop.example")]
/// #[authenticated("shop")]
/// trait Shop {
///     #[get("orders/count")]
///     async fn orders(&self) -> Result<u32, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<ShopTokens>().add::<dyn Shop>();
/// # let builder = builder.instance(canned::server(|request| {
/// #     (if request.headers()["authorization"] == "Bearer fresh" { 200 } else { 401 }, 12)
/// # }));
/// // The server refuses the stale token, so the call is repeated with a fresh one.
/// assert_eq!(builder.build()?.get::<dyn Shop>()?.orders().await?, 12);
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::TokenProvider;

/// Connects clients to a service registry of your own.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::BoxError;
/// use beanpole::http::{Choice, HttpError, InstanceChooser, Url};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[component(implements(InstanceChooser))]
/// struct Numbered;
///
/// #[async_trait]
/// impl InstanceChooser for Numbered {
///     async fn choose(&self, choice: &Choice<'_>) -> Result<Url, BoxError> {
///         Ok(format!("http://{}-{}.example", choice.service(), choice.tried().len()).parse()?)
///     }
/// }
///
/// #[http_client(service = "stock")]
/// #[retry(backoff = "1ms")]
/// trait Stock {
///     #[get("host")]
///     async fn host(&self) -> Result<String, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<Numbered>().add::<dyn Stock>();
/// # let builder = builder.instance(canned::server(|request| {
/// #     let host = request.url().host_str().unwrap().to_owned();
/// #     (if host == "stock-0.example" { 503 } else { 200 }, host)
/// # }));
/// // The first instance answers 503.
/// assert_eq!(builder.build()?.get::<dyn Stock>()?.host().await?, "stock-1.example");
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::InstanceChooser;

/// Tells which servers are being spared.
///
/// | Option of `#[breaker(..)]` | Default | Meaning |
/// |---|---|---|
/// | `failure_rate` | `0.5` | It opens when this share of the window are outages |
/// | `slow_call`, `slow_rate` | none, `0.5` | Or when this share took longer than `slow_call` |
/// | `window`, `min_calls` | `100`, `10` | How many attempts count, and how many it takes to judge |
/// | `open_for`, `probes` | `"30s"`, `1` | When it tries again, and with how many calls |
/// | `name` | `{client}.{method}` | Methods that give one name share a breaker |
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{BreakerState, Breakers, ErrorKind, HttpError};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[http_client(base_url = "https://shop.example")]
/// #[breaker(min_calls = 1)]
/// trait Shop {
///     #[get("stock")]
///     async fn stock(&self) -> Result<u32, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<dyn Shop>();
/// # let builder = builder.instance(canned::server(|_| (503, "")));
/// let container = builder.build()?;
/// let shop = container.get::<dyn Shop>()?;
///
/// // The server answers 503, and is not asked again.
/// assert_eq!(shop.stock().await.unwrap_err().kind(), ErrorKind::Status);
/// assert_eq!(shop.stock().await.unwrap_err().kind(), ErrorKind::BreakerOpen);
/// assert_eq!(container.get::<Breakers>()?.state("shop.stock"), Some(BreakerState::Open));
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::Breakers;

/// Gives a client the errors of your own domain.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{CallInfo, ErrorDecoder, HttpError, StatusCode};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// enum OrderError {
///     SoldOut,
///     Other(HttpError),
/// }
///
/// #[component]
/// struct OrderErrors;
///
/// impl ErrorDecoder<OrderError> for OrderErrors {
///     fn decode(&self, error: HttpError, _: &CallInfo) -> OrderError {
///         match error.status() {
///             Some(StatusCode::CONFLICT) => OrderError::SoldOut,
///             _ => OrderError::Other(error),
///         }
///     }
/// }
///
/// #[http_client(base_url = "https://shop.example", error_decoder = OrderErrors)]
/// trait Shop {
///     #[post("orders")]
///     async fn order(&self, #[json_field] sku: &str) -> Result<u64, OrderError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<OrderErrors>().add::<dyn Shop>();
/// # let builder = builder.instance(canned::server(|_| (409, "")));
/// // The server answers 409.
/// let outcome = builder.build()?.get::<dyn Shop>()?.order("mug").await;
/// assert!(matches!(outcome, Err(OrderError::SoldOut)));
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::ErrorDecoder;

/// A fallback that knows why it is needed. One that does not care is a plain `fallback = Bean`.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// use beanpole::http::{ErrorKind, FallbackFactory, HttpError};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[http_client(base_url = "https://news.example", fallback_factory = Excuses)]
/// trait News {
///     #[get("headline")]
///     async fn headline(&self) -> Result<String, HttpError>;
/// }
///
/// #[component]
/// struct Excuses;
///
/// impl FallbackFactory<dyn News> for Excuses {
///     fn create(&self, cause: HttpError) -> Arc<dyn News> {
///         Arc::new(Excuse(if cause.kind() == ErrorKind::Timeout { "slow" } else { "down" }))
///     }
/// }
///
/// struct Excuse(&'static str);
///
/// #[async_trait]
/// impl News for Excuse {
///     async fn headline(&self) -> Result<String, HttpError> {
///         Ok(format!("The news is {}", self.0))
///     }
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<Excuses>().add::<dyn News>();
/// # let builder = builder.instance(canned::server(|_| (503, "")));
/// // The server answers 503.
/// assert_eq!(builder.build()?.get::<dyn News>()?.headline().await?, "The news is down");
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::FallbackFactory;

/// The sending half of a format of your own.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::BoxError;
/// use beanpole::http::{Body, Call, CallInfo, Encode};
///
/// struct Count(&'static str, u32);
///
/// #[component]
/// struct Csv;
///
/// impl Encode<Count> for Csv {
///     fn encode(&self, Count(sku, count): &Count, _: &CallInfo) -> Result<Body, BoxError> {
///         Ok(Body::text(format!("{sku},{count}")).with_content_type("text/csv"))
///     }
/// }
///
/// #[http_client(base_url = "https://shop.example")]
/// #[converter(request = Csv)]
/// trait Shop {
///     #[post("stock")]
///     fn report(&self, #[body] count: &Count) -> Call<()>;
/// }
///
/// let shop = Container::builder().add::<Csv>().add::<dyn Shop>().build()?.get::<dyn Shop>()?;
/// let call = shop.report(&Count("mug", 3));
/// assert_eq!(call.request().unwrap().body().unwrap().as_bytes(), Some(&b"mug,3"[..]));
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_http::Encode;

/// The reading half of a format of your own, or of an envelope around JSON.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::BoxError;
/// use beanpole::http::{Buffered, CallInfo, Decode, HttpError, Json};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[derive(serde::Deserialize)]
/// struct Envelope<T> {
///     data: T,
/// }
///
/// #[component]
/// struct Unwrap;
///
/// impl<T: serde::de::DeserializeOwned> Decode<T> for Unwrap {
///     fn decode(&self, response: &Buffered, call: &CallInfo) -> Result<T, BoxError> {
///         Json.decode(response, call).map(|Envelope { data }| data)
///     }
/// }
///
/// #[http_client(base_url = "https://shop.example")]
/// #[converter(response = Unwrap)]
/// trait Shop {
///     #[get("sizes")]
///     async fn sizes(&self) -> Result<Vec<u32>, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<Unwrap>().add::<dyn Shop>();
/// # let builder = builder.instance(canned::server(|_| (200, r#"{"data": [38, 40]}"#)));
/// // The server answers {"data": [38, 40]}.
/// assert_eq!(builder.build()?.get::<dyn Shop>()?.sizes().await?, [38, 40]);
/// # Ok(())
/// # }
/// ```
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

/// The converter of the `xml` feature.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{HttpError, Xml};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[derive(serde::Deserialize)]
/// struct Book {
///     #[serde(rename = "@year")]
///     year: u16,
///     title: String,
/// }
///
/// #[http_client(base_url = "https://library.example")]
/// #[converter(Xml)]
/// trait Library {
///     #[get("newest")]
///     async fn newest(&self) -> Result<Book, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<dyn Library>();
/// # let xml = r#"<Book year="1959"><title>Eden</title></Book>"#;
/// # let builder = builder.instance(canned::server(move |_| (200, xml)));
/// // The server answers <Book year="1959"><title>Eden</title></Book>.
/// let book = builder.build()?.get::<dyn Library>()?.newest().await?;
/// assert_eq!((book.year, book.title.as_str()), (1959, "Eden"));
/// # Ok(())
/// # }
/// ```
#[cfg(feature = "xml")]
#[doc(inline)]
pub use beanpole_http::Xml;

/// Lets a method return something other than what the server sends.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::BoxError;
/// use beanpole::http::{CallInfo, HttpError, MapResponse};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[component]
/// struct Total;
///
/// impl MapResponse<u32> for Total {
///     type Input = Vec<u32>;
///
///     fn map(&self, prices: Vec<u32>, _: &CallInfo) -> Result<u32, BoxError> {
///         Ok(prices.iter().sum())
///     }
/// }
///
/// #[http_client(base_url = "https://shop.example")]
/// trait Shop {
///     #[get("basket/prices")]
///     #[map_response(Total)]
///     async fn total(&self) -> Result<u32, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<Total>().add::<dyn Shop>();
/// # let builder = builder.instance(canned::server(|_| (200, "[250, 120]")));
/// // The server answers [250, 120].
/// assert_eq!(builder.build()?.get::<dyn Shop>()?.total().await?, 370);
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::MapResponse;

/// Lets a type decide which statuses are results, and how each is read.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::BoxError;
/// use beanpole::http::{Decode, FromResponse, HttpError, Reply, StatusCode};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// enum Cached<T> {
///     Unchanged,
///     New(T),
/// }
///
/// impl<T, C: Decode<T>> FromResponse<C> for Cached<T> {
///     fn accepts(status: StatusCode) -> bool {
///         status.is_success() || status == StatusCode::NOT_MODIFIED
///     }
///
///     fn from_response(reply: Reply<'_, C>) -> Result<Self, BoxError> {
///         match reply.response().status() {
///             StatusCode::NOT_MODIFIED => Ok(Self::Unchanged),
///             _ => reply.decode().map(Self::New),
///         }
///     }
/// }
///
/// #[http_client(base_url = "https://shop.example")]
/// trait Shop {
///     #[get("stock")]
///     async fn stock(&self, #[header("If-None-Match")] seen: &str) -> Result<Cached<u32>, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<dyn Shop>();
/// # let builder = builder.instance(canned::server(|request| {
/// #     if request.headers()["if-none-match"] == "v2" { (304, "") } else { (200, "3") }
/// # }));
/// let shop = builder.build()?.get::<dyn Shop>()?;
/// assert!(matches!(shop.stock("v1").await?, Cached::New(3)));
/// assert!(matches!(shop.stock("v2").await?, Cached::Unchanged));
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_http::FromResponse;

/// Writes an argument into the request in a way that no attribute does.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::BoxError;
/// use beanpole::http::{Call, ParamEncoder, Request};
/// use std::ops::RangeInclusive;
///
/// #[component]
/// struct AsRange;
///
/// impl ParamEncoder<RangeInclusive<u64>> for AsRange {
///     fn encode(&self, bytes: &RangeInclusive<u64>, request: &mut Request) -> Result<(), BoxError> {
///         Ok(request.set_header("Range", &format!("bytes={}-{}", bytes.start(), bytes.end()))?)
///     }
/// }
///
/// #[http_client(base_url = "https://files.example")]
/// trait Files {
///     #[get("film.mp4")]
///     fn read(&self, #[param(AsRange)] bytes: RangeInclusive<u64>) -> Call<Vec<u8>>;
/// }
///
/// let container = Container::builder().add::<AsRange>().add::<dyn Files>().build()?;
/// let call = container.get::<dyn Files>()?.read(0..=1023);
/// assert_eq!(call.request().unwrap().headers()["range"], "bytes=0-1023");
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_http::ParamEncoder;

/// What an [`Interceptor`] passes its request on to, any number of times or not at all.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::http::{HttpError, Interceptor, Next, RawResponse, Request, StatusCode};
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[component(implements(Interceptor))]
/// struct OrArchive;
///
/// #[async_trait]
/// impl Interceptor for OrArchive {
///     async fn intercept(&self, mut request: Request, next: Next<'_>) -> Result<RawResponse, HttpError> {
///         let response = next.run(request.clone()).await?;
///         if response.status() != StatusCode::GONE {
///             return Ok(response);
///         }
///         request.append_query("archive", "true");
///         next.run(request).await
///     }
/// }
///
/// #[http_client(base_url = "https://shop.example")]
/// trait Shop {
///     #[get("orders/{id}/status")]
///     async fn status(&self, id: u64) -> Result<String, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<OrArchive>().add::<dyn Shop>();
/// # let builder = builder.instance(canned::server(|request| {
/// #     if request.url().query().is_some() { (200, "delivered") } else { (410, "") }
/// # }));
/// // The server answers 410 unless it is asked for its archive.
/// assert_eq!(builder.build()?.get::<dyn Shop>()?.status(7).await?, "delivered");
/// # Ok(())
/// # }
/// ```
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

/// What a [`TokenProvider`] returns.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::BoxError;
/// use beanpole::http::{HttpError, Token, TokenProvider, TokenRequest};
/// use std::time::Duration;
/// # mod canned { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/docs/canned.rs")); }
///
/// #[component(name = "shop", implements(TokenProvider))]
/// struct Sessions;
///
/// #[async_trait]
/// impl TokenProvider for Sessions {
///     async fn token(&self, _: &TokenRequest<'_>) -> Result<Token, BoxError> {
///         Ok(Token::header("X-Session", "s-17").expires_in(Duration::from_secs(600)))
///     }
/// }
///
/// #[http_client(base_url = "https://shop.example")]
/// #[authenticated("shop")]
/// trait Shop {
///     #[get("session")]
///     async fn session(&self) -> Result<String, HttpError>;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let builder = Container::builder().add::<Sessions>().add::<dyn Shop>();
/// # let builder = builder.instance(canned::server(|request| {
/// #     (200, request.headers()["x-session"].to_str().unwrap().to_owned())
/// # }));
/// assert_eq!(builder.build()?.get::<dyn Shop>()?.session().await?, "s-17");
/// # Ok(())
/// # }
/// ```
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

/// Sends a client's calls through a `reqwest::Client` of your own.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::BoxError;
/// use beanpole::http::{HttpError, reqwest_0_13};
///
/// #[bean]
/// fn special() -> Result<reqwest_0_13::Client, BoxError> {
///     Ok(reqwest_0_13::builder()?.tcp_nodelay(false).build()?)
/// }
///
/// #[http_client(base_url = "https://shop.example", client = "special")]
/// trait Shop {
///     #[get("stock")]
///     async fn stock(&self) -> Result<u32, HttpError>;
/// }
///
/// #[enable_scan]
/// struct App;
///
/// # fn main() -> Result<(), beanpole::BoxError> {
/// let plan = App::builder().plan()?;
/// let shop = plan.beans().find(|bean| bean.definition().provides::<dyn Shop>()).unwrap();
/// assert!(shop.edges().any(|edge| edge.target().definition().name() == "special"));
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
#[cfg(feature = "reqwest")]
pub use beanpole_http::reqwest_0_13;
