//! Runs a file on PostgreSQL, as `psql` would.

use std::ops::Range;

use beanpole_container::BoxError;
use beanpole_sql_text::{Dialect, Piece, Script};

use super::files::File;
use super::{history, session};
use crate::Database;
use crate::driver::{Direct, Watched, translate};

/// What `pg_dump` writes to keep `psql` from running commands, which we never do.
const HARMLESS: [&str; 2] = ["\\restrict", "\\unrestrict"];
/// How much of a `COPY`'s data goes into one message.
const COPY_CHUNK: usize = 1 << 20;

pub(super) async fn apply(
    file: &File,
    connection: &mut Watched<'_>,
    table: &str,
) -> Result<(), BoxError> {
    let forward = file.forward(Dialect::Postgres);
    let text = &*forward.text;
    let alone = forward.no_transaction;
    let steps = steps(text, alone)?;
    if !alone {
        connection.run("BEGIN").await?;
    }
    for (statements, data) in steps {
        match data {
            None => drop(connection.direct.run(&text[statements]).await?),
            Some(data) => copy(&mut connection.direct, &text[statements], &text[data]).await?,
        }
    }
    if alone {
        session::refuse_open_transaction(connection).await?;
    }
    history::record(connection, table, file).await?;
    if !alone {
        connection.run("COMMIT").await?;
    }
    // `pg_dump` empties the path, and the next file would find no table.
    let restore = "SELECT pg_catalog.set_config(name, reset_val, false) FROM pg_catalog.pg_settings \
                   WHERE name = 'search_path' AND pg_catalog.to_regclass('_sqlx_migrations') IS NULL";
    Ok(connection.run(restore).await.map(drop)?)
}

/// The bytes of what is sent at once, and of its data if it is a `COPY`.
type Sending = (Range<usize>, Option<Range<usize>>);

/// Statements that are sent together run as one transaction, so `alone` sends each by itself.
fn steps(text: &str, alone: bool) -> Result<Vec<Sending>, String> {
    let mut steps = Vec::<Sending>::new();
    let mut joins = false;
    for piece in Script::new(text, Dialect::Postgres) {
        let is_statement = matches!(piece, Piece::Statement(..));
        match (piece, steps.last_mut()) {
            (Piece::Statement(bytes, _), Some((earlier, _))) if joins => earlier.end = bytes.end,
            (Piece::Statement(bytes, _), _) => steps.push((bytes, None)),
            (Piece::Copy(statement, data), _) => steps.push((statement, Some(data))),
            (Piece::Command(bytes), _) => {
                let line = text[..bytes.start].matches('\n').count() + 1;
                let name = text[bytes].split_whitespace().next().unwrap_or_default();
                if !HARMLESS.contains(&name) {
                    return Err(format!("`{name}` on line {line} is a command of psql, not SQL"));
                }
            }
        }
        joins = is_statement && !alone;
    }
    Ok(steps)
}

async fn copy(connection: &mut Direct, statement: &str, data: &str) -> Result<(), BoxError> {
    #[allow(irrefutable_let_patterns)]
    let Direct::Postgres(connection) = connection else {
        return Err("COPY is PostgreSQL's".into());
    };
    let copied = async {
        let mut copy = connection.copy_in_raw(statement).await?;
        for chunk in data.as_bytes().chunks(COPY_CHUNK) {
            copy.send(chunk).await?;
        }
        copy.finish().await
    };
    Ok(copied.await.map(drop).map_err(|error| translate(error, Database::Postgres))?)
}
