//! What happens between a container's start and its stop. Programs use this as `beanpole::runtime`.
//!
//! Read `stop` first, which everything else waits on, and `service`, which is what the parts of one
//! container share. The macros describe each function as a bean: a `task`, of the kind `worker`,
//! `job` or `health`, or a listener in `event`. `runner` finds the workers and jobs in the plan,
//! runs them on tokio, and holds the one sequence in which a service stops. Its helpers are
//! `settings`, `signals`, `progress` and `failure`. `own_server` is for a program that serves by
//! itself, and `requests` counts what it has under way.

mod event;
mod event_queue;
mod failure;
mod health;
mod job;
mod own_server;
mod progress;
mod requests;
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
    pub use crate::event::arguments::{Argument, Arguments, LendOther, LendShared};
    pub use crate::event::{Defer, Listener, gone};
    pub use crate::health::{HealthCheck, OwnCheck, health_bean, health_of, health_path};
    pub use crate::job::{Declared, Exclusive, Job};
    pub use crate::own_server::OwnServer;
    pub use crate::requests::Serving;
    pub use crate::runner::run_with_server;
    pub use crate::task::{Call, Outcome};
    pub use crate::worker::Worker;
}
