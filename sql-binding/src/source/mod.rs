//! Datasources: what one is, and how it starts.
//!
//! Read `datasource` first, which is the running pool. `start` defines its bean, and makes it in
//! this order: `keys` reads the settings, `throwaway` may create a database, `migrations` brings
//! the schema up to date, `forms` looks at how timestamps and UUIDs are stored, and `verify`
//! prepares every statement.

mod datasource;
mod forms;
mod keys;
mod migrations;
mod start;
mod throwaway;
mod verify;

pub use datasource::DataSource;
pub(crate) use datasource::runtime;
pub use migrations::{Migrations, embedded};
pub(crate) use start::definition;
