//! What exclusive jobs and durable listeners both need to hold a row for a lease.
//!
//! A lease is renewed on a connection and a thread of its own. From the pool, it would wait whenever
//! that is full, and on the service's runtime whenever the work is busy or blocks. Its statements are
//! plain text, since a pooler such as PgBouncer may not keep a prepared one.

use std::time::Duration;
use std::{io, thread};

use tokio::sync::oneshot;
use tracing::instrument::WithSubscriber;

use crate::driver::{Direct, translate};
use crate::{DataSource, Database, SqlError};

/// The database's time, in milliseconds since the Unix epoch.
pub(crate) fn now(database: Database) -> &'static str {
    match database {
        Database::Sqlite => "CAST(unixepoch('subsec') * 1000 AS INTEGER)",
        // As a subquery it is read once, and so can bound a search of an index.
        Database::Postgres => {
            "(SELECT CAST(date_part('epoch', clock_timestamp()) * 1000 AS BIGINT))"
        }
        Database::MySql => "TIMESTAMPDIFF(MICROSECOND, '1970-01-01', UTC_TIMESTAMP(3)) DIV 1000",
    }
}

/// Text as a literal that no setting of the server reads otherwise.
pub(crate) fn literal(database: Database, text: &str) -> String {
    // Neither SQLite nor PostgreSQL takes one in a statement.
    let text = text.replace('\0', "?");
    match database {
        Database::Sqlite => format!("'{}'", text.replace('\'', "''")),
        Database::Postgres => format!("E'{}'", text.replace('\\', "\\\\").replace('\'', "''")),
        Database::MySql => {
            format!("X'{}'", String::from_iter(text.bytes().map(|byte| format!("{byte:02x}"))))
        }
    }
}

/// A connection beside the pool. On SQLite it waits for the write lock no longer than `busy_timeout`.
pub(crate) async fn connect(
    source: &DataSource,
    busy_timeout: Duration,
) -> Result<Direct, SqlError> {
    let database = source.database();
    let connection = source.pool.sqlx.connect_beside().await;
    let mut connection = connection.map_err(|error| translate(error, database))?;
    connection.set_up(source.settings()).await?;
    if database == Database::Sqlite {
        connection.run(format!("PRAGMA busy_timeout = {}", busy_timeout.as_millis())).await?;
    } else if database == Database::MySql {
        // A server can have it off by default, and would then take each claim back.
        connection.run("SET autocommit = 1").await?;
    }
    Ok(connection)
}

/// Begins `work` at once. The future gives its output, and the work goes on if that is dropped.
pub(crate) fn on_own_thread<T: Send + 'static>(
    name: &str,
    work: impl Future<Output = T> + Send + 'static,
) -> io::Result<impl Future<Output = io::Result<T>> + Send + 'static> {
    let (sender, output) = oneshot::channel();
    let work = work.with_current_subscriber();
    thread::Builder::new().name(name.to_owned()).spawn(move || {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        drop(sender.send(runtime.map(|runtime| runtime.block_on(work))));
    })?;
    Ok(async { output.await.unwrap_or_else(|_| Err(io::Error::other("it has panicked"))) })
}
