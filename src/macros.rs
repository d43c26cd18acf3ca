//! The container's macros, with their documentation.

/// Makes a struct a bean.
///
/// Each field says where it comes from; one with no attribute is a compile error.
///
/// | Attribute | The field gets |
/// |---|---|
/// | `#[inject]`, `#[inject(qualifier = "x")]` | Beans: see [`Inject`](crate::Inject) for the types |
/// | `#[value("${key:default}")]` | A property, as any `Deserialize` type |
/// | `#[init]`, `#[init(expr)]` | `Default::default()`, or the expression |
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::{Arc, atomic::AtomicU64};
/// trait Storage: Send + Sync {}
///
/// #[component]
/// struct Clock;
///
/// #[component(implements(Storage), profile = "!test", on_stop = Self::flush)]
/// struct DiskStorage {
///     #[inject]
///     clock: Arc<Clock>,
///     #[value("${storage.root:/var/data}")]
///     root: std::path::PathBuf,
///     #[init]
///     hits: AtomicU64,
/// }
///
/// impl Storage for DiskStorage {}
///
/// impl DiskStorage {
///     async fn flush(&self) {}
/// }
///
/// let container = Container::builder().add::<Clock>().add::<DiskStorage>().build()?;
/// assert_eq!(container.get_all::<dyn Storage>()?.len(), 1);
/// assert_eq!(container.get::<DiskStorage>()?.root.to_str(), Some("/var/data"));
/// # Ok::<(), beanpole::Error>(())
/// ```
///
/// Each use of a generic struct is found from the beans that require it, as `Arc<Repo<User>>`.
/// To list the uses yourself, or to get several beans, put `#[each(T = User, ..)]` below for each.
///
/// # Options
///
/// The other bean macros take these too, but [`decorator`] and those of the runtime take only some.
/// [Beans and scanning](crate::manual::beans) explains them.
///
/// | Option | Meaning |
/// |---|---|
/// | `name = "x"` | The default is the item's name in snake_case. Unique among the beans of a type |
/// | `qualifier = "x"` | Another name to answer to. Repeatable |
/// | `implements(A, B)` | Also injectable as `dyn A` and `dyn B`; one instance |
/// | `primary` | Wins among several |
/// | `order = -1` | Place in collections, lowest first. The default is 0 |
/// | `scope = singleton`, `prototype`, `request` | One in all, one for each use, one for each request |
/// | `lazy` | A singleton that is built at first use, not at start |
/// | `profile = "eu & !test"` | In only where the expression holds |
/// | `if_missing`, `if_missing = T`, `if_bean = T` | In only without, or with, another bean |
/// | `if_property("k")`, `if_property("k" = "v")` | In only if the property is on, or has the value |
/// | `condition = path` | In only if this `fn(&Environment) -> bool` agrees |
/// | `on_start = path`, `on_stop = path` | Hooks that take `&self` or `self: Arc<Self>`: sync or async, fallible or not |
/// | `depends_on(T)` | Built after the beans of type `T` |
/// | `factory` | The bean is a [`FactoryBean`](crate::FactoryBean); its object is a bean too |
/// | `route("a", "b")`, `default_route` | Keys for [`Routes`](crate::Routes) and [`router`] |
/// | `auto` | [A library's default](crate::manual::extending#a-librarys-defaults): it needs no scan, and any other bean of its type takes its place |
///
/// `#[annotate(Value)]` below the macro attaches a constant, which
/// [`Definition::annotation`](crate::Definition::annotation) reads back by type.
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

/// Wraps every bean of a trait, proxies included.
///
/// The first parameter is the bean to wrap, and the others are injected as for [`bean`]. The lowest
/// `order` is outermost. With `qualifier`, only the beans that answer to it are wrapped. It also
/// takes `name`, `profile`, `if_bean`, `if_property`, `condition` and `depends_on`.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// trait Text: Send + Sync {
///     fn text(&self) -> String;
/// }
///
/// impl Text for String {
///     fn text(&self) -> String {
///         self.clone()
///     }
/// }
///
/// #[decorator(order = 1)]
/// fn loud(inner: Arc<dyn Text>) -> Arc<dyn Text> {
///     Arc::new(inner.text().to_uppercase())
/// }
///
/// #[enable_scan]
/// struct App;
///
/// # fn main() -> Result<(), beanpole::Error> {
/// let container = App::builder().instance::<dyn Text>(Arc::new("hi".to_owned())).build()?;
/// assert_eq!(container.get::<dyn Text>()?.text(), "HI");
/// # Ok(())
/// # }
/// ```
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

/// Gives a unit struct a `builder()` that has the beans of some modules, and makes it a
/// [`Registrar`](crate::Registrar). The attribute can be stacked.
///
/// | Argument | Meaning |
/// |---|---|
/// | none | This module and everything below it |
/// | `crate::app`, `billing::clients` | These modules and everything below them. The compiler checks them |
/// | `beside(Type, dyn Trait)` | The modules that define these types, even private ones |
/// | `exclude(crate::app::legacy)` | Not these modules. One that matches nothing logs a warning |
/// | `kinds(mapper, http_client)` | Only the items of these macros |
/// | `annotated(Rpc)` | Only the items with an `#[annotate]` value of one of these types |
/// | `import(Plugins)` | Also this registrar, which may be another `#[enable_scan]` struct |
/// | `profile = "prod"`, `if_property("key")` | Nothing, and imports nothing, unless these hold |
///
/// ```
/// # use beanpole::prelude::*;
/// mod app {
///     #[beanpole::component]
///     pub struct Orders;
///
///     pub mod legacy {
///         #[beanpole::component]
///         pub struct Fax;
///     }
/// }
///
/// #[enable_scan(app, exclude(app::legacy))]
/// struct App;
///
/// # fn main() -> Result<(), beanpole::Error> {
/// let container = App::builder().build()?;
/// assert!(container.get::<app::Orders>().is_ok());
/// assert!(container.get::<app::legacy::Fax>().is_err());
/// # Ok(())
/// # }
/// ```
pub use beanpole_macros::enable_scan;

/// Makes a trait a bean whose calls all go to a handler, which is a bean itself.
///
/// The handler implements [`Handler`](crate::proxy::Handler) or
/// [`AsyncHandler`](crate::proxy::AsyncHandler) for the arguments and return types that it can
/// serve. `#[annotate(Value)]` goes on the trait, a method or a parameter. Methods with a body are
/// left alone. The options of [`component`] apply.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::proxy::{Handler, Method};
///
/// #[component]
/// struct Echo;
///
/// impl<A: std::fmt::Debug> Handler<A, String> for Echo {
///     fn invoke(&self, method: &'static Method, args: A) -> String {
///         format!("{}{args:?}", method.name())
///     }
/// }
///
/// #[proxy(handler = Echo)]
/// trait Robot {
///     fn walk(&self, steps: u8, towards: &str) -> String;
/// }
///
/// let container = Container::builder().add::<Echo>().add::<dyn Robot>().build()?;
/// assert_eq!(container.get::<dyn Robot>()?.walk(3, "north"), r#"walk(3, "north")"#);
/// # Ok::<(), beanpole::Error>(())
/// ```
pub use beanpole_macros::proxy;

/// Makes a trait a bean that forwards each call to one of its implementations, by key.
///
/// The key is the `#[route]` argument, which is `AsRef<str>` or `Display`. For a method without
/// one, `selector = Type` names a [`RouteSelector`](crate::proxy::RouteSelector) bean. Methods
/// return `Result<T, E>` with `E: From<NoRoute>`. The router is the primary bean of its trait, and
/// collections leave it out. The options of [`component`] apply.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::proxy::NoRoute;
///
/// #[router]
/// trait Fees {
///     fn fee(&self, #[route] channel: &str, cents: u64) -> Result<u64, NoRoute>;
/// }
///
/// #[component(implements(Fees), route("visa", "amex"))]
/// struct Cards;
///
/// impl Fees for Cards {
///     fn fee(&self, _: &str, cents: u64) -> Result<u64, NoRoute> {
///         Ok(cents / 50)
///     }
/// }
///
/// let fees = Container::builder().add::<dyn Fees>().add::<Cards>().build()?.get::<dyn Fees>()?;
/// assert_eq!(fees.fee("visa", 1000), Ok(20));
/// assert!(fees.fee("cash", 1000).is_err());
/// # Ok::<(), beanpole::Error>(())
/// ```
pub use beanpole_macros::router;

/// Wraps the methods of a trait in advice: beans that implement [`Advice`](crate::proxy::Advice)
/// or [`AsyncAdvice`](crate::proxy::AsyncAdvice). Every bean of the trait is wrapped.
///
/// It goes on a plain trait, or above a proxy attribute. The first advice named is outermost. On a
/// method, it adds advice inside the trait's; the trait then needs at least a bare `#[advised]`.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::proxy::{Advice, Method, Proceed};
///
/// #[component]
/// struct Loud;
///
/// impl<A> Advice<A, String> for Loud {
///     fn around(&self, _: &'static Method, args: A, proceed: Proceed<'_, A, String>) -> String {
///         proceed.call(args).to_uppercase()
///     }
/// }
///
/// #[advised(Loud)]
/// trait Greeter {
///     fn greet(&self, name: &str) -> String;
/// }
///
/// #[component(implements(Greeter))]
/// struct Polite;
///
/// impl Greeter for Polite {
///     fn greet(&self, name: &str) -> String {
///         format!("Hello, {name}")
///     }
/// }
///
/// let container = Container::builder().add::<Loud>().add::<Polite>().build()?;
/// assert_eq!(container.get::<dyn Greeter>()?.greet("Ann"), "HELLO, ANN");
/// # Ok::<(), beanpole::Error>(())
/// ```
pub use beanpole_macros::advised;

/// Marks the function that returns the program's builder, so that it can be checked before it runs.
///
/// The function stays as it is. Beside it stands a test, named after it with `_is_wired`, which plans
/// each set of profiles and builds nothing. [`cargo beanpole`](crate::manual::checking) runs that test.
///
/// ```test_harness
/// use beanpole::{ContainerBuilder, prelude::*};
///
/// #[component(profile = "prod")]
/// struct Vault(#[value("${vault.url}")] String);
///
/// #[enable_scan]
/// struct App;
///
/// #[beanpole::application(profiles("default", "prod"), supplied_later("vault"))]
/// fn app() -> ContainerBuilder {
///     App::builder().dotenv(".env")
/// }
/// ```
///
/// # Options
///
/// | Option | Meaning |
/// |---|---|
/// | `profiles("default", "prod,eu")` | The sets of profiles to plan. Without it, those that are active |
/// | `supplied_later("vault")` | Only a deployment sets these keys and those below them |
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
