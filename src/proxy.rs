//! What stands behind the traits that [`#[proxy]`](macro@crate::proxy),
//! [`#[router]`](crate::router) and [`#[advised]`](crate::advised) implement.
//!
//! | To | Implement |
//! |---|---|
//! | Answer every call of a bare trait | [`Handler`] or [`AsyncHandler`] |
//! | Run around the calls of any trait | [`Advice`] or [`AsyncAdvice`] |
//! | Choose a router's implementation for a call | [`RouteSelector`] |
//!
//! The manual's pages are [Proxies of your own](crate::manual::proxies) and
//! [Advice](crate::manual::advice).

pub use beanpole_container::proxy::{AsyncProceed, Param, Prepared, Proceed};

/// Answers the calls of a [`#[proxy]`](macro@crate::proxy) trait.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::Environment;
/// use beanpole::proxy::{Handler, Method};
///
/// #[component]
/// struct Switches(#[inject] Environment);
///
/// impl Handler<(), bool> for Switches {
///     fn invoke(&self, method: &'static Method, (): ()) -> bool {
///         self.0.get(&format!("flags.{}", method.name())).unwrap_or(false)
///     }
/// }
///
/// #[proxy(handler = Switches)]
/// trait Flags {
///     fn dark_mode(&self) -> bool;
///     fn new_search(&self) -> bool;
/// }
///
/// let builder = Container::builder().add::<Switches>().add::<dyn Flags>();
/// let flags = builder.property("flags.dark-mode", true).build()?.get::<dyn Flags>()?;
/// assert!(flags.dark_mode() && !flags.new_search());
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::proxy::Handler;

/// Answers the calls of a [`#[proxy]`](macro@crate::proxy) trait, and may wait while it does.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::proxy::{AsyncHandler, Method};
/// use serde_json::{Value, json};
///
/// #[component]
/// struct Envelopes;
///
/// impl<A: serde::Serialize + Send> AsyncHandler<A, Value> for Envelopes {
///     async fn invoke(&self, method: &'static Method, args: A) -> Value {
///         json!({ "method": method.name(), "params": args })
///     }
/// }
///
/// #[proxy(handler = Envelopes)]
/// trait Calculator {
///     async fn add(&self, a: i32, b: i32) -> Value;
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let container = Container::builder().add::<Envelopes>().add::<dyn Calculator>().build()?;
/// let call = container.get::<dyn Calculator>()?.add(1, 2).await;
/// assert_eq!(call, json!({ "method": "add", "params": [1, 2] }));
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_container::proxy::AsyncHandler;

/// Tells a handler or an advice which method was called, and how that is annotated.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::proxy::{Handler, Method};
///
/// struct Topic(&'static str);
///
/// #[component]
/// struct Describe;
///
/// impl<A> Handler<A, String> for Describe {
///     fn invoke(&self, method: &'static Method, _: A) -> String {
///         let topic = method.annotation::<Topic>().map_or("none", |topic| topic.0);
///         format!("{method}({}) on {topic}", method.params()[0].name())
///     }
/// }
///
/// #[proxy(handler = Describe)]
/// trait Events {
///     #[annotate(Topic("orders"))]
///     fn placed(&self, id: u64) -> String;
/// }
///
/// let container = Container::builder().add::<Describe>().add::<dyn Events>().build()?;
/// assert_eq!(container.get::<dyn Events>()?.placed(7), "Events::placed(id) on orders");
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::proxy::Method;

/// Lets a handler do its look-ups once, when the container is planned.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::proxy::{Handler, Method, Preparations, Prepared};
/// use beanpole::{BoxError, Environment};
///
/// #[component]
/// struct Lookup(#[inject] Preparations);
///
/// impl Handler<(), String> for Lookup {
///     fn prepare(method: &'static Method, env: &Environment) -> Result<Prepared, BoxError> {
///         Ok(Prepared::new(env.get::<String>(&format!("texts.{}", method.name()))?))
///     }
///
///     fn invoke(&self, method: &'static Method, (): ()) -> String {
///         self.0.get::<String>(method).cloned().unwrap_or_default()
///     }
/// }
///
/// #[proxy(handler = Lookup)]
/// trait Texts {
///     fn welcome(&self) -> String;
/// }
///
/// let builder = Container::builder().add::<Lookup>().add::<dyn Texts>();
/// assert!(builder.plan().is_err(), "the text is missing");
/// let texts = builder.property("texts.welcome", "Hei").build()?.get::<dyn Texts>()?;
/// assert_eq!(texts.welcome(), "Hei");
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::proxy::Preparations;

/// Runs around the calls of an [`#[advised]`](crate::advised) trait, and may refuse them.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::proxy::{Advice, Method, Proceed};
///
/// #[component]
/// struct Closed(#[value("${closed:false}")] bool);
///
/// impl<A, T> Advice<A, Option<T>> for Closed {
///     fn around(&self, _: &'static Method, args: A, next: Proceed<'_, A, Option<T>>) -> Option<T> {
///         if self.0 { None } else { next.call(args) }
///     }
/// }
///
/// #[advised(Closed)]
/// trait Till {
///     fn sell(&self, sku: &str) -> Option<u32>;
/// }
///
/// #[component(implements(Till))]
/// struct Counter;
///
/// impl Till for Counter {
///     fn sell(&self, _: &str) -> Option<u32> {
///         Some(250)
///     }
/// }
///
/// let builder = Container::builder().add::<Closed>().add::<Counter>().property("closed", true);
/// assert_eq!(builder.build()?.get::<dyn Till>()?.sell("mug"), None);
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::proxy::Advice;

/// Runs around the async calls of an [`#[advised]`](crate::advised) trait.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::proxy::{AsyncAdvice, AsyncProceed, Method};
/// use std::time::Duration;
///
/// #[component]
/// struct Impatient;
///
/// impl<A: Send, T: Send> AsyncAdvice<A, Option<T>> for Impatient {
///     async fn around(
///         &self,
///         _: &'static Method,
///         args: A,
///         proceed: AsyncProceed<'_, A, Option<T>>,
///     ) -> Option<T> {
///         tokio::time::timeout(Duration::from_millis(10), proceed.call(args)).await.ok()?
///     }
/// }
///
/// #[advised(Impatient)]
/// trait Hints {
///     async fn hint(&self) -> Option<String>;
/// }
///
/// #[component(implements(Hints))]
/// struct Stuck;
///
/// #[async_trait]
/// impl Hints for Stuck {
///     async fn hint(&self) -> Option<String> {
///         std::future::pending().await
///     }
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let container = Container::builder().add::<Impatient>().add::<Stuck>().build()?;
/// assert_eq!(container.get::<dyn Hints>()?.hint().await, None);
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_container::proxy::AsyncAdvice;

/// Works out a router's key from the arguments of a call.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::proxy::{Method, NoRoute, RouteSelector};
///
/// #[router(selector = BySize)]
/// trait Shipping {
///     fn price(&self, grams: u32) -> Result<u32, NoRoute>;
/// }
///
/// #[component]
/// struct BySize;
///
/// impl RouteSelector<(u32,)> for BySize {
///     fn select(&self, _: &'static Method, &(grams,): &(u32,)) -> Option<String> {
///         Some(if grams < 500 { "letter" } else { "parcel" }.to_owned())
///     }
/// }
///
/// #[component(implements(Shipping), route("letter"))]
/// struct Post;
///
/// impl Shipping for Post {
///     fn price(&self, _: u32) -> Result<u32, NoRoute> {
///         Ok(30)
///     }
/// }
///
/// let builder = Container::builder().add::<dyn Shipping>().add::<BySize>().add::<Post>();
/// let shipping = builder.build()?.get::<dyn Shipping>()?;
/// assert_eq!(shipping.price(20), Ok(30));
/// assert_eq!(shipping.price(900).unwrap_err().key(), Some("parcel"));
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::proxy::RouteSelector;

/// The error of a [`#[router]`](crate::router) call that reaches no implementation.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::proxy::NoRoute;
///
/// #[router]
/// trait Fees {
///     fn fee(&self, #[route] channel: &str) -> Result<u64, NoRoute>;
/// }
///
/// #[component(implements(Fees), route("amex", "visa"))]
/// struct Cards;
/// # impl Fees for Cards {
/// #     fn fee(&self, _: &str) -> Result<u64, NoRoute> { Ok(20) }
/// # }
///
/// let container = Container::builder().add::<dyn Fees>().add::<Cards>().build()?;
/// let error = container.get::<dyn Fees>()?.fee("cash").unwrap_err();
/// assert_eq!(error.key(), Some("cash"));
/// assert_eq!(error.known_keys(), ["amex", "visa"]);
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::proxy::NoRoute;
