//! Request scopes, an extractor and a server that connect Beanpole to axum 0.8.
//!
//! Programs use this as `beanpole::axum_0_8`.
//!
//! Read in the order of a request. `layer` opens its scope and gives that the request's `head`, and
//! `extract` takes a handler's beans from there. `server` merges the routers with those of
//! `health`, and serves them under that layer on its `connections`, whose `usage` says which a
//! stop waits for. A `stop_guard` outlasts its request. `check` finds mistakes in the plan, before
//! any of it, and `parameter` tells the plan what a handler needs.

#![warn(unreachable_pub)]

mod check;
mod connections;
mod extract;
mod head;
mod health;
mod layer;
mod parameter;
mod server;
mod stop_guard;
mod usage;

pub use extract::{ErrorResponse, Inject, InjectRejection};
pub use head::RequestHead;
pub use layer::{ScopeLayer, ScopeService};
pub use server::{ServeError, Server, Unserved, serve};
pub use stop_guard::StopGuard;

/// What the facade calls. None of it is stable.
#[doc(hidden)]
pub mod __private {
    pub use crate::check::request_head;
    pub use crate::parameter::{OtherExtractor, Parameter};
}
