//! `cargo beanpole check --sql`: strict verification of each datasource on a throwaway database.
//!
//! No datasource is built, so nothing can reach the configured database. Of the user's beans, only
//! the migrations are.

use std::sync::Arc;

use beanpole_container::__private::{Finding, Warning};
use beanpole_container::{BoxError, Container, Definition};
use beanpole_sql_text::Lexer;

use super::keys::read_settings;
use super::migrations::{self, Migrations};
use super::start::{migrate, statements_of};
use super::verify;
use crate::Database;
use crate::driver::{Options, Watched};
use crate::method::Statements;
use crate::settings::{Migrate, Settings};

const UNCHECKED: &str = "sql-unchecked";
const FAILED: &str = "sql-datasource";

/// `container` has built nothing. `announce` is told of each database before it is connected to.
pub fn check_sql(container: &Container, announce: &dyn Fn(String)) -> Vec<Finding> {
    let runtime = match tokio::runtime::Builder::new_current_thread().enable_all().build() {
        Ok(runtime) => runtime,
        Err(error) => {
            return vec![Finding::error(Warning::new(
                FAILED,
                format!("cannot start a runtime: {error}"),
            ))];
        }
    };
    let mut findings = Vec::new();
    for (name, mapper) in datasources(container) {
        let at_mapper = |code, message: String| {
            let message = format!(
                "the statements of `{}` were not checked: {message}",
                Settings::prefix(name)
            );
            Warning::new(code, message).at(mapper.location().of(mapper.name()))
        };
        match runtime.block_on(check(container, name, announce)) {
            Ok(Outcome::Checked(faults)) => findings.extend(faults.into_iter().map(Finding::error)),
            Ok(Outcome::Skipped(why)) => findings.push(Finding::warning(at_mapper(UNCHECKED, why))),
            Err(error) => findings.push(Finding::error(at_mapper(FAILED, error.to_string()))),
        }
    }
    if let Err(error) = runtime.block_on(container.shutdown()) {
        findings.push(Finding::error(Warning::new(FAILED, error)));
    }
    findings
}

/// Those that a needed mapper uses, each with the first such mapper.
fn datasources(container: &Container) -> Vec<(&'static str, &Definition)> {
    let beans =
        container.plan().beans().filter(|bean| bean.is_needed()).map(|bean| bean.definition());
    let mut all = Vec::from_iter(
        beans.filter_map(|bean| Some((bean.annotation::<Statements>()?.datasource, bean))),
    );
    all.sort_by_key(|(name, _)| *name);
    all.dedup_by_key(|(name, _)| *name);
    all
}

enum Outcome {
    Checked(Vec<Warning>),
    Skipped(String),
}

async fn check(
    container: &Container,
    name: &'static str,
    announce: &dyn Fn(String),
) -> Result<Outcome, BoxError> {
    let environment = container.environment();
    let mut settings = read_settings(environment, name).map_err(|mut all| all.remove(0))?;
    settings.throwaway = true;
    settings.migrate = Migrate::Run;
    // The service's own account has been granted nothing on a database that the other has just made.
    if let Some(account) = settings.migration_account.take() {
        settings.account = account;
    }
    let embedded = embedded_migrations(container).await?;
    let Some(files) = migrations::gather(&settings, &embedded, environment)? else {
        return Ok(Outcome::Skipped(
            "it has no migrations, so a throwaway database would be empty".into(),
        ));
    };
    let on_connect = settings.on_connect.iter().map(|sql| ("`on-connect`", sql.as_str()));
    if let Some((source, _)) =
        files.texts().chain(on_connect).find(|(_, sql)| leaves_its_database(sql, &settings))
    {
        return Ok(Outcome::Skipped(format!(
            "{source} names a database, so it could write outside a throwaway one"
        )));
    }

    let database = settings.database;
    let server = match database {
        Database::Sqlite => String::new(),
        _ => format!(" at {}", Options::of(&settings, &settings.account)?.0.place()),
    };
    announce(format!("`{}` on a throwaway {database} database{server}", Settings::prefix(name)));
    let mut migrated = migrate(&settings, environment, &embedded).await?;
    let statements = statements_of(container.plan(), &settings);
    let mut connection = Watched::open(&migrated.options, &settings).await?;
    let faults = verify::faults(&statements, &mut connection, environment).await;
    connection.close().await;
    if let Some(throwaway) = migrated.throwaway.take() {
        throwaway.discard().await?;
    }
    Ok(Outcome::Checked(faults?))
}

async fn embedded_migrations(container: &Container) -> Result<Vec<Arc<Migrations>>, BoxError> {
    let mut all = Vec::new();
    for bean in container.plan().beans().map(|bean| bean.definition()) {
        if bean.provides::<Migrations>() {
            all.push(container.resolve_named(bean.name()).await?);
        }
    }
    Ok(all)
}

/// Whether it has SQLite's `ATTACH`, or MySQL's `USE` or a name qualified with the configured database.
/// A session of PostgreSQL cannot leave its database.
fn leaves_its_database(sql: &str, settings: &Settings) -> bool {
    let tokens = Vec::from_iter(Lexer::new(sql, settings.database.dialect()).significant());
    let mut statements = tokens.split(|token| token.is(";"));
    let mut has =
        |verb| statements.any(|tokens| tokens.first().is_some_and(|first| first.is(verb)));
    match settings.database {
        Database::Sqlite => has("ATTACH"),
        Database::Postgres => false,
        Database::MySql => {
            let configured = settings.url.split('?').next().and_then(|url| url.rsplit('/').next());
            let is_configured = |text: &str| {
                configured.is_some_and(|it| it.eq_ignore_ascii_case(text.trim_matches('`')))
            };
            let names_it = |pair: &[beanpole_sql_text::Token<'_>]| {
                (is_configured(pair[0].text) && pair[1].is("."))
                    || (pair[0].is_any(&["DATABASE", "SCHEMA", "EXISTS"])
                        && is_configured(pair[1].text))
            };
            has("USE") || tokens.windows(2).any(names_it)
        }
    }
}
