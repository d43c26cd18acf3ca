//! The items of `beanpole::sql::sqlx_0_9`.

use crate::DataSource;
use crate::driver::SqlxPool;

/// The version of sqlx that these pools belong to.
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
