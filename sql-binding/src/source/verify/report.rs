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

/// What is wrong with one statement.
enum Verdict {
    Refused(Warning),
    Warnings(Vec<Warning>),
}

/// Fails with one report of the errors, and logs the warnings, unless the datasource is strict.
pub(in crate::source) async fn run(
    statements: &[&Statement],
    connection: &mut Watched<'_>,
    environment: &Environment,
) -> Result<(), BoxError> {
    let is_strict = connection.settings.verify == Some(Verify::Strict);
    let mut failed = 0;
    let mut report = String::new();
    for verdict in verdicts(statements, connection, environment).await? {
        let faults = match verdict {
            Verdict::Refused(error) => vec![error.message],
            Verdict::Warnings(all) if is_strict => all.iter().map(ToString::to_string).collect(),
            Verdict::Warnings(all) => {
                all.iter().for_each(|warning| tracing::warn!(target: "beanpole::sql", "{warning}"));
                continue;
            }
        };
        failed += usize::from(!faults.is_empty());
        report.extend(faults.iter().map(|fault| format!("\n- {fault}")));
    }
    match failed {
        0 => Ok(()),
        1 => Err(format!("1 statement failed verification{report}").into()),
        many => Err(format!("{many} statements failed verification{report}").into()),
    }
}

/// All that strict verification would fail on, each with its place.
pub(in crate::source) async fn faults(
    statements: &[&Statement],
    connection: &mut Watched<'_>,
    environment: &Environment,
) -> Result<Vec<Warning>, SqlError> {
    let all = verdicts(statements, connection, environment).await?.into_iter();
    let all = all.flat_map(|verdict| match verdict {
        Verdict::Refused(error) => vec![error],
        Verdict::Warnings(all) => all,
    });
    Ok(all.collect())
}

async fn verdicts(
    statements: &[&Statement],
    connection: &mut Watched<'_>,
    environment: &Environment,
) -> Result<Vec<Verdict>, SqlError> {
    let temporary = TemporaryTables::made_by(statements, connection.settings.database);
    let mut verdicts = Vec::new();
    for statement in statements.iter().filter(|statement| statement.is_verified) {
        let method = statement.method;
        let name = method.name();
        let location = method.location();
        verdicts.push(match verify(Trial::new(statement, connection, &temporary)).await {
            Err(error) if error.kind() == SqlErrorKind::Connection => return Err(error),
            Err(error) => {
                let error = Warning::new("sql-statement", error.in_method(method));
                Verdict::Refused(error.at(location.of(name)))
            }
            Ok(warnings) => {
                let wanted = warnings.into_iter().filter(|it| !environment.allows_warning(it.code));
                let named = wanted.map(|mut warning| {
                    warning.message.insert_str(0, &format!("{method} ({location}): "));
                    warning.at(location.of(name))
                });
                Verdict::Warnings(named.collect())
            }
        });
    }
    Ok(verdicts)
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
