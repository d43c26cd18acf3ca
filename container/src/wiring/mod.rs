//! What a constructor asks for, and how it is handed that.
//!
//! A constructor declares each need as a `dependency`. The plan ties each to beans with a `link`.
//! When the constructor runs, it takes them in order from its `arguments`, through the traits in
//! `inject`. A bean travels as an `instance`, and a property may be a `kept_value`.

mod arguments;
mod dependency;
mod inject;
mod instance;
mod kept_value;
mod link;

pub use arguments::Wiring;
pub(crate) use arguments::undeclared;
pub use dependency::{Dependency, Target};
pub(crate) use dependency::{Injection, ValueCheck};
pub(crate) use inject::beans;
pub use inject::{Inject, Value};
pub use instance::Instance;
pub(crate) use kept_value::KeptValue;
pub(crate) use link::{CandidateId, Link, NodeId, Place, SlotId};
