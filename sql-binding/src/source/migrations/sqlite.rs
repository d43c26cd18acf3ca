//! Runs a file on SQLite, whose recipe for changing a table needs its foreign keys off.
//!
//! `PRAGMA foreign_keys` does nothing inside a transaction, and with the keys on, dropping the old
//! table deletes the rows that refer to it. So for a file that asks, they go off before its
//! transaction begins, and are checked before it commits.

use std::collections::BTreeMap;

use beanpole_container::BoxError;
use beanpole_sql_text::{Dialect, Piece, Script, Token};

use super::files::File;
use super::{history, session};
use crate::driver::Watched;

pub(super) async fn apply(
    file: &File,
    connection: &mut Watched<'_>,
    table: &str,
) -> Result<(), BoxError> {
    let forward = file.forward(Dialect::Sqlite);
    if forward.no_transaction {
        connection.run(forward.text).await?;
        session::refuse_open_transaction(connection).await?;
        history::record(connection, table, file).await?;
        return Ok(connection.run("PRAGMA foreign_keys = ON").await.map(drop)?);
    }
    let (text, keys_off) = read(&forward.text);
    if keys_off {
        connection.run("PRAGMA foreign_keys = OFF").await?;
    }
    connection.run("BEGIN IMMEDIATE").await?;
    // Rows that had no parent before are not this file's doing.
    let before = if keys_off { orphans(connection).await.ok() } else { None };
    connection.run(text).await?;
    if let Some(before) = before {
        for (pair, count) in orphans(connection).await? {
            let (new, (child, parent)) = (count - before.get(&pair).unwrap_or(&0), pair);
            if new > 0 {
                let message = format!(
                    "it would break a foreign key: {new} of the rows of `{child}` would have no row in `{parent}`"
                );
                return Err(message.into());
            }
        }
    }
    history::record(connection, table, file).await?;
    connection.run("COMMIT").await?;
    if keys_off {
        connection.run("PRAGMA foreign_keys = ON").await?;
    }
    Ok(())
}

/// The text without a transaction of its own, and whether it turns the foreign keys off.
fn read(text: &str) -> (String, bool) {
    let mut kept = String::new();
    let mut at = 0;
    let mut keys_off = false;
    // A file that starts by committing is working round our transaction, and is left to it.
    let mut begins = None;
    for piece in Script::new(text, Dialect::Sqlite) {
        let Piece::Statement(bytes, head) = piece else { continue };
        keys_off |= turns_keys_off(&head);
        let Some(first) = head.first().filter(|it| it.is_any(&["BEGIN", "COMMIT", "END"])) else {
            continue;
        };
        if *begins.get_or_insert(first.is("BEGIN")) {
            kept.push_str(&text[at..bytes.start]);
            at = bytes.end;
        }
    }
    (kept + &text[at..], keys_off)
}

fn turns_keys_off(statement: &[Token<'_>]) -> bool {
    let words = statement.iter().map(|token| token.text.trim_matches(['\'', '"', '`', '[', ']']));
    let mut after = words.skip_while(|word| !word.eq_ignore_ascii_case("foreign_keys"));
    statement.first().is_some_and(|first| first.is("PRAGMA"))
        && after.nth(2).is_some_and(|value| {
            ["off", "0", "false", "no"].iter().any(|off| value.eq_ignore_ascii_case(off))
        })
}

/// How many rows of each table lack their row in each other one.
async fn orphans(
    connection: &mut Watched<'_>,
) -> Result<BTreeMap<(String, String), i64>, BoxError> {
    let text = r#"SELECT "table", parent, count(*) FROM pragma_foreign_key_check GROUP BY 1, 2"#;
    let rows = connection.run(text).await?;
    rows.iter().map(|row| Ok(((row.get(0)?, row.get(1)?), row.get(2)?))).collect()
}
