//! Dependency injection for Rust services: annotate, scan, inject.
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
//! The manual is in the `docs/` folder of this package.
//!
//! # Features
//!
//! All are additive and off by default. With none, there is no tokio, reqwest or sqlx in the tree.
//!
//! | Feature | Adds |
//! |---|---|
//! | `http` | `#[http_client]` and the `http` module |
//! | `xml`, `protobuf` | Those converters for HTTP bodies |
//! | `dns` | Service discovery through A and SRV records |
//! | `metrics` | Figures of HTTP calls, statements and pools, through the `metrics` crate |
//! | `sqlite`, `postgres`, `mysql` | `#[mapper]` and the `sql` module, for that database |
//! | `mysql-rsa` | MySQL 8's default login without TLS |
//! | `chrono`, `time`, `uuid`, `decimal` | Those column types; the last is `rust_decimal::Decimal` |
//! | `runtime` | The `runtime` module: workers, jobs, events and health checks |
//! | `axum` | The `axum_0_8` module: request scopes, an extractor and a server. It turns `runtime` on |
//! | `test` | `#[beanpole::test]`, and throwaway databases |

// The macros that this crate uses itself name it as users do.
extern crate self as beanpole;

#[cfg(feature = "axum")]
pub mod axum_0_8;
#[cfg(feature = "http")]
pub mod http;
mod macros;
#[cfg(feature = "runtime")]
pub mod runtime;
#[cfg(any(feature = "sqlite", feature = "postgres", feature = "mysql"))]
pub mod sql;
#[cfg(feature = "test")]
mod testing;

#[doc(no_inline)]
pub use async_trait::async_trait;
pub use beanpole_container::{
    AsyncFactoryBean, Autowire, Bean, BeanScope, BoxError, Check, ConfigError, Container,
    ContainerBuilder, Definition, DefinitionBuilder, Environment, Error, FactoryBean, Hook, Inject,
    Lazy, Location, Need, Needs, Plan, PostProcessor, Problem, ProblemKind, Properties,
    PropertySource, Provider, Registrar, Registry, Routes, Scope,
};
pub use beanpole_container::{plan, proxy};
pub use beanpole_scanner::Scanner;
pub use macros::*;

/// What most files need: the macros, `async_trait`, and the types that beans hold.
///
/// It leaves out `test`, which would shadow `#[test]`, and any `Result` or `Error`.
pub mod prelude {
    #[cfg(feature = "http")]
    #[doc(no_inline)]
    pub use crate::http::http_client;
    #[doc(no_inline)]
    pub use crate::macros::{
        Autowire, advised, bean, component, config, decorator, enable_scan, proxy, router,
    };
    #[cfg(any(feature = "sqlite", feature = "postgres", feature = "mysql"))]
    #[doc(no_inline)]
    pub use crate::sql::{Column, Record, mapper, transactional};
    #[doc(no_inline)]
    pub use crate::{Container, Lazy, Provider, Routes, async_trait};
    // With no database, all that it does is name the feature to turn on.
    #[cfg(not(any(feature = "sqlite", feature = "postgres", feature = "mysql")))]
    #[doc(hidden)]
    pub use beanpole_macros::mapper;
}

/// What generated code calls. None of it is stable.
#[doc(hidden)]
pub mod __private {
    pub use beanpole_container::__private::*;
    pub use beanpole_container::submit;
    pub use beanpole_macros::advised_trait;

    #[cfg(feature = "test")]
    pub use crate::testing::run_test;
}
