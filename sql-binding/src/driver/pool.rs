//! Connecting: first once, to set the database up, then through a pool.

use std::str::FromStr;

use sqlx::migrate::{MigrateError, Migrator};
use sqlx::pool::PoolOptions;
use sqlx::{
    AssertSqlSafe, Column as _, ConnectOptions, Connection as _, Executor, SqlSafeStr, Statement,
};

use super::lease::Connection;
use super::{Driver, each, translate};
use crate::source::Settings;
use crate::statement::Query;
use crate::{Database, SqlError, SqlErrorKind};

/// A parsed URL.
pub(crate) enum Options {
    #[cfg(feature = "sqlite")]
    Sqlite(sqlx::sqlite::SqliteConnectOptions),
    #[cfg(feature = "postgres")]
    Postgres(sqlx::postgres::PgConnectOptions),
    #[cfg(feature = "mysql")]
    MySql(sqlx::mysql::MySqlConnectOptions),
}

/// Something that must live as long as the database is used.
pub(crate) type Scratch = Option<Box<dyn Send + Sync>>;

impl Options {
    /// The error never repeats the URL, which may hold a password.
    pub(crate) fn parse(url: &str, database: Database) -> Result<Self, String> {
        fn quiet<O: ConnectOptions + FromStr<Err = sqlx::Error>>(url: &str) -> Result<O, String> {
            url.parse().map(O::disable_statement_logging).map_err(|error| match error {
                sqlx::Error::Configuration(cause) => format!("not a valid URL: {cause}"),
                other => format!("not a valid URL: {other}"),
            })
        }
        match database {
            #[cfg(feature = "sqlite")]
            Database::Sqlite => {
                let options: sqlx::sqlite::SqliteConnectOptions = quiet(url)?;
                if options.get_filename().as_os_str().is_empty() && !url.contains("mode=memory") {
                    return Err(
                        "the URL names no file; write `sqlite:app.db` or `sqlite::memory:`".into(),
                    );
                }
                Ok(Self::Sqlite(options))
            }
            #[cfg(feature = "postgres")]
            Database::Postgres => quiet(url).map(Self::Postgres),
            #[cfg(feature = "mysql")]
            Database::MySql => quiet(url).map(Self::MySql),
            #[allow(unreachable_patterns)]
            _ => Err(format!("{database} needs the `{}` feature of beanpole", database.keyword())),
        }
    }

    /// Applies the settings that are not in the URL.
    #[cfg_attr(not(feature = "sqlite"), expect(unused_variables))]
    pub(crate) fn configure(self, settings: &Settings) -> std::io::Result<(Self, Scratch)> {
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(options) => {
                let (options, folder) = super::sqlite::configure(options, settings)?;
                Ok((Self::Sqlite(options), folder.map(|folder| Box::new(folder) as _)))
            }
            #[allow(unreachable_patterns)]
            server => Ok((server, None)),
        }
    }

    /// The file or server, without credentials.
    pub(crate) fn place(&self) -> String {
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(options) => options.get_filename().display().to_string(),
            #[cfg(feature = "postgres")]
            Self::Postgres(options) => format!("{}:{}", options.get_host(), options.get_port()),
            #[cfg(feature = "mysql")]
            Self::MySql(options) => format!("{}:{}", options.get_host(), options.get_port()),
        }
    }

    /// Connects once. A pool would retry until its timeout and then forget the cause.
    pub(crate) async fn connect(&self) -> Result<Setup, sqlx::Error> {
        Ok(match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(options) => Setup::Sqlite(options.connect().await?),
            #[cfg(feature = "postgres")]
            Self::Postgres(options) => Setup::Postgres(options.connect().await?),
            #[cfg(feature = "mysql")]
            Self::MySql(options) => Setup::MySql(options.connect().await?),
        })
    }

    pub(crate) fn into_pool(self, settings: &Settings) -> Pool {
        fn sized<D: Driver>(settings: &Settings) -> PoolOptions<D> {
            PoolOptions::new()
                .max_connections(settings.max_connections)
                .min_connections(settings.min_connections)
                .acquire_timeout(settings.acquire_timeout)
                .idle_timeout(settings.idle_timeout)
                .max_lifetime(settings.max_lifetime)
                .test_before_acquire(false)
        }
        /// Only a server can hang up.
        #[cfg(any(feature = "postgres", feature = "mysql"))]
        fn checked<D: Driver>(settings: &Settings) -> PoolOptions<D> {
            // A connection that answered this recently has proved as much as a ping would.
            const FRESH: std::time::Duration = std::time::Duration::from_millis(10);
            sized::<D>(settings).before_acquire(|connection, about| {
                Box::pin(async move {
                    if about.idle_for >= FRESH {
                        connection.ping().await?;
                    }
                    Ok(true)
                })
            })
        }
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(options) => Pool::Sqlite(sized(settings).connect_lazy_with(options)),
            #[cfg(feature = "postgres")]
            Self::Postgres(options) => Pool::Postgres(checked(settings).connect_lazy_with(options)),
            #[cfg(feature = "mysql")]
            Self::MySql(options) => Pool::MySql(checked(settings).connect_lazy_with(options)),
        }
    }
}

/// The connection that migrates and verifies. It never joins the pool, so neither the session
/// settings of a migration nor a lock that a failed one holds can reach a mapper.
pub(crate) enum Setup {
    #[cfg(feature = "sqlite")]
    Sqlite(sqlx::SqliteConnection),
    #[cfg(feature = "postgres")]
    Postgres(sqlx::PgConnection),
    #[cfg(feature = "mysql")]
    MySql(sqlx::MySqlConnection),
}

impl Setup {
    pub(crate) async fn migrate(&mut self, migrator: &Migrator) -> Result<(), MigrateError> {
        // `run` makes a future that the compiler cannot prove `Send`; sqlx has this for that case.
        each!(Setup, self, connection => migrator.run_direct(None, connection, false).await)
    }

    /// The names of the columns that the query would return.
    pub(crate) async fn prepare(
        &mut self,
        query: Query,
        database: Database,
    ) -> Result<Vec<String>, SqlError> {
        async fn prepare<'c, D: Driver>(
            connection: impl Executor<'c, Database = D>,
            mut query: Query,
        ) -> Result<Vec<String>, sqlx::Error> {
            D::mark_types(&mut query.text, &query.binds);
            let types = D::parameter_types(&query.binds);
            let text = AssertSqlSafe(query.text).into_sql_str();
            let statement = connection.prepare_with(text, &types).await?;
            Ok(statement.columns().iter().map(|column| column.name().to_owned()).collect())
        }
        let names = each!(Setup, self, connection => prepare(connection, query).await);
        names.map_err(|error| translate(error, database))
    }

    pub(crate) async fn close(self) {
        // Nothing is pending, so a failed goodbye loses nothing.
        drop(each!(Setup, self, connection => connection.close().await));
    }
}

pub(crate) enum Pool {
    #[cfg(feature = "sqlite")]
    Sqlite(sqlx::SqlitePool),
    #[cfg(feature = "postgres")]
    Postgres(sqlx::PgPool),
    #[cfg(feature = "mysql")]
    MySql(sqlx::MySqlPool),
}

impl Pool {
    pub(super) async fn acquire(&self, settings: &Settings) -> Result<Connection, SqlError> {
        let acquired = match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(pool) => pool.acquire().await.map(Connection::Sqlite),
            #[cfg(feature = "postgres")]
            Self::Postgres(pool) => pool.acquire().await.map(Connection::Postgres),
            #[cfg(feature = "mysql")]
            Self::MySql(pool) => pool.acquire().await.map(Connection::MySql),
        };
        acquired.map_err(|error| match error {
            sqlx::Error::PoolTimedOut => SqlError::new(
                SqlErrorKind::Connection,
                format!(
                    "no connection within {:?}: the database is unreachable, or all {} \
                     connections are in use",
                    settings.acquire_timeout, settings.max_connections
                ),
            ),
            other => translate(other, settings.database),
        })
    }

    /// The open connections, and the idle ones among them.
    pub(crate) fn counts(&self) -> (usize, usize) {
        each!(Pool, self, pool => (pool.size() as usize, pool.num_idle()))
    }

    pub(crate) async fn close(&self) {
        each!(Pool, self, pool => pool.close().await);
    }
}
