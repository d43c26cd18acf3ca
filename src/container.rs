//! The container's types, with their examples.
//!
//! Rustdoc shows what stands here first, and then the type's own documentation.

pub use beanpole_container::{
    Autowire, Bean, BoxError, Location, Need, Needs, Problem, Properties,
};

/// Holds the beans of a program, and hands them out by type.
///
/// | Method | Gives |
/// |---|---|
/// | [`get`](Container::get), [`get_named`](Container::get_named) | One bean, as an `Arc` |
/// | [`get_all`](Container::get_all) | Every bean of a type, in order |
/// | [`get_ref`](Container::get_ref) | One bean, borrowed |
/// | [`resolve`](Container::resolve) | One bean, after waiting for its async constructor |
/// | [`scope`](Container::scope) | A [`Scope`] for one request |
///
/// ```
/// # use beanpole::prelude::*;
/// use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
///
/// #[component(on_stop = Self::flush)]
/// struct Journal(#[init] AtomicBool);
///
/// impl Journal {
///     async fn flush(&self) {
///         self.0.store(true, Relaxed);
///     }
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let container = Container::builder().add::<Journal>().start().await?;
/// let journal = container.get::<Journal>()?;
///
/// container.shutdown().await?;
/// assert!(journal.0.load(Relaxed));
/// assert!(container.get::<Journal>().is_err());
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_container::Container;

/// Sets a container up. It comes from `App::builder()` on an [`enable_scan`](crate::enable_scan)
/// struct, or empty from [`Container::builder`].
///
/// | To | Call |
/// |---|---|
/// | Add beans | [`add`](ContainerBuilder::add), [`instance`](ContainerBuilder::instance), [`define`](ContainerBuilder::define), [`import`](ContainerBuilder::import) |
/// | Configure them | [`profile`](ContainerBuilder::profile), [`property`](ContainerBuilder::property), [`args`](ContainerBuilder::args), [`dotenv`](ContainerBuilder::dotenv), [`secrets_dir`](ContainerBuilder::secrets_dir), [`source`](ContainerBuilder::source) |
/// | Change them for a test | [`replace`](ContainerBuilder::replace), [`only`](ContainerBuilder::only), [`variables`](ContainerBuilder::variables) |
/// | Check them and build nothing | [`plan`](ContainerBuilder::plan), [`plan_profiles`](ContainerBuilder::plan_profiles) |
/// | Build them | [`start`](ContainerBuilder::start), or [`build`](ContainerBuilder::build) if none is async |
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// struct Pool(u32);
///
/// #[component(profile = "prod")]
/// struct Billing {
///     #[inject]
///     pool: Arc<Pool>,
///     #[value("${billing.currency}")]
///     currency: String,
/// }
///
/// let container = Container::builder()
///     .add::<Billing>()
///     .instance(Arc::new(Pool(8)))
///     .profile("prod")
///     .property("billing.currency", "NOK")
///     .build()?;
///
/// let billing = container.get::<Billing>()?;
/// assert_eq!((billing.pool.0, billing.currency.as_str()), (8, "NOK"));
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::ContainerBuilder;

/// Gives request beans a place to live. The axum layer and each job open one for you.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// #[component(scope = request)]
/// struct Basket;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let container = Container::builder().add::<Basket>().build()?;
/// let (first, second) = (container.scope(), container.scope());
///
/// assert!(Arc::ptr_eq(&first.get::<Basket>()?, &first.get()?));
/// assert!(!Arc::ptr_eq(&first.get::<Basket>()?, &second.get()?));
///
/// first.close().await?;
/// second.close().await?;
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_container::Scope;

/// The value of a bean's `scope` option.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// use beanpole::{BeanScope, Definition};
///
/// let buffer = Definition::builder::<Vec<u8>>("buffer").build(|_| Ok(Arc::default()));
/// let container = Container::builder().define(buffer.with_scope(BeanScope::Prototype)).build()?;
/// assert!(!Arc::ptr_eq(&container.get::<Vec<u8>>()?, &container.get()?));
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::BeanScope;

/// What a field or a parameter can ask the container for.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// trait Channel: Send + Sync {}
/// struct Tracer;
///
/// #[component(implements(Channel), primary)]
/// struct Mail;
/// impl Channel for Mail {}
///
/// #[component(implements(Channel))]
/// struct Sms;
/// impl Channel for Sms {}
///
/// #[component]
/// struct Alerts {
///     #[inject]
///     usual: Arc<dyn Channel>,
///     #[inject(qualifier = "sms")]
///     urgent: Arc<dyn Channel>,
///     #[inject]
///     all: Vec<Arc<dyn Channel>>,
///     #[inject]
///     tracer: Option<Arc<Tracer>>,
/// }
///
/// let container = Container::builder().add::<Mail>().add::<Sms>().add::<Alerts>().build()?;
/// let alerts = container.get::<Alerts>()?;
/// assert!(Arc::ptr_eq(&alerts.usual, &alerts.all[0]));
/// assert!(Arc::ptr_eq(&alerts.urgent, &alerts.all[1]));
/// assert!(alerts.tracer.is_none());
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::Inject;

/// Lets a long-lived bean use short-lived ones.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// #[component(scope = prototype)]
/// struct Draft;
///
/// #[component]
/// struct Editor(#[inject] Provider<Draft>);
///
/// let container = Container::builder().add::<Draft>().add::<Editor>().build()?;
/// let editor = container.get::<Editor>()?;
/// assert!(!Arc::ptr_eq(&editor.0.get()?, &editor.0.get()?));
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::Provider;

/// Lets a worker, a job or a listener act inside requests of its own, such as one for each tenant.
///
/// ```
/// use std::sync::Arc;
///
/// use beanpole::prelude::*;
/// use beanpole::{BoxError, Scopes};
///
/// #[component(scope = request)]
/// struct Tenant(#[init(String::new())] String);
///
/// #[component]
/// struct Billing(#[inject] Scopes, #[inject] Provider<Tenant>);
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), BoxError> {
/// let container = Container::builder().add::<Tenant>().add::<Billing>().build()?;
/// let billing = container.get::<Billing>()?;
/// let scope = billing.0.open()?;
/// scope.supply(Arc::new(Tenant("north".into())))?;
/// assert_eq!(scope.enter(async { billing.1.get() }).await?.0, "north");
/// scope.close().await?;
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_container::Scopes;

/// Lets two beans need each other.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// #[component]
/// struct Orders(#[inject] Arc<Billing>);
///
/// #[component]
/// struct Billing(#[inject] Lazy<Orders>);
///
/// let container = Container::builder().add::<Orders>().add::<Billing>().build()?;
/// let orders = container.get::<Orders>()?;
/// let billing = &orders.0;
/// assert!(Arc::ptr_eq(&billing.0.get()?, &orders));
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::Lazy;

/// Picks an implementation by a key that is known only at run time.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// trait Export: Send + Sync {
///     fn line(&self, cells: &[&str]) -> String;
/// }
///
/// #[component(implements(Export), route("csv"))]
/// struct Csv;
///
/// impl Export for Csv {
///     fn line(&self, cells: &[&str]) -> String {
///         cells.join(",")
///     }
/// }
///
/// #[component]
/// struct Reports(#[inject] Routes<dyn Export>);
///
/// let container = Container::builder().add::<Csv>().add::<Reports>().build()?;
/// let formats = &container.get::<Reports>()?.0;
/// assert_eq!(formats.get("csv")?.line(&["a", "b"]), "a,b");
/// assert!(formats.get("pdf").is_err());
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::Routes;

/// Reads configuration by key, as any `Deserialize` type.
///
/// [Configuration](crate::manual::configuration) lists the sources and the rules for keys.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::time::Duration;
/// let builder = Container::builder().profile("eu").variables([("POOL_IDLE_TIME", "1m30s")]);
/// let environment = builder.environment()?;
///
/// assert_eq!(environment.get::<Duration>("pool.idle-time")?.as_secs(), 90);
/// assert_eq!(environment.get::<Option<u32>>("pool.size")?, None);
/// assert_eq!(environment.resolve("${region:north}-1")?, "north-1");
/// assert!(environment.accepts_profiles("eu & !test")?);
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::Environment;

/// Adds properties from a place that Beanpole does not read itself.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::{BoxError, Properties, PropertySource};
///
/// struct Vault;
///
/// impl PropertySource for Vault {
///     fn name(&self) -> &str {
///         "the vault"
///     }
///
///     fn load(&self, properties: &mut Properties<'_>) -> Result<(), BoxError> {
///         let tenant: String = properties.environment().get("tenant")?;
///         properties.set("db.user", format!("{tenant}_app"));
///         Ok(())
///     }
/// }
///
/// let environment = Container::builder().source(Vault).property("tenant", "acme").environment()?;
/// assert_eq!(environment.get::<String>("db.user")?, "acme_app");
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::PropertySource;

/// The error of reading a property.
///
/// ```
/// # use beanpole::prelude::*;
/// let environment = Container::builder().property("pool.size", "many").environment()?;
///
/// let error = environment.get::<u32>("pool.size").unwrap_err();
/// assert_eq!((error.key(), error.is_unset()), (Some("pool.size"), false));
/// assert!(environment.get::<u32>("pool.spare").unwrap_err().is_unset());
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::ConfigError;

/// The container's report, with every [`Problem`] that it found.
///
/// [Errors](crate::manual::errors) shows how to read one.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// trait Storage: Send + Sync {}
///
/// #[component]
/// struct Uploads(#[inject] Arc<dyn Storage>, #[value("${uploads.limit}")] u64);
///
/// let error = Container::builder().add::<Uploads>().build().unwrap_err();
/// assert_eq!(error.problems().len(), 2);
/// assert!(error.to_string().contains("nothing provides `dyn Storage`"));
/// ```
#[doc(inline)]
pub use beanpole_container::Error;

/// The part of a report to match on, since its text may improve between releases.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// use beanpole::ProblemKind;
///
/// #[component]
/// struct Hen(#[inject] Arc<Egg>);
///
/// #[component]
/// struct Egg(#[inject] Arc<Hen>);
///
/// let error = Container::builder().add::<Hen>().add::<Egg>().plan().unwrap_err();
/// assert_eq!(error.problems()[0].kind(), ProblemKind::Cycle);
/// ```
#[doc(inline)]
pub use beanpole_container::ProblemKind;

/// Shows what a container is made of, and what was left out of it.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// #[component]
/// struct Clock;
///
/// #[component(profile = "prod")]
/// struct Pager(#[inject] Arc<Clock>);
///
/// let plan = Container::builder().add::<Clock>().add::<Pager>().plan()?;
/// assert!(plan.beans().any(|bean| bean.definition().name() == "clock"));
/// assert_eq!(plan.left_out()[0].definition().name(), "pager");
/// assert!(plan.to_mermaid().starts_with("flowchart"));
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::Plan;

/// Tells a running program which keys it has read, and where their values came from.
///
/// ```
/// # use beanpole::prelude::*;
/// #[component]
/// struct Mailer {
///     #[value("${mail.port:25}")]
///     port: u16,
///     #[value("${mail.password}")]
///     password: String,
/// }
///
/// let plan = Container::builder().add::<Mailer>().property("mail.password", "hunter2").plan()?;
/// let lines: Vec<_> = plan.settings().iter().map(ToString::to_string).collect();
/// assert!(lines.contains(&"mail.port = 25 (default)".to_owned()));
/// assert!(lines.contains(&"mail.password = *** (a builder property)".to_owned()));
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::Setting;

/// Walks the beans of a [`Plan`] and the edges between them, as a tool of your own would.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// #[component]
/// struct Clock;
///
/// #[component]
/// struct Pager {
///     #[inject]
///     time: Arc<Clock>,
/// }
///
/// let plan = Container::builder().add::<Clock>().add::<Pager>().plan()?;
/// let pager = plan.beans().find(|bean| bean.definition().provides::<Pager>()).unwrap();
/// let edge = pager.edges().next().unwrap();
/// assert_eq!((edge.label(), edge.target().definition().name()), ("time", "clock"));
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::plan;

/// Describes a bean as a value, for one that no attribute can declare.
///
/// The `with_` and `if_` methods are the [options of the macros](crate::component#options).
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// use beanpole::Definition;
///
/// let mut bean = Definition::builder::<String>("banner");
/// let name = bean.need_value::<String>("name", "${shop.name:Shelf}");
/// let banner = bean.build(move |mut needs| Ok(Arc::new(format!("~ {} ~", needs.take(name)?))));
///
/// let container = Container::builder().define(banner.with_profile("!test")).build()?;
/// assert_eq!(*container.get_named::<String>("banner")?, "~ Shelf ~");
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::Definition;

/// Adds faults and warnings of your own to the report, before anything is built.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// use beanpole::{Definition, ProblemKind};
///
/// let cache = Definition::instance(Arc::new(Vec::<u8>::new())).check(|check| {
///     if check.environment().get::<u32>("cache.size")? == 0 {
///         check.report("`cache.size` has to be above 0");
///     }
///     Ok(())
/// });
///
/// let error = Container::builder().define(cache).property("cache.size", 0).plan().unwrap_err();
/// assert_eq!(error.problems()[0].kind(), ProblemKind::Rejected);
/// ```
#[doc(inline)]
pub use beanpole_container::Check;

/// Makes beans whose number or names come from configuration.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// use beanpole::{BoxError, Definition, Registrar, Registry};
///
/// struct Queue;
///
/// struct Queues;
///
/// impl Registrar for Queues {
///     fn register(&self, registry: &mut Registry) -> Result<(), BoxError> {
///         for name in registry.environment().get::<Vec<String>>("queues")? {
///             registry.define(Definition::instance(Arc::new(Queue)).with_name(name));
///         }
///         Ok(())
///     }
/// }
///
/// let container = Container::builder().import(Queues).property("queues", "mail,audit").build()?;
/// assert_eq!(container.get_all::<Queue>()?.len(), 2);
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::Registrar;

/// What a [`Registrar`] adds to, and a [`PostProcessor`] edits.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::Registry;
///
/// #[component]
/// struct LegacyFax;
///
/// let builder = Container::builder().add::<LegacyFax>().post_process(|registry: &mut Registry| {
///     registry.remove(|bean| bean.name().starts_with("legacy_"));
///     Ok(())
/// });
/// assert!(builder.build()?.get::<LegacyFax>().is_err());
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::Registry;

/// Applies one rule to many beans, wherever they were declared.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::{BoxError, PostProcessor, Registry};
///
/// #[component]
/// struct Index;
///
/// struct AllLazy;
///
/// impl PostProcessor for AllLazy {
///     fn process(&self, registry: &mut Registry) -> Result<(), BoxError> {
///         registry.edit(|bean| bean.with_lazy(true));
///         Ok(())
///     }
/// }
///
/// let plan = Container::builder().add::<Index>().post_process(AllLazy).plan()?;
/// let index = plan.beans().find(|bean| bean.definition().provides::<Index>()).unwrap();
/// assert!(!index.is_built_at_start());
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::PostProcessor;

/// A scan as a value, for a filter that [`enable_scan`](crate::enable_scan) cannot express.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::Scanner;
///
/// #[component]
/// struct BackupNightly;
///
/// #[component]
/// struct PingHourly;
///
/// let scan = Scanner::new(module_path!()).root("self");
/// let nightly = scan.filter(|bean| bean.name().ends_with("_nightly"));
/// let container = Container::builder().import(nightly).build()?;
/// assert!(container.get::<BackupNightly>().is_ok());
/// assert!(container.get::<PingHourly>().is_err());
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_scanner::Scanner;

/// Keeps the maker of a bean injectable beside what it makes.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// use beanpole::{BoxError, FactoryBean};
///
/// #[component(factory)]
/// struct Buffers(#[value("${buffer.size:4}")] usize);
///
/// impl FactoryBean for Buffers {
///     type Object = Vec<u8>;
///     const SINGLETON: bool = false;
///
///     fn object(&self) -> Result<Arc<Vec<u8>>, BoxError> {
///         Ok(Arc::new(vec![0; self.0]))
///     }
/// }
///
/// let container = Container::builder().add::<Buffers>().build()?;
/// assert_eq!(container.get::<Vec<u8>>()?.len(), container.get::<Buffers>()?.0);
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::FactoryBean;

/// A factory whose object takes I/O to make.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// use beanpole::{AsyncFactoryBean, BoxError};
/// use tokio::net::TcpListener;
///
/// #[component(factory)]
/// struct Listeners(#[value("${listen:127.0.0.1:0}")] String);
///
/// impl AsyncFactoryBean for Listeners {
///     type Object = TcpListener;
///
///     async fn object(&self) -> Result<Arc<TcpListener>, BoxError> {
///         Ok(Arc::new(TcpListener::bind(&self.0).await?))
///     }
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), beanpole::BoxError> {
/// let container = Container::builder().add::<Listeners>().start().await?;
/// assert!(container.get::<TcpListener>()?.local_addr()?.ip().is_loopback());
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_container::AsyncFactoryBean;

/// The closure form of [`#[bean]`](macro@crate::bean), with its needs, traits and hooks.
///
/// ```
/// # use beanpole::prelude::*;
/// # use std::sync::Arc;
/// use beanpole::Definition;
/// use std::fmt::Display;
///
/// let mut bean = Definition::builder::<String>("url");
/// let port = bean.need::<Arc<u16>>("port");
/// bean.implements::<dyn Display + Send + Sync>(|url| url);
/// let url = bean.build(move |mut needs| Ok(Arc::new(format!("http://db:{}", needs.take(port)?))));
///
/// let container = Container::builder().instance(Arc::new(5432_u16)).define(url).build()?;
/// assert_eq!(container.get::<dyn Display + Send + Sync>()?.to_string(), "http://db:5432");
/// # Ok::<(), beanpole::BoxError>(())
/// ```
#[doc(inline)]
pub use beanpole_container::DefinitionBuilder;

/// What the options `on_start` and `on_stop` name.
///
/// ```
/// # use beanpole::prelude::*;
/// use beanpole::ProblemKind;
///
/// #[component(on_start = Self::check)]
/// struct Licence(#[value("${licence.seats:0}")] u32);
///
/// impl Licence {
///     fn check(&self) -> Result<(), &'static str> {
///         if self.0 > 0 { Ok(()) } else { Err("no seat is paid for") }
///     }
/// }
///
/// let error = Container::builder().add::<Licence>().build().unwrap_err();
/// assert_eq!(error.problems()[0].kind(), ProblemKind::Construction);
/// assert!(error.to_string().contains("no seat is paid for"));
/// ```
#[doc(inline)]
pub use beanpole_container::Hook;

/// A setting that changes without a restart.
///
/// It takes any type that `#[value]` binds. [`Container::reload`] gives it the new value, and so
/// does `beanpole.reload-every` under a runner.
///
/// ```
/// use beanpole::{Live, prelude::*};
///
/// #[component]
/// struct Throttle(#[value("${throttle.per-second:10}")] Live<u32>);
///
/// # #[tokio::main] async fn main() -> Result<(), beanpole::BoxError> {
/// let folder = tempfile::tempdir()?;
/// let container = Container::builder().config_dir(folder.path()).add::<Throttle>().build()?;
/// let throttle = container.get::<Throttle>()?;
/// assert_eq!(*throttle.0.get(), 10);
///
/// std::fs::write(folder.path().join("application.toml"), "throttle.per-second = 3")?;
/// assert_eq!(container.reload().await?.applied(), ["throttle.per-second"]);
/// assert_eq!(*throttle.0.get(), 3);
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_container::Live;

/// What [`Container::reload`] returns.
///
/// ```
/// # #[tokio::main] async fn main() -> Result<(), beanpole::Error> {
/// let changes = beanpole::Container::builder().build()?.reload().await?;
/// assert!(changes.applied().is_empty() && changes.needs_restart().is_empty());
/// # Ok(())
/// # }
/// ```
#[doc(inline)]
pub use beanpole_container::Changes;
