//! The container's macros, with their documentation.

#[doc = include_str!("docs/container/component.md")]
pub use beanpole_macros::component;

/// Makes what a function returns a bean. This is how a type from another crate becomes one.
///
/// The function is sync or async, and returns `T`, `Arc<T>`, or a `Result` of either. Its parameters
/// are injected, unless they have `#[value]`. It takes the options of [`component`].
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::net::{AddrParseError, SocketAddr};
/// #[bean(name = "listen")]
/// fn address(#[value("${server.port:8080}")] port: u16) -> Result<SocketAddr, AddrParseError> {
///     format!("127.0.0.1:{port}").parse()
/// }
///
/// #[enable_scan]
/// struct App;
///
/// # fn main() -> Result<(), beanpole::Error> {
/// assert_eq!(App::builder().build()?.get_named::<SocketAddr>("listen")?.port(), 8080);
/// # Ok(())
/// # }
/// ```
pub use beanpole_macros::bean;

/// Makes a `Deserialize` struct a bean that holds the properties under a prefix.
///
/// The options of [`component`] may follow the prefix.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::time::Duration;
/// #[config("storage")]
/// #[derive(serde::Deserialize)]
/// struct StorageSettings {
///     flush_every: Duration,
/// }
///
/// let builder = Container::builder().add::<StorageSettings>();
/// let container = builder.property("storage.flush-every", "1m30s").build()?;
/// assert_eq!(container.get::<StorageSettings>()?.flush_every, Duration::from_secs(90));
/// # Ok::<(), beanpole::Error>(())
/// ```
pub use beanpole_macros::config;

#[doc = include_str!("docs/proxy/decorator.md")]
pub use beanpole_macros::decorator;

/// Lets [`Container::autowire`](crate::Container::autowire) make a struct that is no bean.
///
/// Its fields take the attributes of a [`component`]'s.
///
/// ```
/// # use beanpole::prelude::*;
/// #[derive(Autowire)]
/// struct Command {
///     #[value("${retries:3}")]
///     retries: u8,
/// }
///
/// assert_eq!(Container::builder().build()?.autowire::<Command>()?.retries, 3);
/// # Ok::<(), beanpole::Error>(())
/// ```
pub use beanpole_macros::Autowire;

#[doc = include_str!("docs/container/enable_scan.md")]
pub use beanpole_macros::enable_scan;

#[doc = include_str!("docs/proxy/proxy.md")]
pub use beanpole_macros::proxy;

#[doc = include_str!("docs/proxy/router.md")]
pub use beanpole_macros::router;

#[doc = include_str!("docs/proxy/advised.md")]
pub use beanpole_macros::advised;

#[doc = include_str!("docs/container/application.md")]
pub use beanpole_macros::application;

/// Makes a test whose parameters are injected.
///
/// It starts the container of an `#[enable_scan]` type on a current-thread tokio runtime, opens a
/// request scope, and shuts both down, also after a panic. A parameter is anything that `#[inject]`
/// or `#[value]` fills, or the [`Container`](crate::Container).
///
/// ```test_harness
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// #[component]
/// struct Restock {
///     #[value("${restock.author}")]
///     author: String,
/// }
///
/// #[enable_scan]
/// struct App;
///
/// #[beanpole::test(App, profile = "test", property("restock.author" = "lem"))]
/// async fn restocks(restock: Arc<Restock>) {
///     assert_eq!(restock.author, "lem");
/// }
/// ```
///
/// # Options
///
/// Each can be repeated. [Testing](crate::manual::testing) shows fakes and mocks.
///
/// | Option | Meaning |
/// |---|---|
/// | `profile = "test"` | Activates the profile |
/// | `property("key" = value)` | Sets the key, above every other source |
/// | `config_dir = path` | Reads the `application*` files of that folder alone |
/// | `configure = f` | Passes the builder through a `fn(ContainerBuilder) -> ContainerBuilder`, for instance to `replace` a bean |
#[cfg(feature = "test")]
pub use beanpole_macros::test;
