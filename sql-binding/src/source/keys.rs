//! Reading and checking the keys of a datasource.

use std::fmt::Debug;
use std::time::Duration;

use beanpole_container::__private::{Reloader, note_default};
use beanpole_container::{ConfigError, Environment};
use beanpole_sql_text::{Facts, Lexer, Verb};
use serde::de::DeserializeOwned;

use crate::Database;
use crate::account::{Account, password_has};
use crate::driver::Options;
use crate::settings::{Migrate, NewerSchema, Settings, Verify, keeps_statements};
use crate::value::{Formats, Zone};

/// The pool sets memory aside for each connection that it may open.
const MOST_CONNECTIONS: u32 = 10_000;
/// PostgreSQL and SQLite count a lock timeout in 32-bit milliseconds.
const LONGEST_WAIT: Duration = Duration::from_hours(24 * 24);

/// Reads every key, and returns every problem.
pub(super) fn read_settings(
    environment: &Environment,
    name: &'static str,
) -> Result<Settings, Vec<ConfigError>> {
    let mut keys = Keys { environment, name, problems: Vec::new() };
    let url = keys.url();
    let database = url.as_ref().map(|(_, database)| *database);
    let in_url = url.as_ref().map(|(url, _)| Account::of_url(url)).unwrap_or_default();
    let account = read_account(&Reloader(environment).latest(), name, in_url, database);
    let account = account.map_err(|problems| keys.problems.extend(problems)).unwrap_or_default();
    let migrator = ["migration-username", "migration-password"];
    let migrator = keys.account(migrator, Account::default(), database);
    let has_migrator = migrator.username.is_some() || migrator.password.is_some();
    let migrate = keys.or("migrate", Migrate::default());
    let max_connections = keys.or("max-connections", 10);
    if !(1..=MOST_CONNECTIONS).contains(&max_connections) {
        keys.complain("max-connections", format!("must be from 1 to {MOST_CONNECTIONS}"));
    }
    let min_connections = keys.or("min-connections", 0);
    if min_connections > max_connections {
        keys.complain("min-connections", "must not be above `max-connections`".into());
    }
    let acquire_timeout = keys.wait("acquire-timeout", Duration::from_secs(30));
    let idle_timeout = keys.wait("idle-timeout", Duration::from_mins(10));
    let max_lifetime = keys.wait("max-lifetime", Duration::from_mins(30));
    let lock_timeout = keys.wait("lock-timeout", Duration::from_secs(5));
    let job_lease = keys.wait("job-lease", Duration::from_secs(15));
    let slow_statement = keys.or("slow-statement", Duration::from_secs(1));
    let migrations = keys.get("migrations");
    let verify = keys.verify();
    let statement_timeout = keys.optional_wait("statement-timeout");
    let on_connect = keys.on_connect(database);
    let throwaway = keys.or("throwaway", false);
    if throwaway && !cfg!(feature = "test") {
        let message =
            "it discards all data at shutdown, so it needs the `test` feature of beanpole";
        keys.complain("throwaway", message.into());
    }
    let replica_url = keys.replica_url(database.filter(|_| !throwaway));
    let newer_schema = keys.or("newer-schema", NewerSchema::default());
    let timestamp = keys.get("timestamp-format");
    let uuid = keys.get("uuid-format");
    let zone = keys.zone();
    match url {
        Some((url, database)) if keys.problems.is_empty() => Ok(Settings {
            name,
            newer_schema,
            formats: Formats {
                timestamp: timestamp.filter(|_| database == Database::Sqlite).unwrap_or_default(),
                uuid: uuid.filter(|_| database != Database::Postgres).unwrap_or_default(),
                zone: zone.filter(|_| database == Database::MySql),
            },
            keeps_statements: keeps_statements(&url),
            migration_account: has_migrator.then(|| migrator.or(&account)),
            account,
            // Nothing else could migrate a database that has only just been made.
            migrate: if throwaway { Migrate::Run } else { migrate },
            replica_url,
            is_replica: false,
            url,
            database,
            max_connections,
            min_connections,
            acquire_timeout,
            idle_timeout,
            max_lifetime,
            lock_timeout,
            slow_statement,
            job_lease,
            migrations,
            verify,
            statement_timeout,
            on_connect,
            throwaway,
        }),
        _ => Err(keys.problems),
    }
}

/// The account that `in_url` and the keys give together, which is what follows a reload.
pub(super) fn read_account(
    environment: &Environment,
    name: &str,
    in_url: Account,
    database: Option<Database>,
) -> Result<Account, Vec<ConfigError>> {
    let mut keys = Keys { environment, name, problems: Vec::new() };
    let account = keys.account(["username", "password"], in_url, database);
    if keys.problems.is_empty() { Ok(account) } else { Err(keys.problems) }
}

/// Reads on after a problem, so that all are reported together.
struct Keys<'a> {
    environment: &'a Environment,
    name: &'a str,
    problems: Vec<ConfigError>,
}

impl Keys<'_> {
    fn get<T: DeserializeOwned>(&mut self, leaf: &str) -> Option<T> {
        let value = self.environment.get::<Option<T>>(&Settings::key(self.name, leaf));
        value.map_err(|problem| self.problems.push(problem)).ok().flatten()
    }

    fn or<T: DeserializeOwned + Debug>(&mut self, leaf: &str, default: T) -> T {
        note_default(self.environment, &Settings::key(self.name, leaf), &default);
        self.get(leaf).unwrap_or(default)
    }

    fn complain(&mut self, leaf: &str, message: String) {
        self.problems.push(ConfigError::invalid(Settings::key(self.name, leaf), message));
    }

    fn wait(&mut self, leaf: &str, default: Duration) -> Duration {
        note_default(self.environment, &Settings::key(self.name, leaf), &default);
        self.optional_wait(leaf).unwrap_or(default)
    }

    fn optional_wait(&mut self, leaf: &str) -> Option<Duration> {
        let wait: Duration = self.get(leaf)?;
        if wait.is_zero() || wait > LONGEST_WAIT {
            self.complain(leaf, "must be above zero and at most 24 days".into());
        }
        Some(wait)
    }

    /// The value, if it is a single text.
    fn text(&self, leaf: &str) -> Option<String> {
        self.environment.get(&Settings::key(self.name, leaf)).ok()
    }

    fn verify(&mut self) -> Option<Verify> {
        let text = self.text("verify");
        match self.environment.get::<Option<bool>>(&Settings::key(self.name, "verify")) {
            Ok(is_on) => is_on.map(|is_on| if is_on { Verify::On } else { Verify::Off }),
            Err(_) if text.as_ref().is_some_and(|it| it.eq_ignore_ascii_case("strict")) => {
                Some(Verify::Strict)
            }
            Err(problem) => {
                match text {
                    Some(_) => {
                        self.complain("verify", "must be `true`, `false` or `strict`".into())
                    }
                    None => self.problems.push(problem),
                }
                None
            }
        }
    }

    fn zone(&mut self) -> Option<Zone> {
        let text = self.get::<String>("time-zone").filter(|text| !text.is_empty())?;
        let zone = Zone::parse(&text);
        if zone.is_none() {
            let message = "must be `UTC` or an offset such as `+08:00`; in a zone with summer time, \
                           one local time can be two instants";
            self.complain("time-zone", message.into());
        }
        zone
    }

    fn on_connect(&mut self, database: Option<Database>) -> Vec<String> {
        // Any other list that is given as one text is split at its commas, which SQL is full of.
        let mut statements = match self.text("on-connect") {
            Some(script) if !script.trim_start().starts_with('[') => vec![script],
            _ => self.get("on-connect").unwrap_or_default(),
        };
        statements.retain(|statement| !statement.trim().is_empty());
        let is_control = |text: &String| {
            database.map(Database::dialect).is_some_and(|dialect| {
                let tokens = Vec::from_iter(Lexer::new(text, dialect).significant());
                Facts::of(&tokens, dialect, false).verb == Verb::Control
            })
        };
        if statements.iter().any(is_control) {
            self.complain("on-connect", "it cannot begin or end a transaction".into());
        }
        statements
    }

    fn url(&mut self) -> Option<(String, Database)> {
        let url = self.environment.get::<String>(&Settings::key(self.name, "url"));
        let url = url.map_err(|problem| self.problems.push(problem)).ok()?;
        let database = self.database_of("url", &url)?;
        Some((url, database))
    }

    /// `primary` is `None` if no replica will be used.
    fn replica_url(&mut self, primary: Option<Database>) -> Option<String> {
        let url = self.get::<String>("replica-url").filter(|url| !url.is_empty())?;
        let primary = primary?;
        if self.database_of("replica-url", &url)? != primary {
            self.complain("replica-url", format!("must be a URL of {primary}, as `url` is"));
        }
        Some(url)
    }

    fn database_of(&mut self, leaf: &str, url: &str) -> Option<Database> {
        let database = Database::of_url(url)
            .ok_or_else(|| "must start with `sqlite:`, `postgres:` or `mysql:`".to_owned())
            .and_then(|database| Options::parse(url, database, None).map(|_| database));
        let advice = password_advice(self.name, url);
        database.map_err(|why| self.complain(leaf, why + &advice)).ok()
    }

    /// Fills in what `known` lacks. A key that has no effect cannot be wrong.
    fn account(
        &mut self,
        leaves: [&str; 2],
        known: Account,
        database: Option<Database>,
    ) -> Account {
        let mut part = |leaf, known: Option<String>| {
            if known.is_some() || database == Some(Database::Sqlite) {
                drop(self.text(leaf));
                return known;
            }
            self.get::<String>(leaf).filter(|text| !text.is_empty())
        };
        Account {
            username: part(leaves[0], known.username),
            password: part(leaves[1], known.password),
        }
    }
}

/// What to add to a failure that the URL's password may have caused.
pub(super) fn password_advice(datasource: &str, url: &str) -> String {
    if !password_has(url, &['/', '#', '?', '%']) {
        return String::new();
    }
    let key = Settings::key(datasource, "password");
    format!(
        "; in a URL, a password's `/`, `#`, `?` and `%` have to be percent-encoded, \
         while `{key}` takes it as it is"
    )
}

/// A warning for each of `username` and `password` that the URL overrides with another value.
pub(super) fn overridden_keys(environment: &Environment, settings: &Settings) -> Vec<String> {
    let Account { username, password } = Account::of_url(&settings.url);
    let mut warnings = Vec::new();
    for (leaf, in_url) in [("username", username), ("password", password)] {
        let key = Settings::key(settings.name, leaf);
        // The URL may be put together from this very key.
        if let Some(in_url) = in_url
            && let Ok(value) = environment.get::<String>(&key)
            && value != in_url
            && !settings.url.contains(&value)
        {
            let url = Settings::key(settings.name, "url");
            warnings.push(format!("`{key}` has no effect, since `{url}` has another {leaf}"));
        }
    }
    warnings
}
