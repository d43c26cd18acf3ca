//! Migrations, in sqlx's table and file formats, so that its command line can manage them too.
//!
//! `files` finds them, in a folder or among the `embedded` ones. `history` compares them with the
//! database, and applies those that are due under the `lock`. `sqlite` and `postgres` run one file
//! each, where sqlx's way does not do.

mod embedded;
mod files;
mod history;
mod lock;
#[cfg(feature = "postgres")]
mod postgres;
#[cfg(feature = "sqlite")]
mod sqlite;

pub use embedded::{Migrations, embedded};
pub(super) use files::gather;
