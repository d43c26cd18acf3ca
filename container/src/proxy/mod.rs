//! The contract between a proxy trait and the bean that serves its calls.

pub(crate) mod handler;
mod method;
pub(crate) mod router;
pub(crate) mod routes;

pub use handler::{AsyncHandler, Handler};
pub use method::{Method, Param};
pub use router::RouteSelector;
pub use routes::NoRoute;

pub(crate) use method::Annotations;
