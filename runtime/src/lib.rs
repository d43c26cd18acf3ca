//! What happens between a container's start and its stop. Programs use this as `beanpole::runtime`.
//!
//! The macros describe each function as a bean (`task`, and `event` for listeners). `runner` finds
//! the `worker`s and `job`s in the plan, runs them on tokio, and holds the one sequence in which a
//! service stops. What the parts of one container share is its `service`.

mod event;
mod failure;
mod health;
mod job;
mod runner;
mod service;
mod settings;
mod signals;
mod stop;
mod task;
mod worker;

pub use event::{EventError, Events};
pub use failure::RunError;
pub use health::{Health, HealthReport};
pub use runner::{Runner, run};
pub use stop::Stop;

/// What generated code and the bindings call. None of it is stable.
#[doc(hidden)]
pub mod __private {
    pub use crate::event::{Defer, Listener};
    pub use crate::health::{HealthCheck, OwnCheck, health_bean, health_of, health_path};
    pub use crate::job::{Declared, Exclusive, Job};
    pub use crate::runner::run_with_server;
    pub use crate::service::{OwnServer, Serving};
    pub use crate::task::{Call, Outcome};
    pub use crate::worker::Worker;
}
