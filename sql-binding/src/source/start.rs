//! The datasource bean: connect, migrate, verify, then open the pool.

use std::sync::Arc;
use std::time::Duration;

use beanpole_container::__private::{Ongoing, weak_container};
use beanpole_container::{BoxError, Definition, Environment};
use parking_lot::Mutex;

use super::datasource::{DataSource, runtime};
use super::keys::read_settings;
use super::migrations::{self, Migrations};
use super::throwaway::Throwaway;
use super::{forms, verify};
use crate::driver::{Direct, Options, Pool, translate};
use crate::method::{Statement, Statements};
use crate::settings::{DEFAULT, Settings, Verify};
use crate::value::FormatWatch;
use crate::{Database, SqlError, SqlErrorKind};

pub(crate) fn definition(name: &'static str) -> Definition {
    let mut bean = Definition::builder::<DataSource>(Settings::prefix(name));
    let embedded = bean.need::<Vec<Arc<Migrations>>>("migrations");
    bean.on_stop(DataSource::close);
    let definition = bean.build_async(move |mut needs| async move {
        let settings = read_settings(needs.environment(), name).map_err(|mut all| all.remove(0))?;
        let embedded = needs.take(embedded)?;
        let statements: Vec<_> = needs
            .plan()
            .beans()
            .filter(|bean| bean.is_needed())
            .filter_map(|bean| bean.definition().annotation::<Statements>())
            .filter(|mapper| {
                mapper.datasource == name && mapper.databases.contains(&settings.database)
            })
            .flat_map(|mapper| mapper.all.iter().copied())
            .collect();
        let ongoing = weak_container(&needs).ongoing();
        Ok(Arc::new(open(settings, needs.environment(), &embedded, &statements, ongoing).await?))
    });
    let definition = definition.check(move |check| {
        check.environment().watch(&Settings::prefix(name));
        let problems = read_settings(check.environment(), name).err().unwrap_or_default();
        problems.into_iter().for_each(|problem| check.report(problem));
        Ok(())
    });
    #[cfg(feature = "runtime")]
    let definition =
        definition.with_annotation(beanpole_runtime::__private::OwnCheck(|container, name| {
            Box::pin(async move {
                let source = container.resolve_named::<DataSource>(name).await?;
                Ok(source.lease().await?.control("SELECT 1").await.map(drop)?)
            })
        }));
    definition.with_qualifier(name).with_primary(name == DEFAULT)
}

async fn open(
    settings: Settings,
    environment: &Environment,
    embedded: &[Arc<Migrations>],
    statements: &[&Statement],
    ongoing: Ongoing,
) -> Result<DataSource, BoxError> {
    runtime()?;
    let files = migrations::gather(&settings, embedded)?;
    let (mut options, scratch) = Options::parse(&settings.url, settings.database)?
        .configure(&settings)
        .map_err(|error| format!("cannot make a folder for the in-memory database: {error}"))?;
    let mut throwaway = None;
    if settings.throwaway && settings.database != Database::Sqlite {
        let mut server = connect(&options, &settings).await?;
        let created = Throwaway::create(&mut server, &options, &settings).await;
        server.close().await;
        let created =
            created.map_err(|error| error.context("cannot create a throwaway database"))?;
        (throwaway, options) = (Some(created.0), created.1);
    }
    if let Some(files) = &files {
        let mut connection = connect(&options, &settings).await?;
        connection.set_up(&settings).await?;
        let migrated = files.apply(&mut connection, &settings, environment).await;
        connection.close().await;
        migrated?;
    }
    // Another session, which sees the schema as the mappers will.
    let mut connection = connect(&options, &settings).await?;
    connection.set_up(&settings).await?;
    let watch = (settings.database != Database::Postgres).then(|| {
        let allowed = |code: &str| environment.allows_warning(code);
        Arc::new(FormatWatch::new(settings.formats, Settings::prefix(settings.name), allowed))
    });
    if let Some(watch) = &watch
        && let Err(error) = forms::check(&mut connection, settings.database, watch).await
    {
        tracing::debug!(target: "beanpole::sql", %error, "cannot read the schema");
    }
    let is_wanted = settings.verify.map_or(files.is_some(), |verify| verify != Verify::Off);
    let statements = if is_wanted { statements } else { &[] };
    let verified = verify::run(statements, &mut connection, &settings, environment).await;
    connection.close().await;
    verified?;
    Ok(DataSource {
        writers: (settings.database == Database::Sqlite).then(Arc::default),
        scratch: Mutex::new(scratch),
        throwaway: Mutex::new(throwaway),
        watch,
        ongoing,
        pool: Pool::new(options.into_pool(&settings), settings),
    })
}

async fn connect(options: &Options, settings: &Settings) -> Result<Direct, SqlError> {
    let mut error = {
        let message = format!("no answer within {:?}", settings.acquire_timeout);
        SqlError::new(SqlErrorKind::Connection, message)
    };
    let connecting = async {
        loop {
            error = match options.connect().await {
                Ok(connection) => return Some(connection),
                Err(error) => translate(error, settings.database),
            };
            // SQLite does not wait for another process that is turning a new file to WAL.
            if error.kind() != SqlErrorKind::Conflict {
                return None;
            }
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    };
    let connection =
        tokio::time::timeout(settings.acquire_timeout, connecting).await.ok().flatten();
    connection.ok_or_else(|| {
        error.context(format!("cannot connect to {} at {}", settings.database, options.place()))
    })
}
