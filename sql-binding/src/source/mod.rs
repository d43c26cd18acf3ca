//! Datasources: what one is, and how it starts.
//!
//! Read `datasource` first, which is the running pool, and may have a `replica`. `start` defines its
//! bean, and makes it in this order: `keys` reads the settings, `throwaway` may create a database, `migrations` brings
//! the schema up to date, `migrating` waits for the other datasources to do so, `time_zone` and
//! `forms` look at how times and UUIDs are stored, and `verify` prepares every statement.
//! From then on, `rotation` follows the account.
//! `dry_run` takes the same steps for `cargo beanpole`, on a throwaway database.

mod datasource;
mod dry_run;
mod forms;
mod keys;
mod migrating;
mod migrations;
mod replica;
mod rotation;
mod start;
mod throwaway;
mod time_zone;
mod verify;

pub use datasource::DataSource;
pub(crate) use datasource::runtime;
pub use dry_run::check_sql;
pub use migrations::{Migrations, embedded};
pub(crate) use replica::Replica;
pub(crate) use start::definition;
