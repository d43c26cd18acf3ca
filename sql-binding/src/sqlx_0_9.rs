//! Where mappers meet sqlx 0.9: its column types, and the pools behind a [`DataSource`] for what a
//! mapper cannot say.
//!
//! A statement run on a pool is outside the task's transaction. The pool has the datasource's
//! settings, and opens connections of its own, beside those of the mappers.

use crate::DataSource;
use crate::driver::SqlxPool;

/// The version of sqlx that these pools belong to.
#[doc(no_inline)]
#[doc(no_inline)]
pub use sqlx;

#[cfg(feature = "mysql")]
pub use crate::types::foreign::OnMySql;
#[cfg(feature = "postgres")]
pub use crate::types::foreign::OnPostgres;
#[cfg(feature = "sqlite")]
pub use crate::types::foreign::OnSqlite;

macro_rules! accessor {
    ($feature:literal, $name:ident, $variant:ident, $pool:ident, $doc:literal) => {
        #[doc = $doc]
        #[cfg(feature = $feature)]
        #[must_use]
        pub fn $name(source: &DataSource) -> Option<&sqlx::$pool> {
            match &source.pool.sqlx {
                SqlxPool::$variant(pool) => Some(pool),
                #[allow(unreachable_patterns)]
                _ => None,
            }
        }
    };
}

accessor!("sqlite", sqlite_pool, Sqlite, SqlitePool, "The pool, if the database is SQLite.");
accessor!("postgres", postgres_pool, Postgres, PgPool, "The pool, if the database is PostgreSQL.");
accessor!("mysql", mysql_pool, MySql, MySqlPool, "The pool, if the database is MySQL or MariaDB.");
