//! A server's database that lives as long as its datasource.

use std::hash::{BuildHasher, RandomState};
use std::time::{Duration, SystemTime};

use crate::driver::{Options, Watched, only, translate};
use crate::settings::Settings;
use crate::{Database, SqlError, SqlErrorKind};

/// It exists only for a database that this process has created, and so can drop no other.
pub(super) struct Throwaway(Option<Created>);

struct Created {
    /// Of the URL, whose database is only the way in.
    options: Options,
    database: Database,
    name: String,
    timeout: Duration,
}

impl Throwaway {
    pub(super) fn name(&self) -> Option<String> {
        self.0.as_ref().map(|created| created.name.clone())
    }

    /// `server` is connected as the URL says. Returns the name of the new database too.
    pub(super) async fn create(
        server: &mut Watched<'_>,
        options: &Options,
        settings: &Settings,
    ) -> Result<(Self, String), SqlError> {
        let database = settings.database;
        let random = RandomState::new().hash_one(SystemTime::now());
        let name = format!("beanpole_test_{}_{random:016x}", std::process::id());
        let look = match database {
            Database::Postgres => "SELECT quote_ident(current_schema())",
            _ => "SELECT @@collation_database",
        };
        let likeness: Option<String> = only(&server.run(look).await?)?;
        let collate = likeness.as_ref().filter(|_| database == Database::MySql);
        let collate = collate.map(|collation| format!(" COLLATE {collation}")).unwrap_or_default();
        server.run(format!("CREATE DATABASE {name}{collate}")).await?;
        let own = options.with_database(&name);
        let timeout = settings.acquire_timeout;
        let throwaway =
            Self(Some(Created { options: options.clone(), database, name: name.clone(), timeout }));
        // The URL may set a search path on which the new database has no schema.
        if let Some(schema) = likeness.filter(|it| database == Database::Postgres && it != "public")
        {
            let mut connection = Watched::open_bare(&own, settings).await?;
            connection.run(format!("CREATE SCHEMA IF NOT EXISTS {schema}")).await?;
            connection.close().await;
        }
        Ok((throwaway, name))
    }

    pub(super) async fn discard(mut self) -> Result<(), SqlError> {
        let Some(created) = self.0.take() else { return Ok(()) };
        created.discard().await
    }
}

impl Created {
    async fn discard(&self) -> Result<(), SqlError> {
        let late = |_| Err(SqlError::new(SqlErrorKind::Connection, "no answer in time"));
        let result = tokio::time::timeout(self.timeout, self.try_discard()).await;
        let doing = format!("cannot drop the throwaway database `{}`", self.name);
        result.unwrap_or_else(late).map_err(|error| error.context(doing))
    }

    /// A stream or a transaction that is still open must not keep it.
    async fn try_discard(&self) -> Result<(), SqlError> {
        let Self { options, database, name, .. } = self;
        let mut server = options.connect().await.map_err(|error| translate(error, *database))?;
        if *database == Database::MySql {
            let users =
                format!("SELECT id FROM information_schema.processlist WHERE db = '{name}'");
            for session in server.run(users).await? {
                // It may have ended by now.
                drop(server.run(format!("KILL {}", session.get::<u64>(0)?)).await);
            }
        }
        let force = if *database == Database::Postgres { " WITH (FORCE)" } else { "" };
        server.run(format!("DROP DATABASE IF EXISTS {name}{force}")).await?;
        server.close().await;
        Ok(())
    }
}

/// For a start that failed, and for a container that is never shut down. The runtime of a test may
/// be ending, so the work gets a thread and a runtime of its own.
impl Drop for Throwaway {
    fn drop(&mut self) {
        let Some(created) = self.0.take() else { return };
        let discard = move || -> Result<(), beanpole_container::BoxError> {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
            Ok(runtime.block_on(created.discard())?)
        };
        let thread = std::thread::Builder::new().spawn(discard);
        if let Err(error) =
            thread.map_or_else(|it| Err(it.into()), |it| it.join().unwrap_or(Ok(())))
        {
            tracing::warn!(target: "beanpole::sql", "{error}");
        }
    }
}
