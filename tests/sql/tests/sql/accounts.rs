//! `username`, `password`, the account that migrates, and `migrate`.

use std::time::Duration;

use beanpole::ContainerBuilder;
use beanpole::prelude::*;
use beanpole::sql::sqlx_0_9::{mysql_pool, postgres_pool, sqlx};
use beanpole::sql::{DataSource, Database, SqlError};

use crate::support::{Db, MIGRATIONS, blank, pool_drains, says, start};
use crate::users::Users;

const PASSWORD: &str = "p/a#s?s%41 @${word}:&+";

#[mapper(postgres, mysql)]
trait Who {
    #[select(
        postgres = "SELECT session_user::text",
        mysql = "SELECT SUBSTRING_INDEX(USER(), '@', 1)"
    )]
    async fn name(&self) -> Result<String, SqlError>;
    #[select(postgres = "SELECT 1::int8 FROM pg_sleep(100)", mysql = "SELECT SLEEP(100)")]
    async fn sleep(&self) -> Result<i64, SqlError>;
    #[execute("CREATE TABLE forbidden (id BIGINT)")]
    async fn create(&self) -> Result<(), SqlError>;
}

/// The URL without an account, and the name and password that it had.
fn split(db: &Db) -> (String, &str, &str) {
    let (scheme, rest) = db.url.split_once("://").unwrap();
    let (account, place) = rest.split_once('@').unwrap();
    let (name, password) = account.split_once(':').unwrap();
    (format!("{scheme}://{place}"), name, password)
}

/// Makes an account, named as the test's schema is, that may only read and write rows.
async fn add_account(db: &Db) {
    let name = db.name();
    db.run(&match db.kind {
        Database::Postgres => format!(
            "CREATE ROLE {name} LOGIN PASSWORD '{PASSWORD}'; GRANT USAGE ON SCHEMA {name} TO {name};
            ALTER DEFAULT PRIVILEGES IN SCHEMA {name} GRANT SELECT, INSERT, UPDATE, DELETE ON TABLES TO {name}"
        ),
        _ => format!(
            "CREATE USER {name}@'127.0.0.1' IDENTIFIED BY '{PASSWORD}';
            GRANT SELECT, INSERT, UPDATE, DELETE ON {name}.* TO {name}@'127.0.0.1'"
        ),
    })
    .await;
}

async fn failure(builder: ContainerBuilder) -> String {
    builder.start().await.unwrap_err().to_string()
}

on!([postgres, mysql]: each_connection_has_its_account, a_pasted_password_is_pointed_to_its_key);
on!([postgres, mysql]: the_url_wins_with_a_warning);
on!([postgres]: the_migrator_makes_a_throwaway_database);
on!(all: check_refuses_until_a_job_has_migrated, off_does_not_look);

async fn each_connection_has_its_account(db: Db) {
    add_account(&db).await;
    let (url, owner, owners_password) = split(&db);
    let secrets = tempfile::tempdir().unwrap();
    std::fs::write(secrets.path().join("datasource.password"), format!("{PASSWORD}\n")).unwrap();
    let builder = || {
        let builder = db.builder().add::<dyn Who>().secrets_dir(secrets.path());
        builder.property("datasource.url", &url).property("datasource.username", db.name())
    };
    says(&failure(builder()).await, &["cannot migrate", "denied"]);

    let builder = || builder().property("datasource.migration-username", owner);
    says(&failure(builder()).await, &["`datasource.migration-username`", "cannot connect"]);

    let builder = builder().property("datasource.migration-password", owners_password);
    let (who, container) = start::<dyn Who>(builder.property("datasource.replica-url", &url)).await;
    assert_eq!(who.name().await.unwrap(), db.name());
    says(&who.create().await.unwrap_err().to_string(), &["denied"]);
    container.get::<dyn Users>().unwrap().fill(2).await.unwrap();
    let on_replica = beanpole::sql::Transaction::new().replica().run(|| who.name());
    assert_eq!(on_replica.await.unwrap(), db.name());

    // The connection that cancels has to log in too.
    let sleepers = db.pick(
        String::new(),
        format!("SELECT count(*) FROM pg_stat_activity WHERE usename = '{}' AND wait_event = 'PgSleep'", db.name()),
        format!("SELECT count(*) FROM information_schema.processlist WHERE user = '{}' AND state = 'User sleep'", db.name()),
    );
    let mut outsider = db.outsider().await;
    tokio::select! {
        _ = who.sleep() => panic!("it slept too little"),
        () = outsider.waits_for(&sleepers, 1) => {}
    }
    tokio::time::timeout(Duration::from_secs(60), outsider.waits_for(&sleepers, 0)).await.unwrap();
    pool_drains(&container).await;

    let source = container.get::<DataSource>().unwrap();
    let name: String = match postgres_pool(&source) {
        Some(pool) => sqlx::query_scalar("SELECT session_user::text").fetch_one(pool).await,
        None => sqlx::query_scalar("SELECT USER()").fetch_one(mysql_pool(&source).unwrap()).await,
    }
    .unwrap();
    assert!(name.starts_with(db.name()), "{name}");
}

async fn a_pasted_password_is_pointed_to_its_key(db: Db) {
    let (url, ..) = split(&db);
    let (scheme, place) = url.split_once("://").unwrap();
    let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    // The last makes a valid URL, whose host is the user's name and whose port starts the password.
    for password in
        ["hunter/2", "hunter#2", "hunter?2", "hunter%ff", "hunter%41", &format!("{port}/hunter")]
    {
        let url = format!("{scheme}://127.0.0.1:{password}@{place}");
        let error = failure(db.builder().property("datasource.url", url)).await;
        says(&error, &["`datasource.password` takes it as it is"]);
        assert!(!error.contains("hunter") && !error.contains(&port.to_string()), "{error}");
    }
}

async fn the_url_wins_with_a_warning(db: Db) {
    let (_, owner, _) = split(&db);
    let builder = db.builder().add::<dyn Who>().property("datasource.username", owner);
    let (who, container) =
        start::<dyn Who>(builder.property("datasource.password", "hunter")).await;
    assert_eq!(who.name().await.unwrap(), owner);
    let warnings = format!("{:?}", container.plan().warnings());
    says(&warnings, &["sql-account-ignored", "`datasource.password` has no effect"]);
    assert!(!warnings.contains("username") && !warnings.contains("hunter"), "{warnings}");
}

async fn the_migrator_makes_a_throwaway_database(db: Db) {
    add_account(&db).await;
    let (url, owner, owners_password) = split(&db);
    let secrets = tempfile::tempdir().unwrap();
    std::fs::write(secrets.path().join("DATASOURCE_PASSWORD"), PASSWORD).unwrap();
    let builder = (blank().add::<dyn Who>().secrets_dir(secrets.path()))
        .property("datasource.url", url)
        .property("datasource.username", db.name())
        .property("datasource.migration-username", owner)
        .property("datasource.migration-password", owners_password)
        .property("datasource.migrations", MIGRATIONS)
        .property("datasource.migrate", "check")
        .property("datasource.throwaway", "true");
    let (who, container) = start::<dyn Who>(builder).await;
    assert_eq!(who.name().await.unwrap(), db.name());
    container.shutdown().await.unwrap();
}

async fn check_refuses_until_a_job_has_migrated(db: Db) {
    let service = || db.builder().property("datasource.migrate", "check");
    says(
        &failure(service()).await,
        &["1_users.sql and 1 more have not run", "`datasource.migrate`"],
    );
    db.outsider().await.try_run("SELECT * FROM _sqlx_migrations").await.unwrap_err();

    let job = service().property("datasource.migrate", "run").only::<DataSource>();
    job.start().await.unwrap().shutdown().await.unwrap();
    // The service does not need the account that migrates.
    let service = || service().property("datasource.migration-username", "nobody");
    assert_eq!(start::<dyn Users>(service()).await.0.count().await.unwrap(), 0);

    db.run("DELETE FROM _sqlx_migrations WHERE version = 2").await;
    says(&failure(service()).await, &["2_own_types.sql has not run"]);
    db.run("UPDATE _sqlx_migrations SET checksum = 'other'").await;
    says(&failure(service()).await, &["was changed"]);
}

async fn off_does_not_look(db: Db) {
    let off = || {
        let builder = db.bare().add::<dyn Users>().property("datasource.migrate", "off");
        builder.property("datasource.migrations", "no such folder")
    };
    says(&failure(off()).await, &["failed verification"]);
    db.users().await;
    db.run("DROP TABLE _sqlx_migrations").await;
    assert_eq!(start::<dyn Users>(off()).await.0.count().await.unwrap(), 0);
    says(
        &failure(off().property("datasource.migrate", "never")).await,
        &["datasource.migrate", "check"],
    );
}

#[tokio::test]
async fn sqlite_ignores_accounts() {
    let mut builder = blank().add::<dyn Users>().property("datasource.url", "sqlite::memory:");
    for key in ["username", "password", "migration-username", "migration-password"] {
        builder = builder.property(format!("datasource.{key}"), "${not.set}");
    }
    let container = builder.property("datasource.migrations", MIGRATIONS).start().await.unwrap();
    assert_eq!(container.get::<dyn Users>().unwrap().count().await.unwrap(), 0);
    assert!(container.plan().warnings().is_empty(), "{:?}", container.plan().warnings());
}
