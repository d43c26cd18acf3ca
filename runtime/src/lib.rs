//! What happens between a container's start and its stop. Programs use this as `beanpole::runtime`.
//!
//! Read `stop` first, which everything else waits on, and `service`, which is what the parts of one
//! container share. The macros describe each function as a bean: a `task`, of the kind `worker`,
//! `job` or `health`, or a listener in `event`. `runner` finds the workers and jobs in the plan,
//! and hands them to `phases`, the one sequence in which a service runs and stops. Their helpers
//! are `settings`, `signals`, `reloads`, `reminders` and `failure`. `own_server` is for a program that serves by
//! itself, `requests` counts what it has under way, and `closing` closes the scopes that are left.

#![warn(unreachable_pub)]

mod closing;
mod event;
mod event_queue;
mod failure;
mod health;
mod job;
mod metrics;
mod own_server;
mod phases;
mod reloads;
mod reminders;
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
    pub use crate::closing::close_later;
    pub use crate::event::arguments::{Argument, Arguments, LendOther, LendShared};
    pub use crate::event::{Listener, Store, Storing, gone};
    pub use crate::event_queue::Transactions;
    pub use crate::health::{HealthCheck, OwnCheck, health_bean, health_of, health_path};
    pub use crate::job::{Declared, Exclusive, Job};
    pub use crate::own_server::OwnServer;
    pub use crate::requests::{Requests, Serving};
    pub use crate::runner::{Upkeep, run_with_server};
    pub use crate::settings::{DeliverySettings, delivery_settings, head_timeout};
    pub use crate::task::{Call, Outcome, caught};
    pub use crate::worker::Worker;
}
