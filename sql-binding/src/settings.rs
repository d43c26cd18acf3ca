//! The settings of a datasource, which every layer reads. `source::keys` fills them in.

use std::path::PathBuf;
use std::time::Duration;

use serde::Deserialize;

use crate::Database;
use crate::account::Account;
use crate::value::Formats;

/// The name of the datasource that is configured under `datasource`.
pub(crate) const DEFAULT: &str = "default";

/// What to do when the database has migrations later than every file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum NewerSchema {
    #[default]
    Warn,
    Refuse,
}

/// What the start does about migrations that are due.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Migrate {
    #[default]
    Run,
    /// Refuses to start.
    Check,
    /// Does not look.
    Off,
}

/// What is done about the statements at start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verify {
    Off,
    On,
    /// Its warnings are errors.
    Strict,
}

/// No `Debug`: the URL may hold a password.
#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) name: &'static str,
    pub(crate) url: String,
    pub(crate) database: Database,
    /// What the URL says, and then what the keys do.
    pub(crate) account: Account,
    /// If any key sets it apart from `account`.
    pub(crate) migration_account: Option<Account>,
    pub(crate) migrate: Migrate,
    pub(crate) replica_url: Option<String>,
    /// Whether these are the settings of the replica's pool.
    #[cfg_attr(not(any(feature = "sqlite", feature = "metrics")), expect(dead_code))]
    pub(crate) is_replica: bool,
    pub(crate) max_connections: u32,
    pub(crate) min_connections: u32,
    pub(crate) acquire_timeout: Duration,
    pub(crate) idle_timeout: Duration,
    pub(crate) max_lifetime: Duration,
    pub(crate) lock_timeout: Duration,
    pub(crate) slow_statement: Duration,
    #[cfg_attr(not(feature = "runtime"), expect(dead_code))]
    pub(crate) job_lease: Duration,
    /// An empty path means none, embedded ones included.
    pub(crate) migrations: Option<PathBuf>,
    pub(crate) verify: Option<Verify>,
    pub(crate) statement_timeout: Option<Duration>,
    pub(crate) on_connect: Vec<String>,
    pub(crate) throwaway: bool,
    pub(crate) newer_schema: NewerSchema,
    /// The default ones wherever the database has a type of its own.
    pub(crate) formats: Formats,
    pub(crate) keeps_statements: bool,
}

impl Settings {
    pub(crate) fn prefix(name: &str) -> String {
        if name == DEFAULT { "datasource".into() } else { format!("datasources.{name}") }
    }

    /// The same for the replica, if there is one.
    pub(crate) fn of_replica(&self) -> Option<Self> {
        let url = self.replica_url.clone()?;
        Some(Self {
            account: Account::of_url(&url).or(&self.account),
            keeps_statements: keeps_statements(&url),
            url,
            replica_url: None,
            is_replica: true,
            ..self.clone()
        })
    }

    /// What gives a session its `statement-timeout`. It runs before `on-connect`, which may differ.
    pub(crate) fn time_limit_sql(&self) -> Option<String> {
        let millis = self.statement_timeout?.as_nanos().div_ceil(1_000_000);
        match self.database {
            Database::Sqlite => None,
            Database::Postgres => Some(format!("SET statement_timeout = {millis}")),
            // Each of MariaDB and MySQL runs one of these comments, and passes over the other.
            Database::MySql => Some(format!(
                "SET /*M! max_statement_time = {millis} / 1000 */ /*!50708 max_execution_time = {millis} */"
            )),
        }
    }

    pub(crate) fn key(name: &str, leaf: &str) -> String {
        format!("{}.{leaf}", Self::prefix(name))
    }
}

/// Whether the URL leaves sqlx's cache of prepared statements on.
pub(crate) fn keeps_statements(url: &str) -> bool {
    !url.split(['?', '&']).any(|it| it == "statement-cache-capacity=0")
}
