//! The definitions, plan and running container of Beanpole.
//!
//! Programs depend on the `beanpole` crate, which re-exports this one. A binding of your own needs
//! only this one.
//!
//! A [`ContainerBuilder`] fills a [`Registry`] with [`Definition`]s, checks them into a [`Plan`],
//! and builds that into a [`Container`].
//!
//! Start reading at `builder`, and then follow that order. Each module imports only from those on
//! the lines above it:
//!
//! | Modules | What lives there |
//! |---|---|
//! | `location`, `type_key`, `error` | Places in the source, types as values, and reports |
//! | `method`, `routes`, `live` | A trait's methods as data, its implementations by key, and a setting that changes |
//! | `wiring` | What a constructor asks for, and how it is handed that |
//! | `definition`, `advice` | A bean before it is built, and the wrapper of an advised one |
//! | `linked`, `left_out`, `registry` | What the linker found, and the definitions while they can change |
//! | `plan` | The checked graph |
//! | `run` | The running container |
//! | `closure`, `proxy`, `builder` | The ways in for users |
//! | `application`, `__private` | The ways in for `cargo beanpole` and for generated code |

#![warn(unreachable_pub)]

#[doc(hidden)]
#[path = "private/mod.rs"]
pub mod __private;
mod advice;
mod application;
mod builder;
mod closure;
mod definition;
mod error;
mod left_out;
#[doc(hidden)]
pub mod linked;
mod live;
mod location;
mod method;
pub mod plan;
pub mod proxy;
mod registry;
mod routes;
mod run;
mod type_key;
mod wiring;

pub use beanpole_config::{
    BoxError, Changes, ConfigError, Environment, Properties, PropertySource, Setting,
};
pub use builder::ContainerBuilder;
pub use closure::{DefinitionBuilder, Need, Needs};
pub use definition::{AsyncFactoryBean, Bean, BeanScope, Check, Definition, FactoryBean, Hook};
pub use error::{Error, Problem, ProblemKind};
pub use live::Live;
pub use location::Location;
pub use plan::Plan;
pub use registry::{PostProcessor, Registrar, Registry};
pub use routes::Routes;
pub use run::{Autowire, Container, Lazy, Provider, Scope, Scopes};
pub use wiring::Inject;
