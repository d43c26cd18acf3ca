//! The datasource bean: connect, migrate, verify, then open the pool.

use std::sync::Arc;

use beanpole_container::__private::{Ongoing, weak_container};
use beanpole_container::{BoxError, Definition, Environment, Plan};
use parking_lot::Mutex;

use super::datasource::{DataSource, runtime};
use super::keys::{overridden_keys, password_advice, read_settings};
use super::migrating::Migrating;
use super::migrations::{self, Migrations};
use super::replica::Replica;
use super::throwaway::Throwaway;
use super::{forms, rotation, time_zone, verify};
use crate::driver::{Options, Pool, PrivateFolder, SqlxPool, Watched};
use crate::method::{Statement, Statements};
use crate::settings::{DEFAULT, Migrate, Settings, Verify};
use crate::value::FormatWatch;
use crate::{Database, SqlError};

pub(crate) fn definition(name: &'static str) -> Definition {
    let mut bean = Definition::builder::<DataSource>(Settings::prefix(name));
    let embedded = bean.need::<Vec<Arc<Migrations>>>("migrations");
    bean.on_stop(DataSource::close);
    let definition = bean.build_async(move |mut needs| async move {
        let settings = read_settings(needs.environment(), name).map_err(|mut all| all.remove(0))?;
        let embedded = needs.take(embedded)?;
        let statements = statements_of(needs.plan(), &settings);
        let migrating = Migrating::of(&needs);
        let environment = needs.environment();
        let migrated = migrating.together(migrate(&settings, environment, &embedded)).await?;
        let ongoing = weak_container(&needs).ongoing();
        Ok(Arc::new(open(migrated, settings, environment, &statements, ongoing).await?))
    });
    let definition = definition.check(move |check| {
        // Those of the other datasources too, since one that nothing uses has no check of its own.
        check.environment().watch("datasource");
        check.environment().watch("datasources");
        match read_settings(check.environment(), name) {
            Ok(settings) => {
                for warning in overridden_keys(check.environment(), &settings) {
                    check.warn("sql-account-ignored", warning);
                }
            }
            Err(problems) => problems.into_iter().for_each(|problem| check.report(problem)),
        }
        Ok(())
    });
    #[cfg(feature = "runtime")]
    let definition =
        definition.with_annotation(beanpole_runtime::__private::OwnCheck(|container, name| {
            Box::pin(async move {
                let source = container.resolve_named::<DataSource>(name).await?;
                Ok(crate::driver::Lease::check_health(&source.pool).await?)
            })
        }));
    definition.with_qualifier(name).with_primary(name == DEFAULT)
}

/// Those of the datasource's mappers that the program needs.
pub(super) fn statements_of(plan: &Plan, settings: &Settings) -> Vec<&'static Statement> {
    plan.beans()
        .filter(|bean| bean.is_needed())
        .filter_map(|bean| bean.definition().annotation::<Statements>())
        .filter(|mapper| {
            mapper.datasource == settings.name && mapper.databases.contains(&settings.database)
        })
        .flat_map(|mapper| mapper.all.iter().copied())
        .collect()
}

/// A database whose schema is up to date.
pub(super) struct Migrated {
    pub(super) options: Options,
    has_migrations: bool,
    pub(super) throwaway: Option<Throwaway>,
    folder: Option<PrivateFolder>,
}

pub(super) async fn migrate(
    settings: &Settings,
    environment: &Environment,
    embedded: &[Arc<Migrations>],
) -> Result<Migrated, BoxError> {
    runtime()?;
    let files = match settings.migrate {
        Migrate::Run | Migrate::Check => migrations::gather(settings, embedded, environment)?,
        Migrate::Off => None,
    };
    let (mut options, folder) = Options::of(settings, &settings.account)?;
    let mut migrator = match (&settings.migration_account, settings.migrate) {
        (Some(account), Migrate::Run) => Options::of(settings, account)?.0,
        _ => options.clone(),
    };
    let as_migrator = |error: SqlError| match (&settings.migration_account, settings.migrate) {
        (Some(_), Migrate::Run) => {
            let key = Settings::key(settings.name, "migration-username");
            error.context(format!("with the account of `{key}`")).into()
        }
        _ => with_advice(error, settings),
    };
    let mut throwaway = None;
    if settings.throwaway && settings.database != Database::Sqlite {
        let mut server = Watched::open_bare(&migrator, settings).await.map_err(as_migrator)?;
        let created = Throwaway::create(&mut server, &migrator, settings).await;
        server.close().await;
        let (created, name) =
            created.map_err(|error| error.context("cannot create a throwaway database"))?;
        throwaway = Some(created);
        options = options.with_database(&name);
        migrator = migrator.with_database(&name);
    }
    if let Some(files) = &files {
        let mut connection = Watched::open(&migrator, settings).await.map_err(as_migrator)?;
        let migrated = match settings.migrate {
            Migrate::Check => files.check(&mut connection, environment).await,
            _ => files.apply(&mut connection, environment).await,
        };
        connection.close().await;
        migrated?;
    }
    let has_migrations = migrations::are_named(settings, embedded);
    Ok(Migrated { options, has_migrations, throwaway, folder })
}

/// For a connection that could not be opened.
fn with_advice(error: SqlError, settings: &Settings) -> BoxError {
    error.followed_by(&password_advice(settings.name, &settings.url)).into()
}

async fn open(
    migrated: Migrated,
    settings: Settings,
    environment: &Environment,
    statements: &[&Statement],
    ongoing: Ongoing,
) -> Result<DataSource, BoxError> {
    let Migrated { options, has_migrations, throwaway, folder } = migrated;
    let watch = (settings.database != Database::Postgres).then(|| {
        let allowed = |code: &str| environment.allows_warning(code);
        Arc::new(FormatWatch::new(settings.formats, Settings::prefix(settings.name), allowed))
    });
    let is_wanted = settings.verify.map_or(has_migrations, |verify| verify != Verify::Off);
    let statements = if is_wanted { statements } else { &[] };

    // Another session, which sees the schema as the mappers will.
    let connection = Watched::open(&options, &settings).await;
    let mut connection = connection.map_err(|error| with_advice(error, &settings))?;
    let checked = check(&mut connection, watch.as_deref(), statements, environment).await;
    connection.close().await;
    checked?;
    let replica = settings.of_replica().map(open_replica).transpose()?;
    let pool = Pool::new(SqlxPool::new(options, &settings), settings, folder);
    let pools = [&pool].into_iter().chain(replica.as_ref().map(|it| &it.pool)).cloned().collect();
    Ok(DataSource {
        _rotation: rotation::follow(
            environment,
            pools,
            throwaway.as_ref().and_then(Throwaway::name),
        )?,
        replica,
        writers: (pool.settings.database == Database::Sqlite).then(Arc::default),
        throwaway: Mutex::new(throwaway),
        watch,
        ongoing,
        pool,
    })
}

fn open_replica(settings: Settings) -> Result<Replica, BoxError> {
    let (options, folder) = Options::of(&settings, &settings.account)?;
    Ok(Replica::new(Pool::new(SqlxPool::new(options, &settings), settings, folder)))
}

async fn check(
    connection: &mut Watched<'_>,
    watch: Option<&FormatWatch>,
    statements: &[&Statement],
    environment: &Environment,
) -> Result<(), BoxError> {
    if connection.settings.database == Database::MySql {
        time_zone::check(connection, environment).await?;
    }
    if let Some(watch) = watch
        && let Err(error) = forms::check(connection, watch).await
    {
        tracing::debug!(target: "beanpole::sql", %error, "cannot read the schema");
    }
    verify::run(statements, connection, environment).await
}
