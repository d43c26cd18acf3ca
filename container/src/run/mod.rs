//! The running container: frozen slots that are read without a lock, and what fills them.
//!
//! `state` has what a container and a scope hold, chiefly a `store`, whose locks come from `sync`.
//! A look-up is made by a `resolver`: `lookup` finds the bean, by way of `shortcuts` if it can.
//! If it has to be built, `walk` goes through its needs, and `construct` builds each. `chain` notices
//! a constructor that comes back to itself, and `current` knows the request that is being served.
//!
//! `start` and `stop` are the two ends of a container's life, and `summary` logs the first. The
//! second waits for what is `ongoing`.
//! `container`, `scope`, `scopes`, `deferred`, `autowire`, `reload` and `inject` are what users call, and `weak`
//! is what bindings call.

mod autowire;
mod chain;
mod construct;
mod container;
mod current;
mod deferred;
mod inject;
mod lookup;
mod ongoing;
mod reload;
mod resolver;
mod scope;
mod scopes;
mod shortcuts;
mod start;
mod state;
mod stop;
mod store;
// Under Wine, loom's coroutines abort the process.
#[cfg(all(test, not(windows)))]
mod store_model;
mod summary;
mod sync;
mod walk;
mod weak;

pub use autowire::{Autowire, Filler};
pub(crate) use construct::now;
pub use current::{InScope, following_commit, in_this_request, outside_request};
pub use deferred::{Lazy, Provider};
pub use ongoing::{Ongoing, Ticket, Work};
pub(crate) use resolver::Resolver;
pub use scopes::{Scopes, is_same_scope};
pub use state::{Attachment, Container, Scope};
pub use stop::{StopTimer, panicked};
pub use weak::{WeakContainer, attached, each_later, is_kept_open, ongoing, providers};
