//! Runs a file on MySQL, whether it was written for the `mysql` client or to be sent whole.
//!
//! The two differ in two ways. Only the client knows `DELIMITER`, while a file that is sent whole
//! needs none around a routine's body. And sqlx asks for `IGNORE_SPACE`, under which `count (*)` is
//! right and `CREATE TABLE position (..)` is not. A statement with a syntax error has done nothing,
//! so it can be tried in the other way.

use beanpole_container::BoxError;
use beanpole_sql_text::{Dialect, Lexer, MySqlScript, MySqlStatement};

use super::files::File;
use super::history::{create_table, record};
use crate::SqlError;
use crate::driver::{Watched, only};

const SYNTAX_ERROR: &str = "1064";
const NO_SUCH_TABLE: &str = "1146";

pub(super) async fn apply(
    file: &File,
    connection: &mut Watched<'_>,
    table: &str,
    done: &[&File],
) -> Result<(), BoxError> {
    let forward = file.forward(Dialect::MySql);
    let version = file.migration.version;
    let mark =
        |success| format!("UPDATE {table} SET success = {success} WHERE version = {version}");
    // A schema change commits, so the file is listed as failed until it has ended.
    connection.run("BEGIN").await?;
    record(connection, table, file).await?;
    connection.run(mark(false)).await?;
    if forward.no_transaction {
        connection.run("COMMIT").await?;
    }
    let mut runner = Runner { mode: mode(connection).await?, connection, saved_mode: None };
    runner.run(&forward.text).await?;
    runner.restore_mode().await?;

    let schema = table.rsplit_once('.').map_or(table, |(schema, _)| schema);
    connection.run(format!("UNLOCK TABLES; USE {schema}")).await?;
    match connection.run(mark(true)).await {
        // The file has dropped its database and made it anew, as many schema files do.
        Err(error) if error.code() == Some(NO_SUCH_TABLE) => {
            create_table(connection, table).await?;
            for file in done.iter().chain([&file]) {
                record(connection, table, file).await?;
            }
        }
        marked => drop(marked?),
    }
    Ok(connection.run("COMMIT; SET autocommit = 1").await.map(drop)?)
}

struct Runner<'c, 's> {
    connection: &'c mut Watched<'s>,
    /// The `sql_mode` that the file has left. Asking before each statement would change what its
    /// `ROW_COUNT()` gives.
    mode: String,
    /// The session's `sql_mode`, while `IGNORE_SPACE` is taken out of it.
    saved_mode: Option<String>,
}

impl Runner<'_, '_> {
    async fn run(&mut self, text: &str) -> Result<(), SqlError> {
        for MySqlStatement { bytes, follows_delimiter } in MySqlScript::new(text) {
            let statement = &text[bytes.clone()];
            let rest = &text[bytes.start..];
            let line = || text[..bytes.start].matches('\n').count() + 1;
            let here = |error: SqlError| error.context(format!("at line {}", line()));
            if follows_delimiter {
                self.heed_spaces().await?;
                self.send(statement).await.map_err(here)?;
                continue;
            }
            if !self.may_be_cut_wrongly(statement) {
                match self.send_either_way(statement).await {
                    Err(error) if is_unparsed(statement, &error) => {}
                    sent => {
                        sent.map_err(here)?;
                        continue;
                    }
                }
            }
            // It may be the start of a routine, whose end the server can find.
            self.restore_mode().await?;
            let from_here = |error: SqlError| error.context(format!("at or after line {}", line()));
            return self.send(rest).await.map_err(from_here);
        }
        Ok(())
    }

    async fn send(&mut self, text: &str) -> Result<(), SqlError> {
        self.connection.direct.run(text).await?;
        if text.to_ascii_lowercase().contains("sql_mode") {
            self.mode = mode(self.connection).await?;
        }
        Ok(())
    }

    async fn send_either_way(&mut self, statement: &str) -> Result<(), SqlError> {
        match self.send(statement).await {
            Err(error) if self.saved_mode.is_none() && is_unparsed(statement, &error) => {
                self.heed_spaces().await?;
                self.send(statement).await
            }
            sent => sent,
        }
    }

    /// Statements are divided as if a backslash escapes a quote, which in some modes it does not.
    fn may_be_cut_wrongly(&self, statement: &str) -> bool {
        let is_in = |mode| self.mode.contains(mode);
        is_in("NO_BACKSLASH_ESCAPES") && statement.contains("\\'")
            || (is_in("NO_BACKSLASH_ESCAPES") || is_in("ANSI_QUOTES")) && statement.contains("\\\"")
    }

    async fn set_mode(&mut self, mode: &str) -> Result<(), SqlError> {
        self.connection.run(format!("SET sql_mode = '{mode}'")).await.map(drop)
    }

    async fn heed_spaces(&mut self) -> Result<(), SqlError> {
        if self.saved_mode.is_none() {
            let mode = self.mode.clone();
            let others = Vec::from_iter(mode.split(',').filter(|it| *it != "IGNORE_SPACE"));
            self.set_mode(&others.join(",")).await?;
            self.saved_mode = Some(mode);
        }
        Ok(())
    }

    async fn restore_mode(&mut self) -> Result<(), SqlError> {
        let Some(mode) = self.saved_mode.take() else { return Ok(()) };
        self.set_mode(&mode).await
    }
}

async fn mode(connection: &mut Watched<'_>) -> Result<String, SqlError> {
    // A file may have set `sql_select_limit`.
    only(&connection.run("SELECT @@sql_mode LIMIT 1").await?)
}

/// Whether the server could not parse the statement itself. One that runs others may have done
/// something before it came to theirs.
fn is_unparsed(statement: &str, error: &SqlError) -> bool {
    let first = Lexer::new(statement, Dialect::MySql).significant().next();
    error.code() == Some(SYNTAX_ERROR) && !first.is_some_and(|it| it.is_any(&["CALL", "EXECUTE"]))
}
