//! The container's types, with their examples.
//!
//! Rustdoc shows what stands here first, and then the type's own documentation.

pub use beanpole_container::{
    Autowire, Bean, BoxError, Location, Need, Needs, Problem, Properties,
};

#[doc = include_str!("docs/container/container.md")]
#[doc(inline)]
pub use beanpole_container::Container;

#[doc = include_str!("docs/container/container_builder.md")]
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

#[doc = include_str!("docs/container/inject.md")]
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

#[doc = include_str!("docs/container/routes.md")]
#[doc(inline)]
pub use beanpole_container::Routes;

#[doc = include_str!("docs/container/environment.md")]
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

#[doc = include_str!("docs/container/error.md")]
#[doc(inline)]
pub use beanpole_container::Error;

#[doc = include_str!("docs/container/problem_kind.md")]
#[doc(inline)]
pub use beanpole_container::ProblemKind;

#[doc = include_str!("docs/container/plan.md")]
#[doc(inline)]
pub use beanpole_container::Plan;

#[doc = include_str!("docs/container/setting.md")]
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

#[doc = include_str!("docs/container/check.md")]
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

#[doc = include_str!("docs/container/async_factory_bean.md")]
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

#[doc = include_str!("docs/container/live.md")]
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
