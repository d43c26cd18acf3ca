//! The options of a URL, and the connections that they open.

use std::str::FromStr;

use sqlx::{
    AssertSqlSafe, Column as _, ConnectOptions, Connection as _, Executor, SqlSafeStr, Statement,
};

use super::notes::Notes;
use super::{Context, Driver, Outcome, PrivateFolder, execute, translate};
use crate::account::Account;
use crate::settings::Settings;
use crate::statement::Job;
use crate::value::{Declared, Row, Value, each};
use crate::{Database, SqlError};

/// A parsed URL.
#[derive(Clone)]
pub(crate) enum Options {
    #[cfg(feature = "sqlite")]
    Sqlite(sqlx::sqlite::SqliteConnectOptions),
    #[cfg(feature = "postgres")]
    Postgres(sqlx::postgres::PgConnectOptions),
    #[cfg(feature = "mysql")]
    MySql(sqlx::mysql::MySqlConnectOptions),
}

impl Options {
    /// Every connection's options come from here. `account` takes the place of the URL's.
    pub(crate) fn of(
        settings: &Settings,
        account: &Account,
    ) -> Result<(Self, Option<PrivateFolder>), String> {
        let options = Self::parse(&settings.url, settings.database, account.username.as_deref())?;
        let configured = options.with_account(account).configure(settings);
        configured.map_err(|why| {
            format!(
                "cannot make a folder for the in-memory database: {why}; set TMPDIR to a \
                 writable folder"
            )
        })
    }

    /// The error never repeats the URL, which may hold a password.
    #[cfg_attr(not(feature = "postgres"), expect(unused_variables))]
    pub(crate) fn parse(
        url: &str,
        database: Database,
        username: Option<&str>,
    ) -> Result<Self, String> {
        fn quiet<O: ConnectOptions + FromStr<Err = sqlx::Error>>(url: &str) -> Result<O, String> {
            url.parse().map(O::disable_statement_logging).map_err(|error| match error {
                sqlx::Error::Configuration(cause) => format!("not a valid URL: {cause}"),
                other => format!("not a valid URL: {other}"),
            })
        }
        match database {
            #[cfg(feature = "sqlite")]
            Database::Sqlite => {
                let options: sqlx::sqlite::SqliteConnectOptions = quiet(url)?;
                if options.get_filename().as_os_str().is_empty() && !url.contains("mode=memory") {
                    return Err(
                        "the URL names no file; write `sqlite:app.db` or `sqlite::memory:`".into(),
                    );
                }
                Ok(Self::Sqlite(options))
            }
            #[cfg(feature = "postgres")]
            Database::Postgres => match (url::Url::parse(url), username) {
                // sqlx looks a password up in `.pgpass` while it parses, so it has to know whose.
                (Ok(mut url), Some(username)) => {
                    url.query_pairs_mut().append_pair("user", username);
                    quiet(url.as_str()).map(Self::Postgres)
                }
                _ => quiet(url).map(Self::Postgres),
            },
            #[cfg(feature = "mysql")]
            Database::MySql => quiet(url).map(Self::MySql),
            #[allow(unreachable_patterns)]
            _ => Err(format!("{database} needs the `{}` feature of beanpole", database.keyword())),
        }
    }

    /// The same server and database, with whatever `account` has.
    #[cfg_attr(not(any(feature = "postgres", feature = "mysql")), expect(unused_variables))]
    pub(crate) fn with_account(self, account: &Account) -> Self {
        #[cfg(any(feature = "postgres", feature = "mysql"))]
        macro_rules! log_in {
            ($options:ident) => {{
                let named = account.username.iter().fold($options, |it, name| it.username(name));
                account.password.iter().fold(named, |it, password| it.password(password))
            }};
        }
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(_) => self,
            #[cfg(feature = "postgres")]
            Self::Postgres(options) => Self::Postgres(log_in!(options)),
            #[cfg(feature = "mysql")]
            Self::MySql(options) => Self::MySql(log_in!(options)),
        }
    }

    /// Applies the settings that are not in the URL.
    #[cfg_attr(not(any(feature = "sqlite", feature = "mysql")), expect(unused_variables))]
    fn configure(self, settings: &Settings) -> std::io::Result<(Self, Option<PrivateFolder>)> {
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(options) => {
                let (options, folder) = super::sqlite::configure(options, settings)?;
                Ok((Self::Sqlite(options), folder))
            }
            #[cfg(feature = "postgres")]
            Self::Postgres(_) => Ok((self, None)),
            #[cfg(feature = "mysql")]
            Self::MySql(options) => {
                Ok((Self::MySql(super::mysql::configure(options, settings)), None))
            }
        }
    }

    /// The same server's database of another name.
    #[cfg_attr(not(any(feature = "postgres", feature = "mysql")), expect(unused_variables))]
    pub(crate) fn with_database(&self, name: &str) -> Self {
        match self.clone() {
            #[cfg(feature = "postgres")]
            Self::Postgres(options) => Self::Postgres(options.database(name)),
            #[cfg(feature = "mysql")]
            Self::MySql(options) => Self::MySql(options.database(name)),
            #[allow(unreachable_patterns)]
            file => file,
        }
    }

    /// The file or server, without credentials.
    pub(crate) fn place(&self) -> String {
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(options) => options.get_filename().display().to_string(),
            #[cfg(feature = "postgres")]
            Self::Postgres(options) => format!("{}:{}", options.get_host(), options.get_port()),
            #[cfg(feature = "mysql")]
            Self::MySql(options) => format!("{}:{}", options.get_host(), options.get_port()),
        }
    }

    /// Connects once, without a time limit.
    pub(crate) async fn connect(&self) -> Result<Direct, sqlx::Error> {
        Ok(match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(options) => Direct::Sqlite(options.connect().await?),
            #[cfg(feature = "postgres")]
            Self::Postgres(options) => Direct::Postgres(options.connect().await?),
            #[cfg(feature = "mysql")]
            Self::MySql(options) => Direct::MySql(options.connect().await?),
        })
    }
}

/// A connection to any of the databases.
pub(crate) enum Direct {
    #[cfg(feature = "sqlite")]
    Sqlite(sqlx::SqliteConnection),
    #[cfg(feature = "postgres")]
    Postgres(sqlx::PgConnection),
    #[cfg(feature = "mysql")]
    MySql(sqlx::MySqlConnection),
}

impl Direct {
    /// Runs text of our own, or a migration's.
    pub(crate) async fn run(&mut self, text: impl Into<String>) -> Result<Vec<Row>, SqlError> {
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(it) => execute::plain::<sqlx::Sqlite>(it, text.into()).await,
            #[cfg(feature = "postgres")]
            Self::Postgres(it) => execute::plain::<sqlx::Postgres>(it, text.into()).await,
            #[cfg(feature = "mysql")]
            Self::MySql(it) => execute::plain::<sqlx::MySql>(it, text.into()).await,
        }
    }

    /// Runs a statement of our own that has binds.
    pub(crate) async fn query(
        &mut self,
        text: String,
        binds: Vec<Value>,
        settings: &Settings,
    ) -> Result<Outcome, SqlError> {
        let keep = settings.keeps_statements;
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(it) => execute::bound::<sqlx::Sqlite>(it, text, binds, keep).await,
            #[cfg(feature = "postgres")]
            Self::Postgres(it) => execute::bound::<sqlx::Postgres>(it, text, binds, keep).await,
            #[cfg(feature = "mysql")]
            Self::MySql(it) => execute::bound::<sqlx::MySql>(it, text, binds, keep).await,
        }
    }

    /// Runs the `on-connect` statements. Their text stays out of errors, since it may hold a key.
    pub(crate) async fn set_up(&mut self, settings: &Settings) -> Result<(), SqlError> {
        for (statement, number) in settings.on_connect.iter().zip(1..) {
            self.run(statement).await.map_err(|error| {
                let key = Settings::key(settings.name, "on-connect");
                error.context(format!("statement {number} of `{key}` failed"))
            })?;
        }
        Ok(())
    }

    /// The columns that the job would return.
    pub(super) async fn prepare(
        &mut self,
        job: Job,
        settings: &Settings,
        tag: &str,
    ) -> Result<Vec<(String, Declared)>, SqlError> {
        async fn prepare<D: Driver>(
            connection: &mut D::Connection,
            mut job: Job,
            context: &Context<'_>,
        ) -> Result<Vec<(String, Declared)>, SqlError>
        where
            for<'c> &'c mut D::Connection: Executor<'c, Database = D>,
        {
            job.facts.star = false;
            job.facts.upsert = false;
            D::adapt(connection, &mut job, context).await?;
            let Some(mut query) = job.next_query() else { return Ok(Vec::new()) };
            D::dress(&mut query, &job.facts, context);
            let types = D::parameter_types(&query.binds);
            let text = AssertSqlSafe(query.text).into_sql_str();
            let statement = connection.prepare_with(text, &types).await;
            let statement = statement.map_err(|error| translate(error, D::KIND))?;
            let columns = statement.columns().iter();
            Ok(columns
                .map(|it| (it.name().to_owned(), D::declared(it.type_info().clone())))
                .collect())
        }
        let notes = &Notes::default();
        let context =
            Context { settings, notes, tag, in_transaction: false, keeps_stars: true, values: &[] };
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(it) => prepare::<sqlx::Sqlite>(it, job, &context).await,
            #[cfg(feature = "postgres")]
            Self::Postgres(it) => prepare::<sqlx::Postgres>(it, job, &context).await,
            #[cfg(feature = "mysql")]
            Self::MySql(it) => prepare::<sqlx::MySql>(it, job, &context).await,
        }
    }

    pub(crate) async fn close(self) {
        // Nothing is pending, so a failed goodbye loses nothing.
        drop(each!(Direct, self, connection => connection.close().await));
    }
}
