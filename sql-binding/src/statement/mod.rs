//! From a method's SQL and arguments to the queries that are sent.
//!
//! The method steers a `builder` through its `template`, and hands over each value (`bound`). `list`
//! and `paging` write their parts, and `binds` keeps the values. Then `render` makes the `job`,
//! with `batch` if it has several queries. `probe` makes PostgreSQL's questions about types.

mod batch;
mod binds;
mod bound;
mod builder;
mod job;
mod list;
mod paging;
#[cfg(feature = "postgres")]
mod probe;
mod render;
mod template;

pub use beanpole_sql_text::{Facts, Verb};

pub(crate) use bound::Bound;
pub use bound::{IsIterator, bound, listed};
#[cfg(any(feature = "postgres", feature = "mysql"))]
pub(crate) use builder::Casts;
pub use builder::Sql;
pub(crate) use job::{Job, Query, Want};
pub(crate) use template::Types;
pub use template::{Clause, Step, Takes, Template};
