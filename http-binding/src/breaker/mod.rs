//! Circuit breakers.
//!
//! Read `circuit`, the state machine that judges one server. A breaker, in `admission`, has a name,
//! its rules, and a circuit for each thing that it judges. `registry` is the bean that holds them
//! all.

mod admission;
mod circuit;
mod registry;

pub(crate) use admission::{Breaker, Permit};
pub(crate) use circuit::BreakerRules;
pub use circuit::BreakerState;
pub use registry::Breakers;
