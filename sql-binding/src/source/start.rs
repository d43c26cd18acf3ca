//! The datasource bean: connect, migrate, verify, then open the pool.

use std::sync::Arc;

use beanpole_container::{BoxError, Definition};
use parking_lot::Mutex;

use super::migrations::{self, Migrations};
use super::settings::{DEFAULT, Settings};
use super::verify::{self, Probe, Probes};
use super::{DataSource, runtime};
use crate::driver::{Options, Setup, translate};
use crate::{Database, SqlError, SqlErrorKind};

pub(crate) fn definition(name: &'static str) -> Definition {
    let mut bean = Definition::builder::<DataSource>(Settings::prefix(name));
    let embedded = bean.need::<Vec<Arc<Migrations>>>("migrations");
    bean.on_stop(DataSource::close);
    let definition = bean.build_async(move |mut needs| async move {
        let settings =
            Settings::read(needs.environment(), name).map_err(|mut all| all.remove(0))?;
        let embedded = needs.take(embedded)?;
        let probes = needs
            .plan()
            .beans()
            .filter(|bean| bean.is_needed())
            .filter_map(|bean| bean.definition().annotation::<Probes>())
            .filter(|mapper| {
                mapper.datasource == name && mapper.databases.contains(&settings.database)
            })
            .flat_map(|mapper| mapper.probes.iter().copied())
            .collect();
        Ok(Arc::new(open(settings, &embedded, probes).await?))
    });
    let definition = definition.check(move |check| {
        check.environment().watch(&Settings::prefix(name));
        let problems = Settings::read(check.environment(), name).err().unwrap_or_default();
        problems.into_iter().for_each(|problem| check.report(problem));
        Ok(())
    });
    definition.with_qualifier(name).with_primary(name == DEFAULT)
}

async fn open(
    settings: Settings,
    embedded: &[Arc<Migrations>],
    probes: Vec<Probe>,
) -> Result<DataSource, BoxError> {
    runtime()?;
    let migrator = migrations::gather(&settings, embedded)?;
    let (options, scratch) = Options::parse(&settings.url, settings.database)?
        .configure(&settings)
        .map_err(|error| format!("cannot make a folder for the in-memory database: {error}"))?;
    let mut setup = connect(&options, &settings).await?;
    let prepared = async {
        if let Some(migrator) = &migrator {
            migrations::run(migrator, &mut setup).await?;
        }
        if settings.verify.unwrap_or(migrator.is_some()) {
            verify::run(probes, &mut setup, settings.database).await?;
        }
        Ok::<(), BoxError>(())
    };
    let prepared = prepared.await;
    setup.close().await;
    prepared?;
    Ok(DataSource {
        pool: options.into_pool(&settings),
        writers: (settings.database == Database::Sqlite).then(Arc::default),
        scratch: Mutex::new(scratch),
        settings,
    })
}

async fn connect(options: &Options, settings: &Settings) -> Result<Setup, SqlError> {
    let error = match tokio::time::timeout(settings.acquire_timeout, options.connect()).await {
        Ok(Ok(setup)) => return Ok(setup),
        Ok(Err(error)) => translate(error, settings.database),
        Err(_) => {
            let message = format!("no answer within {:?}", settings.acquire_timeout);
            SqlError::new(SqlErrorKind::Connection, message)
        }
    };
    Err(error.context(format!("cannot connect to {} at {}", settings.database, options.place())))
}
