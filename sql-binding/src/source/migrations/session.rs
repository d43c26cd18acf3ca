//! What a file leaves on the connection that the next one gets.

use beanpole_sql_text::{Dialect, Lexer, MySqlScript, Piece, Script};

use crate::driver::Watched;
use crate::settings::Settings;
use crate::{Database, SqlError};

/// What a statement starts with that makes a setting, and can be run again.
const SETTINGS: &[&str] = &["SET", "RESET", "USE", "PRAGMA"];
/// What a statement starts with that may make a setting, or may do something that works only once.
const ROUTINES: &[&str] = &["SELECT", "DO", "CALL"];
/// The codes for a setting that a `SET ROLE` has since put out of reach, and so out of a file's too.
const DENIED: [&str; 2] = ["42501", "1227"];

/// Makes the settings of `on-connect` again, since a file may have changed them, as a dump does.
pub(super) async fn restore(connection: &mut Watched<'_>) -> Result<(), SqlError> {
    let settings = connection.settings;
    let dialect = settings.database.dialect();
    for statement in settings.on_connect.iter().flat_map(|script| statements(script, dialect)) {
        let first = Lexer::new(statement, dialect).significant().next();
        // One without any is all in MySQL's `/*! .. */`.
        if first.is_some_and(|first| !first.is_any(SETTINGS) && !first.is_any(ROUTINES)) {
            continue;
        }
        if let Err(error) = connection.run(format!("{statement}\n")).await
            && first.is_some_and(|first| first.is_any(SETTINGS))
            && !error.code().is_some_and(|code| DENIED.contains(&code))
        {
            let key = Settings::key(settings.name, "on-connect");
            return Err(error.context(format!("`{key}` failed after a migration")));
        }
    }
    if settings.database == Database::MySql {
        connection.run("SET autocommit = 1").await?;
    }
    Ok(())
}

fn statements(script: &str, dialect: Dialect) -> Vec<&str> {
    if dialect == Dialect::MySql {
        return MySqlScript::new(script).map(|statement| &script[statement.bytes]).collect();
    }
    let statements = Script::new(script, dialect).filter_map(|piece| match piece {
        Piece::Statement(bytes, _) => Some(&script[bytes]),
        Piece::Copy(..) | Piece::Command(_) => None,
    });
    statements.collect()
}

/// Fails if a `-- no-transaction` file has begun a transaction and not ended it.
#[cfg(any(feature = "sqlite", feature = "postgres"))]
pub(super) async fn refuse_open_transaction(
    connection: &mut Watched<'_>,
) -> Result<(), beanpole_container::BoxError> {
    use crate::driver::{open_transaction_test, read_open_transaction_test};

    let database = connection.settings.database;
    let answer = connection.run(open_transaction_test(database)).await;
    if read_open_transaction_test(database, answer)? {
        return Err("it left a transaction open, which is rolled back".into());
    }
    Ok(())
}
