//! A trait's methods as data: `description` has what a macro knows of one, and `prepared` what
//! advice and handlers make of that when the container is planned.

mod description;
mod prepared;

pub(crate) use description::Annotations;
pub use description::{Method, Param};
pub use prepared::{Preparations, Prepared};
pub(crate) use prepared::{Prepare, Table, refusal};
