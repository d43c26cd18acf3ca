//! The Rust types that can be bound and read, a file for each family. `scalars` is the plainest, and
//! `native` shows how sqlx is made to do the work.

#[cfg(feature = "postgres")]
mod arrays;
#[cfg(any(feature = "chrono", feature = "time"))]
mod dates;
#[cfg(feature = "decimal")]
mod decimal;
pub(crate) mod foreign;
mod json;
#[cfg(any(feature = "chrono", feature = "time", feature = "uuid"))]
mod native;
mod scalars;

pub use json::Json;
