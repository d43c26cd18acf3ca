//! The pool that `sqlx_0_9` exposes. It connects only when a user takes a connection from it.

use std::sync::Arc;
#[cfg(any(feature = "postgres", feature = "mysql"))]
use std::time::Duration;

use sqlx::pool::PoolOptions;

use super::{Direct, Driver, Options, execute};
use crate::settings::Settings;

pub(crate) enum SqlxPool {
    #[cfg(feature = "sqlite")]
    Sqlite(sqlx::SqlitePool),
    #[cfg(feature = "postgres")]
    Postgres(sqlx::PgPool),
    #[cfg(feature = "mysql")]
    MySql(sqlx::MySqlPool),
}

impl SqlxPool {
    pub(crate) fn new(options: Options, settings: &Settings) -> Self {
        match options {
            #[cfg(feature = "sqlite")]
            Options::Sqlite(options) => Self::Sqlite(sized(settings).connect_lazy_with(options)),
            #[cfg(feature = "postgres")]
            Options::Postgres(options) => {
                Self::Postgres(checked(settings).connect_lazy_with(options))
            }
            #[cfg(feature = "mysql")]
            Options::MySql(options) => Self::MySql(checked(settings).connect_lazy_with(options)),
        }
    }

    /// As they are now: a user can give the pool others, such as a new password.
    pub(crate) fn options(&self) -> Options {
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(pool) => Options::Sqlite((*pool.connect_options()).clone()),
            #[cfg(feature = "postgres")]
            Self::Postgres(pool) => Options::Postgres((*pool.connect_options()).clone()),
            #[cfg(feature = "mysql")]
            Self::MySql(pool) => Options::MySql((*pool.connect_options()).clone()),
        }
    }

    /// Sets them for every later connection, ours and the user's.
    pub(crate) fn set_options(&self, options: Options) {
        match (self, options) {
            #[cfg(feature = "postgres")]
            (Self::Postgres(pool), Options::Postgres(options)) => pool.set_connect_options(options),
            #[cfg(feature = "mysql")]
            (Self::MySql(pool), Options::MySql(options)) => pool.set_connect_options(options),
            #[allow(unreachable_patterns, reason = "SQLite has no account, and may be left out")]
            _ => {}
        }
    }

    /// One more connection, which the pool does not count.
    pub(crate) async fn connect_beside(&self) -> Result<Direct, sqlx::Error> {
        self.options().connect().await
    }
}

fn sized<D: Driver>(settings: &Settings) -> PoolOptions<D> {
    let statements = settings.time_limit_sql().into_iter().chain(settings.on_connect.clone());
    let statements: Arc<[String]> = statements.collect();
    PoolOptions::<D>::new()
        .max_connections(settings.max_connections)
        .acquire_timeout(settings.acquire_timeout)
        .idle_timeout(settings.idle_timeout)
        .max_lifetime(settings.max_lifetime)
        .test_before_acquire(false)
        .after_connect(move |connection, _| {
            let statements = statements.clone();
            Box::pin(async move {
                for statement in statements.iter() {
                    let ran = execute::plain::<D>(connection, statement.clone()).await;
                    let ran = ran.map_err(|error| error.context("`on-connect` failed"));
                    ran.map_err(|error| sqlx::Error::Configuration(error.into()))?;
                }
                Ok(())
            })
        })
}

/// Only a server can hang up. sqlx's own pings have no limit, so ours come first.
#[cfg(any(feature = "postgres", feature = "mysql"))]
fn checked<D: Driver>(settings: &Settings) -> PoolOptions<D> {
    use super::silence::{FRESH, ping_timeout};

    let ping_timeout = ping_timeout(settings);
    let acquire_timeout = settings.acquire_timeout;
    sized::<D>(settings)
        .before_acquire(move |connection, about| {
            Box::pin(async move {
                if about.idle_for < FRESH { Ok(true) } else { ping(connection, ping_timeout).await }
            })
        })
        // This ping also waits for a statement or a rollback that the user has left behind.
        .after_release(move |connection, _| Box::pin(ping(connection, acquire_timeout)))
}

#[cfg(any(feature = "postgres", feature = "mysql"))]
async fn ping(connection: &mut impl sqlx::Connection, limit: Duration) -> sqlx::Result<bool> {
    let answer = tokio::time::timeout(limit, connection.ping()).await;
    answer.map_err(std::io::Error::from)?.map(|()| true)
}
