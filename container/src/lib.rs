//! The definitions, plan and running container of Beanpole.
//!
//! Programs depend on the `beanpole` crate, which re-exports this one. A binding depends on this
//! one alone.
//!
//! A [`ContainerBuilder`] fills a [`Registry`] with [`Definition`]s, checks them into a [`Plan`],
//! and builds that into a [`Container`].

#[doc(hidden)]
#[path = "private/mod.rs"]
pub mod __private;
mod builder;
mod definition;
mod error;
#[doc(hidden)]
pub mod linked;
mod location;
pub mod plan;
pub mod proxy;
mod registry;
mod run;
mod type_key;

pub use beanpole_config::{ConfigError, Environment, Properties, PropertySource};
pub use builder::ContainerBuilder;
pub use definition::{
    AsyncFactoryBean, Bean, BeanScope, Check, Definition, DefinitionBuilder, FactoryBean, Hook,
    Need, Needs,
};
pub use error::{Error, Problem, ProblemKind};
pub use location::Location;
pub use plan::Plan;
pub use proxy::routes::Routes;
pub use registry::{PostProcessor, Registrar, Registry};
pub use run::{Autowire, Container, Inject, Lazy, Provider, Scope};

pub use beanpole_config::BoxError;
