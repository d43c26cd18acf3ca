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

pub use arguments::{Wiring, undeclared};
pub use dependency::{Dependency, Injection, Target, ValueCheck};
pub use inject::{Inject, Value, beans};
pub use instance::Instance;
pub use kept_value::KeptValue;
pub use link::{CandidateId, Link, NodeId, Place, SlotId};
