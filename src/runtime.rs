//! What a service does between its start and its stop: workers, jobs, events and health checks.
//!
//! Each is one attribute on an async function. Its parameters are injected as those of a
//! [`#[bean]`](macro@crate::bean) are, and it returns `()` or `Result<(), E>`. Each also takes `name`,
//! `order`, `profile`, `depends_on` and the conditions, and stays a function that a test can call.
//! The manual's page is `docs/runtime.md`.
//!
//! ```
//! use beanpole::prelude::*;
//! use beanpole::runtime::{EventError, Events, listener, worker};
//!
//! struct Greeting(&'static str);
//!
//! #[worker]
//! async fn greet(events: Events<Greeting>) -> Result<(), EventError> {
//!     events.publish(Greeting("hello")).await
//! }
//!
//! #[listener(background)]
//! async fn print(greeting: &Greeting) {
//!     println!("{}", greeting.0);
//! }
//!
//! #[enable_scan]
//! struct App;
//!
//! #[tokio::main]
//! async fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     // It returns once the worker has ended and the event is delivered.
//!     Ok(beanpole::runtime::run(App::builder().start().await?).await?)
//! }
//! ```

pub use beanpole_runtime::{EventError, Events, Health, HealthReport, RunError, Runner, Stop, run};

/// Runs a function beside the service, from [`run`] until it returns.
///
/// `Ok` ends it alone. `Err` or a panic stops the service, unless it has the option `restart`: then
/// it is called again, after a pause that doubles from 100 ms to 30 s.
///
/// ```
/// use beanpole::runtime::{Stop, worker};
/// use std::time::Duration;
///
/// #[worker(restart)]
/// async fn poll_inbox(stop: Stop) -> std::io::Result<()> {
///     while tokio::time::timeout(Duration::from_secs(5), stop.requested()).await.is_err() {
///         println!("{} files", std::fs::read_dir("inbox")?.count());
///     }
///     Ok(())
/// }
/// ```
pub use beanpole_macros::worker;

/// Runs a function on a schedule, each time in a request scope of its own.
///
/// It never overlaps itself, and skips the times that it missed. A failure is logged.
///
/// | Option | Meaning |
/// |---|---|
/// | `every = "1m"` | At start and then with this period |
/// | `delay = "10s"` | With `every`: the wait before the first run |
/// | `cron = "30 2 * * *"` | Five fields, or six with seconds first |
/// | `zone = "Europe/Oslo"` | With `cron`; the default is UTC |
/// | `exclusive`, `exclusive = "name"` | Once among all instances that share the datasource |
///
/// ```
/// use beanpole::runtime::scheduled;
///
/// #[scheduled(every = "${stats.every:1m}")]
/// async fn report(#[value("${stats.label:shop}")] label: String) {
///     println!("{label} is alive");
/// }
/// ```
pub use beanpole_macros::scheduled;

/// Calls a function for each event of its first parameter's type that [`Events`] publishes.
///
/// | Option | It is called |
/// |---|---|
/// | none | In the publisher's task, and so in its transaction. Its error goes to the publisher |
/// | `after_commit` | Once the publisher's transaction has committed, or at once outside one |
/// | `background` | On a task of its own, through a bounded queue |
///
/// The other parameters are injected once, and cloned for each event.
///
/// ```
/// use beanpole::runtime::listener;
///
/// struct OrderPlaced {
///     id: i64,
/// }
///
/// #[listener(after_commit, background)]
/// async fn confirm(event: &OrderPlaced) {
///     println!("order {} is confirmed", event.id);
/// }
/// ```
pub use beanpole_macros::listener;

/// Makes a function a check of [`Health::ready`], and with the option `live`, of [`Health::live`] too.
///
/// It is down if it fails, panics or outlasts `beanpole.health.timeout`.
///
/// ```
/// use beanpole::runtime::health;
///
/// #[health]
/// async fn uploads_folder() -> std::io::Result<()> {
///     std::fs::metadata("uploads").map(drop)
/// }
/// ```
pub use beanpole_macros::health;

use crate::__private::{Description, Source, location, submit};

submit!(&Description {
    name: "health",
    kind: "bean",
    module: module_path!(),
    location: location(file!(), line!()),
    auto: true,
    source: Source::Defined(|_| __private::health_bean()),
    options: None,
});

/// What generated code calls. None of it is stable.
#[doc(hidden)]
pub mod __private {
    pub use beanpole_runtime::__private::*;
    #[cfg(any(feature = "sqlite", feature = "postgres", feature = "mysql"))]
    pub use beanpole_sql::__private::exclusive;

    #[cfg(any(feature = "sqlite", feature = "postgres", feature = "mysql"))]
    pub const AFTER_COMMIT: Defer = |work| Box::pin(beanpole_sql::after_commit(work));
    /// With no database, there is never a transaction to wait for.
    #[cfg(not(any(feature = "sqlite", feature = "postgres", feature = "mysql")))]
    pub const AFTER_COMMIT: Defer = |work| work;
}
