//! The connections with which a datasource starts. They never join the pool, so neither the session
//! settings of a migration nor a lock that a failed one holds can reach a mapper.

use std::time::Duration;

use futures_util::future::BoxFuture;
use tokio::time::{sleep, timeout};

use super::silence::{Wait, Watch};
use super::stop::{Stopper, Stoppers};
use super::{Direct, Options, translate};
use crate::account::password_has;
use crate::settings::Settings;
use crate::statement::Job;
use crate::value::{Declared, Row};
use crate::{Database, SqlError, SqlErrorKind};

/// A connection whose waits end if it goes silent.
pub(crate) struct Watched<'a> {
    /// For the text of a migration, which may take as long as it likes.
    pub(crate) direct: Direct,
    pub(crate) settings: &'a Settings,
    options: &'a Options,
    stopper: Stopper,
}

impl<'a> Watched<'a> {
    /// Connects, and runs `on-connect`.
    pub(crate) async fn open(
        options: &'a Options,
        settings: &'a Settings,
    ) -> Result<Self, SqlError> {
        let mut connection = Self::open_bare(options, settings).await?;
        let set_up = timeout(settings.acquire_timeout, connection.direct.set_up(settings)).await;
        let key = Settings::key(settings.name, "on-connect");
        set_up.map_err(|_| no_answer(settings).context(format!("`{key}` failed")))??;
        if settings.database == Database::MySql {
            // Without it, each read would see the database as the first one did.
            connection.run("SET autocommit = 1").await?;
        }
        Ok(connection)
    }

    /// Only connects.
    pub(crate) async fn open_bare(
        options: &'a Options,
        settings: &'a Settings,
    ) -> Result<Self, SqlError> {
        let mut error = no_answer(settings);
        let connecting = async {
            loop {
                error = match Self::try_open(options, settings).await {
                    Ok(connection) => return Some(connection),
                    Err(error) => error,
                };
                // SQLite does not wait for another process that is turning a new file to WAL.
                if error.kind() != SqlErrorKind::Conflict {
                    return None;
                }
                sleep(Duration::from_millis(20)).await;
            }
        };
        let connection = timeout(settings.acquire_timeout, connecting).await.ok().flatten();
        connection.ok_or_else(|| {
            // The URL's "port" would then be the start of its password.
            if password_has(&settings.url, &['/', '#', '?']) {
                return error.context(format!("cannot connect to {}", settings.database));
            }
            error.context(format!("cannot connect to {} at {}", settings.database, options.place()))
        })
    }

    async fn try_open(options: &'a Options, settings: &'a Settings) -> Result<Self, SqlError> {
        let mut direct = options.connect().await.map_err(|it| translate(it, settings.database))?;
        let stopper = Stoppers::default().set_up(&mut direct).await?;
        Ok(Self { direct, settings, options, stopper })
    }

    /// Runs text of our own.
    pub(crate) async fn run(&mut self, text: impl Into<String>) -> Result<Vec<Row>, SqlError> {
        let text = self.stopper.mark(text.into());
        self.with(|direct| Box::pin(direct.run(text))).await?
    }

    /// The columns that the job would return.
    pub(crate) async fn prepare(&mut self, job: Job) -> Result<Vec<(String, Declared)>, SqlError> {
        let Self { direct, settings, options, stopper } = self;
        let watch = Watch { options: || Options::clone(options), stopper, settings };
        watch.over(Wait::Own, direct.prepare(job, settings, stopper.tag())).await?
    }

    /// Has sqlx do something with the connection.
    pub(crate) async fn with<'c, T>(
        &'c mut self,
        work: impl FnOnce(&'c mut Direct) -> BoxFuture<'c, T>,
    ) -> Result<T, SqlError> {
        let Self { direct, settings, options, stopper } = self;
        let watch = Watch { options: || Options::clone(options), stopper, settings };
        watch.over(Wait::Own, work(direct)).await
    }

    pub(crate) async fn close(self) {
        drop(timeout(self.settings.acquire_timeout, self.direct.close()).await);
    }
}

fn no_answer(settings: &Settings) -> SqlError {
    let message = format!("no answer within {:?}", settings.acquire_timeout);
    SqlError::new(SqlErrorKind::Connection, message)
}
