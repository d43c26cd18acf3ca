//! Dependency injection for Rust services. Annotate a struct or a trait, scan a module, and inject a
//! working implementation: your own, an HTTP client or a SQL mapper. Most mistakes are compile
//! errors, or appear in one report at start, before any bean is built.
//!
//! This page is a tour. The [tutorial](manual::tutorial) builds a whole service from `cargo new`,
//! and the [manual] has a page for each topic.
//!
//! # Beans
//!
//! A *bean* is a value that the container builds and shares. [`#[component]`](component) makes one
//! of your struct, and [`#[bean]`](macro@bean) of whatever a function returns.
//! [`#[enable_scan]`](enable_scan) finds them, so there is no list to keep.
//!
//! ```
//! use beanpole::prelude::*;
//! use std::sync::Arc;
//!
//! trait Greeter: Send + Sync {
//!     fn greet(&self) -> String;
//! }
//!
//! #[component(implements(Greeter))]
//! struct Polite {
//!     #[value("${greeting.name:world}")]
//!     name: String,
//! }
//!
//! impl Greeter for Polite {
//!     fn greet(&self) -> String {
//!         format!("Hello, {}", self.name)
//!     }
//! }
//!
//! #[component]
//! struct Door {
//!     #[inject]
//!     greeter: Arc<dyn Greeter>,
//! }
//!
//! #[enable_scan]
//! struct App;
//!
//! fn main() -> Result<(), beanpole::Error> {
//!     let container = App::builder().build()?;
//!     assert_eq!(container.get::<Door>()?.greeter.greet(), "Hello, world");
//!     Ok(())
//! }
//! ```
//!
//! Had nothing implemented `Greeter`, no constructor would have run, and the [`Error`] would say
//! who needs it, on which line, and what came close. [Beans and scanning](manual::beans) goes on
//! to scopes, conditions and hooks.
//!
//! # Configuration and profiles
//!
//! Values come from `application.toml` (or YAML, or `.properties`), from variables and from the
//! builder. A profile adds a file of its own, and switches beans on and off.
//!
//! ```
//! # use beanpole::prelude::*;
//! # use std::time::Duration;
//! #[config("cache")]
//! #[derive(serde::Deserialize)]
//! struct CacheSettings {
//!     keep_for: Duration,
//! }
//!
//! #[component(profile = "dev")]
//! struct SampleData;
//!
//! #[enable_scan]
//! struct App;
//!
//! # fn main() -> Result<(), beanpole::BoxError> {
//! let builder = App::builder().profile("prod").variables([("CACHE_KEEP_FOR", "5m")]);
//! let container = builder.build()?;
//! assert_eq!(container.get::<CacheSettings>()?.keep_for, Duration::from_secs(300));
//! assert!(container.get::<SampleData>().is_err());
//! # Ok(())
//! # }
//! ```
//!
//! [Configuration](manual::configuration) has the sources in their order, and every key.
//!
// The rest of the tour needs features, so `tests/manual` runs its examples.
#![cfg_attr(not(doctest), doc = include_str!("docs/tour.md"))]
#![warn(unreachable_pub)]

// The macros that this crate uses itself name it as users do.
extern crate self as beanpole;

#[cfg(feature = "axum")]
pub mod axum_0_8;
mod container;
#[cfg(feature = "http-core")]
pub mod http;
mod macros;
#[cfg(all(doc, not(doctest)))]
pub mod manual;
pub mod proxy;
#[cfg(feature = "runtime")]
pub mod runtime;
#[cfg(any(feature = "sqlite", feature = "postgres", feature = "mysql"))]
// Its examples run on SQLite.
#[cfg(any(not(doctest), feature = "sqlite"))]
pub mod sql;
#[cfg(feature = "test")]
mod testing;

#[doc(no_inline)]
pub use async_trait::async_trait;
pub use container::*;
pub use macros::*;

/// What most files need: the macros, `async_trait`, and the types that beans hold.
///
/// It leaves out `test`, which would shadow `#[test]`, and any `Result` or `Error`.
pub mod prelude {
    #[cfg(feature = "http-core")]
    #[doc(no_inline)]
    pub use crate::http::http_client;
    #[doc(no_inline)]
    pub use crate::macros::{
        Autowire, advised, bean, component, config, decorator, enable_scan, proxy, router,
    };
    #[cfg(any(feature = "sqlite", feature = "postgres", feature = "mysql"))]
    #[cfg(not(doctest))]
    #[doc(no_inline)]
    pub use crate::sql::{Column, Record, mapper, transactional};
    #[doc(no_inline)]
    pub use crate::{Container, Lazy, Provider, Routes, async_trait};
    // With no database, all that it does is name the feature to turn on.
    #[cfg(not(any(feature = "sqlite", feature = "postgres", feature = "mysql")))]
    #[doc(hidden)]
    pub use beanpole_macros::mapper;
}

beanpole_container::submit!(facade);

/// What generated code calls. None of it is stable.
#[doc(hidden)]
pub mod __private {
    pub use beanpole_container::__private::*;
    pub use beanpole_container::submit;
    pub use beanpole_macros::advised_trait;

    #[cfg(any(feature = "sqlite", feature = "postgres", feature = "mysql"))]
    pub const CHECK_SQL: Option<SqlCheck> = Some(beanpole_sql::__private::check_sql);
    #[cfg(not(any(feature = "sqlite", feature = "postgres", feature = "mysql")))]
    pub const CHECK_SQL: Option<SqlCheck> = None;

    #[cfg(feature = "test")]
    pub use crate::testing::run_test;
}
