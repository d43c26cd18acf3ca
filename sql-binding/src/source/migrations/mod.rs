//! Migrations, in sqlx's table and file formats, so that its command line can manage them too.
//!
//! `files` finds them, in a folder or among the `embedded` ones. `apply` compares them with the
//! database's `history`, and runs those that are due under the `lock`. `sqlite`, `postgres` and `mysql`
//! run one file each, and `session` puts the connection in order for the next.

mod apply;
mod embedded;
mod files;
mod history;
mod lock;
#[cfg(feature = "mysql")]
mod mysql;
#[cfg(feature = "postgres")]
mod postgres;
mod session;
#[cfg(feature = "sqlite")]
mod sqlite;

pub use embedded::{Migrations, embedded};
pub(super) use files::{are_named, gather};
