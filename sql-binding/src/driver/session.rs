//! What is run on each new connection.

use std::sync::Arc;

use sqlx::pool::PoolOptions;

use super::{Driver, execute};
use crate::Database;
use crate::settings::Settings;

/// Gives the pool's connections those statements, and before them the time limit.
pub(super) fn set_up_each<D: Driver>(
    options: PoolOptions<D>,
    settings: &Settings,
) -> PoolOptions<D> {
    let statements = time_limit(settings).into_iter().chain(settings.on_connect.iter().cloned());
    let statements: Arc<[String]> = statements.collect();
    if statements.is_empty() {
        return options;
    }
    options.after_connect(move |connection, _| {
        let statements = statements.clone();
        Box::pin(async move {
            for statement in statements.iter() {
                let ran = execute::plain::<D>(connection, statement.clone()).await;
                ran.map_err(|error| sqlx::Error::Configuration(error.into()))?;
            }
            Ok(())
        })
    })
}

fn time_limit(settings: &Settings) -> Option<String> {
    let millis = settings.statement_timeout?.as_nanos().div_ceil(1_000_000);
    match settings.database {
        Database::Sqlite => None,
        Database::Postgres => Some(format!("SET statement_timeout = {millis}")),
        // Each of MariaDB and MySQL runs one of these comments, and passes over the other.
        Database::MySql => Some(format!(
            "SET /*M! max_statement_time = {millis} / 1000 */ /*!50708 max_execution_time = {millis} */"
        )),
    }
}
