//! Makes a JSON bind a JSON value where it is compared with one.
//!
//! It is sent as text, which MySQL takes for a JSON string there, so that no document equals it.
//! Anywhere else it has to stay text: a cast would change what a text column stores and matches.

use beanpole_sql_text::{Operand, Table};
use sqlx::MySql;
use sqlx::mysql::MySqlConnection;

use crate::driver::notes::Columns;
use crate::driver::{Context, execute};
use crate::statement::{Casts, Sql};
use crate::value::Row;
use crate::{SqlError, SqlErrorKind};

pub(super) async fn casts(
    connection: &mut MySqlConnection,
    sql: &Sql,
    context: &Context<'_>,
) -> Result<Option<Casts>, SqlError> {
    let tokens = sql.outline();
    let mut casts = Vec::new();
    let tables = Table::all_of(&tokens);
    for (place, operand) in sql.json_places().zip(Operand::of_each_bind(&tokens)) {
        let (Some(place), Some(operand)) = (place, operand) else { continue };
        if is_json(connection, &operand, &tables, context).await? {
            casts.push((place, "JSON".to_owned()));
        }
    }
    Ok((!casts.is_empty()).then(|| casts.into()))
}

/// A column counts only if it is JSON in each table that it may belong to.
async fn is_json(
    connection: &mut MySqlConnection,
    operand: &Operand,
    tables: &[Table],
    context: &Context<'_>,
) -> Result<bool, SqlError> {
    let Operand::Column { table: qualifier, name } = operand else { return Ok(true) };
    let mut is_found = false;
    for table in tables {
        if qualifier.as_ref().is_none_or(|qualifier| table.names.contains(qualifier)) {
            let columns = columns(connection, &table.written, context).await?;
            match columns.iter().find(|(column, _)| column == name) {
                Some((_, true)) => is_found = true,
                Some((_, false)) => return Ok(false),
                None => {}
            }
        }
    }
    Ok(is_found)
}

async fn columns(
    connection: &mut MySqlConnection,
    table: &String,
    context: &Context<'_>,
) -> Result<Columns, SqlError> {
    if let Some(columns) = context.notes.columns.get(table) {
        return Ok(columns);
    }
    let rows = match execute::plain::<MySql>(connection, format!("SHOW COLUMNS FROM {table}")).await
    {
        // It is no table, or the statement itself will say what is wrong with it.
        Err(error) if error.kind() == SqlErrorKind::Database => Vec::new(),
        rows => rows?,
    };
    let column =
        |row: &Row| Ok((row.get::<String>(0)?.to_lowercase(), row.get::<Vec<u8>>(1)? == b"json"));
    let columns: Columns = rows.iter().map(column).collect::<Result<_, SqlError>>()?;
    context.notes.columns.set(table.clone(), columns.clone());
    Ok(columns)
}
