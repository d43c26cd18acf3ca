//! What a service does between its start and its stop: workers, jobs, events and health checks.
//!
//! Each is one attribute on an async function. Its parameters are injected as those of a
//! [`#[bean]`](macro@crate::bean) are, and it returns `()` or `Result<(), E>`. Each also takes `name`,
//! `order`, `profile`, `depends_on` and the conditions, and stays a function that a test can call.
//! The manual's page is [Workers, jobs, events and health](crate::manual::runtime).
//!
//! ```
//! use beanpole::prelude::*;
//! use beanpole::runtime::{EventError, Events, listener, run, worker};
//! use std::sync::{Arc, Mutex};
//!
//! struct Greeting(&'static str);
//!
//! #[component]
//! struct Inbox(#[init] Mutex<Vec<&'static str>>);
//!
//! #[worker]
//! async fn greet(events: Events<Greeting>) -> Result<(), EventError> {
//!     events.publish(Greeting("hello")).await
//! }
//!
//! #[listener(background)]
//! async fn keep(greeting: &Greeting, inbox: Arc<Inbox>) {
//!     inbox.0.lock().unwrap().push(greeting.0);
//! }
//!
//! #[enable_scan]
//! struct App;
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), beanpole::BoxError> {
//! let container = App::builder().start().await?;
//! let inbox = container.get::<Inbox>()?;
//! // It returns once the worker has ended and the event is delivered.
//! run(container).await?;
//! assert_eq!(*inbox.0.lock().unwrap(), ["hello"]);
//! # Ok(())
//! # }
//! ```

pub use beanpole_runtime::{HealthReport, RunError};

/// Runs a function beside the service, from [`run`] until it returns.
///
/// `Ok` ends it alone. `Err` or a panic stops the service, unless it has the option `restart`: then
/// it is called again, after a pause that doubles from 100 ms to 30 s. Once the worker has run for
/// 30 s, the pause starts again at 100 ms. Without `restart`, [`run`] returns the worker's name and
/// the cause. A worker that does not end by itself has to watch [`Stop`].
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// use beanpole::runtime::{run, worker};
/// use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
///
/// #[component]
/// struct Attempts(#[init] AtomicU32);
///
/// #[worker(restart)]
/// async fn warm_cache(attempts: Arc<Attempts>) -> Result<(), &'static str> {
///     if attempts.0.fetch_add(1, Relaxed) == 0 { Err("the source is not up yet") } else { Ok(()) }
/// }
///
/// #[enable_scan]
/// struct App;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let container = App::builder().start().await?;
/// let attempts = container.get::<Attempts>()?;
/// run(container).await?;
/// assert_eq!(attempts.0.load(Relaxed), 2);
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_macros::worker;

#[doc = include_str!("docs/runtime/scheduled.md")]
#[doc(inline)]
pub use beanpole_macros::scheduled;

#[doc = include_str!("docs/runtime/listener.md")]
#[doc(inline)]
pub use beanpole_macros::listener;

/// Makes a function a check of [`Health::ready`], and with the option `live`, of [`Health::live`] too.
///
/// It is down if it fails, panics or outlasts `beanpole.health.timeout`.
///
/// Each health request runs its checks concurrently, on one task. So a check that blocks its thread
/// delays all the others, even beyond the timeout. The checks of datasources are named `datasource`
/// and `datasources.<name>`.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::runtime::{Health, health};
///
/// #[health]
/// async fn uploads(#[value("${uploads.folder}")] folder: String) -> std::io::Result<()> {
///     tokio::fs::metadata(folder).await.map(drop)
/// }
///
/// #[enable_scan]
/// struct App;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let container = App::builder().property("uploads.folder", "no/such/folder").start().await?;
/// assert_eq!(container.get::<Health>()?.ready().await.check("uploads"), Some(false));
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_macros::health;

#[doc = include_str!("docs/runtime/run.md")]
#[doc(inline)]
pub use beanpole_runtime::run;

/// Does what [`run`] does, until a future of your own ends and with no signal handlers.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::runtime::{Runner, Stop, worker};
///
/// #[worker]
/// async fn consume(stop: Stop) {
///     stop.requested().await;
/// }
///
/// #[enable_scan]
/// struct App;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let (quit, has_quit) = tokio::sync::oneshot::channel();
/// let runner = Runner::new(App::builder().start().await?)?;
/// let service = tokio::spawn(runner.until(async { _ = has_quit.await }).run());
///
/// quit.send(()).unwrap();
/// assert!(service.await?.is_ok());
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_runtime::Runner;

/// What a loop watches so that it can end cleanly.
///
/// ```
/// use beanpole::runtime::{Stop, worker};
/// use std::time::Duration;
///
/// #[worker]
/// async fn poll_inbox(stop: Stop) {
///     while tokio::time::timeout(Duration::from_secs(5), stop.requested()).await.is_err() {
///         println!("looking for mail");
///     }
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// // A test calls the worker with a `Stop` of its own.
/// let stop = Stop::new();
/// let polling = tokio::spawn(poll_inbox(stop.clone()));
/// stop.request();
/// polling.await?;
/// assert!(stop.is_requested());
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_runtime::Stop;

/// Lets a bean say what has happened without knowing who cares.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::runtime::{Events, listener};
/// use std::sync::mpsc::{Sender, channel};
///
/// struct SignedUp(Sender<&'static str>);
///
/// #[listener(order = 2)]
/// async fn invoice(event: &SignedUp) {
///     event.0.send("invoice").unwrap();
/// }
///
/// #[listener(order = 1)]
/// async fn welcome(event: &SignedUp) {
///     event.0.send("welcome").unwrap();
/// }
///
/// #[component]
/// struct Accounts(#[inject] Events<SignedUp>);
///
/// #[enable_scan]
/// struct App;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let container = App::builder().start().await?;
/// let (mail, sent) = channel();
/// container.get::<Accounts>()?.0.publish(SignedUp(mail)).await?;
/// assert_eq!(Vec::from_iter(sent.try_iter()), ["welcome", "invoice"]);
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_runtime::Events;

/// What a publisher gets when a listener in its own task fails.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::runtime::{Events, listener};
/// use std::num::ParseIntError;
///
/// struct Entered(&'static str);
///
/// #[listener]
/// async fn validate(event: &Entered) -> Result<(), ParseIntError> {
///     event.0.parse::<u32>().map(drop)
/// }
///
/// #[component]
/// struct Form(#[inject] Events<Entered>);
///
/// #[enable_scan]
/// struct App;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let container = App::builder().start().await?;
/// let error = container.get::<Form>()?.0.publish(Entered("many")).await.unwrap_err();
/// assert_eq!(error.listener(), Some("validate"));
/// assert!(error.cause_as::<ParseIntError>().is_some());
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_runtime::EventError;

/// Says whether the service should get traffic, and whether it should be restarted.
///
/// With axum, the key `beanpole.health.path` serves both answers.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::runtime::{Health, health};
///
/// #[health(live)]
/// async fn event_loop() {}
///
/// #[health]
/// async fn broker() -> Result<(), &'static str> {
///     Err("it is not connected")
/// }
///
/// #[enable_scan]
/// struct App;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let container = App::builder().start().await?;
/// let health = container.get::<Health>()?;
/// assert!(health.live().await.is_up());
/// assert!(!health.ready().await.is_up());
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_runtime::Health;

/// Lets a test deliver the events of durable listeners, and an operator see to those that failed.
///
/// ```
/// use beanpole::prelude::*;
/// use beanpole::runtime::{Deliveries, Delivery, Events, listener};
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Sold(u32);
///
/// #[listener(durable, retries = 0)]
/// async fn ship(event: &Sold, delivery: Delivery) -> Result<(), String> {
///     Err(format!("no box for {} in attempt {}", event.0, delivery.attempt()))
/// }
///
/// #[component]
/// struct Till(#[inject] Events<Sold>);
///
/// #[enable_scan]
/// struct App;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let container = App::builder().property("datasource.url", "sqlite::memory:").start().await?;
/// let deliveries = container.get::<Deliveries>()?;
/// container.get::<Till>()?.0.publish(Sold(7)).await?;
/// assert_eq!(deliveries.pending().await?, 1);
///
/// deliveries.deliver_due().await?;
/// let failed = deliveries.failed().await?;
/// assert_eq!(failed[0].error(), "no box for 7 in attempt 1");
/// deliveries.discard(failed[0].id()).await?;
/// # Ok(())
/// # }
/// ```
#[cfg(any(feature = "sqlite", feature = "postgres", feature = "mysql"))]
// Its example runs on SQLite.
#[cfg(any(not(doctest), feature = "sqlite"))]
#[doc(inline)]
pub use beanpole_sql::Deliveries;
#[cfg(any(feature = "sqlite", feature = "postgres", feature = "mysql"))]
pub use beanpole_sql::{Delivery, DeliveryId, FailedDelivery};

use crate::__private::{Description, Source, location, submit};

submit!(&Description {
    name: "health",
    kind: "bean",
    module: module_path!(),
    location: location(file!(), line!()),
    auto: true,
    source: Source::Defined(|_| __private::health_bean()),
    options: None,
    generics: &[],
});

/// What generated code calls. None of it is stable.
#[doc(hidden)]
pub mod __private {
    pub use beanpole_runtime::__private::*;
    #[cfg(any(feature = "sqlite", feature = "postgres", feature = "mysql"))]
    pub use beanpole_sql::__private::{Durable, durable, exclusive};

    #[cfg(any(feature = "sqlite", feature = "postgres", feature = "mysql"))]
    pub const TRANSACTIONS: Transactions = Transactions {
        is_open: beanpole_sql::__private::in_transaction,
        after_commit: |work| Box::pin(beanpole_sql::after_commit(work)),
    };
    /// With no database, there is never a transaction to wait for.
    #[cfg(not(any(feature = "sqlite", feature = "postgres", feature = "mysql")))]
    pub const TRANSACTIONS: Transactions =
        Transactions { is_open: || false, after_commit: |work| work };
}
