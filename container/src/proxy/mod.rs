//! The contract between a proxy trait and the beans that serve or advise its calls.

// `handler` serves `#[proxy]` traits, and `router` serves `#[router]` traits. The rest lives further
// down in the crate, since the plan uses it too.
pub(crate) mod handler;
pub(crate) mod router;

pub use handler::{AsyncHandler, Handler};
pub use router::RouteSelector;

pub use crate::advice::{Advice, AsyncAdvice, AsyncProceed, Proceed};
pub use crate::method::{Method, Param, Preparations, Prepared};
pub use crate::routes::NoRoute;
