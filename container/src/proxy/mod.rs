//! The contract between a proxy trait and the beans that serve or advise its calls.

mod advice;
pub(crate) mod handler;
mod method;
pub(crate) mod prepared;
pub(crate) mod router;
pub(crate) mod routes;
pub(crate) mod weave;

pub use advice::{Advice, AsyncAdvice, AsyncProceed, Proceed};
pub use handler::{AsyncHandler, Handler};
pub use method::{Method, Param};
pub use prepared::{Preparations, Prepared};
pub use router::RouteSelector;
pub use routes::NoRoute;

pub(crate) use method::Annotations;
