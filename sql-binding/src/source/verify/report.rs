//! Verifies each statement, and makes one report of all that is wrong.

use beanpole_container::__private::Warning;
use beanpole_container::{BoxError, Environment};

use super::search;
use super::temporary::TemporaryTables;
use super::tree::Tree;
use super::trial::{Lists, Trial};
use crate::driver::Watched;
use crate::method::Statement;
use crate::settings::Verify;
use crate::{SqlError, SqlErrorKind};

pub(in crate::source) async fn run(
    statements: &[&Statement],
    connection: &mut Watched<'_>,
    environment: &Environment,
) -> Result<(), BoxError> {
    let settings = connection.settings;
    let temporary = TemporaryTables::made_by(statements, settings.database);
    let mut failed = 0;
    let mut report = String::new();
    for statement in statements.iter().filter(|statement| statement.is_verified) {
        let mut faults = Vec::new();
        let method = statement.method;
        match verify(Trial::new(statement, connection, &temporary)).await {
            Err(error) if error.kind() == SqlErrorKind::Connection => return Err(error.into()),
            Err(error) => faults.push(error.in_method(method).to_string()),
            Ok(warnings) => {
                let place = method.location();
                for mut warning in
                    warnings.into_iter().filter(|it| !environment.allows_warning(it.code))
                {
                    warning.message.insert_str(0, &format!("{method} ({place}): "));
                    if settings.verify == Some(Verify::Strict) {
                        faults.push(warning.to_string());
                    } else {
                        tracing::warn!(target: "beanpole::sql", "{warning}");
                    }
                }
            }
        }
        failed += usize::from(!faults.is_empty());
        report.extend(faults.iter().map(|fault| format!("\n- {fault}")));
    }
    match failed {
        0 => Ok(()),
        1 => Err(format!("1 statement failed verification{report}").into()),
        many => Err(format!("{many} statements failed verification{report}").into()),
    }
}

/// A static statement that cannot be prepared, or lacks a column, is an error. All else is a warning.
async fn verify(mut trial: Trial<'_, '_>) -> Result<Vec<Warning>, SqlError> {
    let tree = Tree::new(trial.steps());
    if tree.choices.is_empty() {
        let misfits = trial.run(&tree.steps_of(&[]), Lists::Empty).await?;
        if !trial.has_lists() {
            return Ok(misfits.unwrap_or_default());
        }
    }
    search::run(&tree, trial).await
}
