//! Which migrations have run: where that is listed, and who may start when none is due.

use std::fs;

use beanpole::ContainerBuilder;
use beanpole::prelude::*;
use beanpole::sql::{DataSource, Database, Migrations, SqlError, embed_migrations};

use crate::migrations::{builder, migrate, write};
use crate::support::{Db, Log, MIGRATIONS, blank, says};
use crate::users::Users;

on!(all: with_nothing_due_a_start_only_reads, line_ends_do_not_change_a_file,
    a_second_datasource_waits_for_the_migrations, only_the_datasource_can_be_started,
    an_empty_key_means_no_migrations);
on!([postgres]: a_schema_that_a_file_creates_does_not_hide_the_history,
    two_histories_of_the_same_files_count_as_one, the_history_of_another_is_not_taken,
    an_account_that_may_not_create_tables_starts, a_history_that_may_be_another_tenants_gets_a_warning);

const GIFT: &str = "CREATE TABLE IF NOT EXISTS gifts (n BIGINT); INSERT INTO gifts VALUES (1)";

async fn start_on_path(db: &Db, path: &str) {
    let builder =
        builder(db).property("datasource.on-connect", format!("SET search_path = {path}"));
    builder.start().await.unwrap().shutdown().await.unwrap();
}

async fn gifts(db: &Db, schema: &str) -> Vec<i64> {
    db.numbers(&format!("SELECT n FROM {schema}.gifts ORDER BY n")).await
}

async fn a_schema_that_a_file_creates_does_not_hide_the_history(db: Db) {
    let (own, shop) = (db.name(), format!("\"Shop_{}\"", db.name()));
    write(&db, "1_schema.sql", &format!("CREATE SCHEMA {shop}"));
    write(&db, "2_gift.sql", GIFT);
    let both = format!("{shop}, {own}");
    for path in [&both, &both, &shop] {
        start_on_path(&db, path).await;
    }
    write(&db, "3_more.sql", "INSERT INTO gifts VALUES (3)");
    for path in [&shop, &both] {
        start_on_path(&db, path).await;
    }
    assert_eq!(gifts(&db, &shop).await, [1, 3]);
    assert_eq!(db.numbers("SELECT count(*) FROM _sqlx_migrations").await, [3]);
}

/// A start that missed the first history made a second, and got as far as some file.
async fn two_histories_of_the_same_files_count_as_one(db: Db) {
    let own = db.name();
    write(&db, "1_nothing.sql", "SELECT 1");
    write(&db, "2_gift.sql", GIFT);
    start_on_path(&db, own).await;
    for reached in 0..=2 {
        let second = format!("{own}_{reached}");
        db.run(&format!(
            "CREATE SCHEMA {second}; CREATE TABLE {second}._sqlx_migrations (LIKE _sqlx_migrations INCLUDING ALL);
            INSERT INTO {second}._sqlx_migrations SELECT version, description, now(), success, checksum, 1
            FROM _sqlx_migrations WHERE version <= {reached}"
        ))
        .await;
        write(&db, "3_more.sql", &format!("INSERT INTO {own}.gifts VALUES (3)"));
        for _ in 0..2 {
            start_on_path(&db, &format!("{second}, {own}")).await;
        }
        assert_eq!(gifts(&db, own).await, [1, 3], "after {reached}");
        let made = format!("SELECT count(*) FROM pg_tables WHERE schemaname = '{second}'");
        assert_eq!(db.numbers(&made).await, [1], "after {reached}");
        db.run("DELETE FROM gifts WHERE n = 3").await;
    }
}

async fn the_history_of_another_is_not_taken(db: Db) {
    let (own, tenant, program) =
        (db.name(), db.name().to_owned() + "_t", db.name().to_owned() + "_p");
    db.run(&format!("CREATE SCHEMA {tenant}; CREATE SCHEMA {program}")).await;
    write(&db, "1_gift.sql", GIFT);
    start_on_path(&db, own).await;
    start_on_path(&db, &tenant).await;
    write(&db, "2_more.sql", "INSERT INTO gifts VALUES (2)");
    start_on_path(&db, own).await;
    start_on_path(&db, &format!("{tenant}, {own}")).await;
    assert_eq!((gifts(&db, own).await, gifts(&db, &tenant).await), (vec![1, 2], vec![1, 2]));

    fs::remove_file(db.folder.path().join("2_more.sql")).unwrap();
    write(&db, "1_gift.sql", "CREATE TABLE gifts AS SELECT 7::int8 AS n");
    start_on_path(&db, &format!("{program}, {own}")).await;
    assert_eq!(gifts(&db, &program).await, [7]);

    // One file in common, such as one that adds an extension, does not bring the other's rest along.
    db.run(&format!(
        "UPDATE _sqlx_migrations SET checksum = (SELECT checksum FROM {program}._sqlx_migrations) WHERE version = 1"
    ))
    .await;
    write(&db, "2_more.sql", "INSERT INTO gifts VALUES (8)");
    start_on_path(&db, &format!("{program}, {own}")).await;
    assert_eq!(gifts(&db, &program).await, [7, 8]);
}

async fn a_history_that_may_be_another_tenants_gets_a_warning(db: Db) {
    let (own, tenant, log) = (db.name(), db.name().to_owned() + "_t", Log::capture());
    db.run(&format!("CREATE SCHEMA {tenant}")).await;
    write(&db, "1_gift.sql", GIFT);
    let both = format!("{tenant}, {own}");
    for path in [own, own, &both, &tenant, &both] {
        start_on_path(&db, path).await;
    }
    let [warning] = &log.lines_with("sql-history-elsewhere")[..] else { panic!("not one warning") };
    says(warning, &[&format!("`{tenant}`"), &format!("{own}._sqlx_migrations")]);
    assert_eq!(gifts(&db, &tenant).await, [1]);
}

async fn with_nothing_due_a_start_only_reads(db: Db) {
    let read_only = db.pick(
        "PRAGMA query_only = ON",
        "SET default_transaction_read_only = on",
        "SET SESSION TRANSACTION READ ONLY",
    );
    let start = || builder(&db).property("datasource.on-connect", read_only).start();
    start().await.unwrap();
    write(&db, "1_gift.sql", GIFT);
    says(&start().await.unwrap_err().to_string(), &["cannot migrate"]);
    migrate(&db).await.unwrap();
    start().await.unwrap();
}

async fn an_account_that_may_not_create_tables_starts(db: Db) {
    write(&db, "1_gift.sql", GIFT);
    migrate(&db).await.unwrap();
    let url = db.account("GRANT SELECT ON _sqlx_migrations TO @").await;
    builder(&db).property("datasource.url", url).start().await.unwrap();
}

fn embedded(db: &Db) -> ContainerBuilder {
    let migrations: Migrations = embed_migrations!("migrations");
    db.bare().add::<dyn Users>().instance(migrations.into())
}

async fn line_ends_do_not_change_a_file(db: Db) {
    // Whichever line ends this checkout has, the files that run first have the others.
    let own = db.pick("sqlite", "postgres", "mysql");
    let mut texts = Vec::new();
    for (from, name) in [("", "1_users.sql"), (own, "2_own_types.sql")] {
        let text = fs::read_to_string(format!("{MIGRATIONS}/{from}/{name}")).unwrap();
        let is_crlf = text.contains('\r');
        texts.push((
            name,
            if is_crlf { text.replace('\r', "") } else { text.replace('\n', "\r\n") },
        ));
    }
    texts.iter().for_each(|(name, text)| write(&db, name, text));
    migrate(&db).await.unwrap();
    embedded(&db).start().await.unwrap();
    db.builder().start().await.unwrap();

    for (version, first, second) in [(3, "\n", "\r\n"), (4, "\r\n", "\n")] {
        let (name, insert) = (format!("{version}_a.sql"), "INSERT INTO users (id, name) VALUES");
        for end in [first, second] {
            write(&db, &name, &format!("{insert}{end}({version}, '{version}');{end}"));
            migrate(&db).await.unwrap();
        }
    }
    assert_eq!(db.numbers("SELECT count(*) FROM users").await, [2]);
    write(&db, "4_a.sql", "INSERT INTO users (id, name) VALUES (4, '4');\n");
    says(&migrate(&db).await.unwrap_err(), &["4_a.sql was changed"]);
}

#[mapper(sqlite, postgres, mysql, datasource = "a_reader")]
#[allow(dead_code, reason = "verified, never called")]
trait Reports {
    #[select("SELECT n FROM gifts")]
    async fn gifts(&self) -> Result<Vec<i64>, SqlError>;
}

async fn a_second_datasource_waits_for_the_migrations(db: Db) {
    let slow = db.pick(
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 300000) SELECT max(i) FROM n",
        "SELECT pg_sleep(0.3)",
        "SELECT SLEEP(0.3)",
    );
    let with_reader = |url: &str| {
        let builder = builder(&db).add::<dyn Reports>().property("datasources.a_reader.url", url);
        builder.property("datasources.a_reader.verify", "strict")
    };
    write(&db, "1_gift.sql", &format!("{slow}; {GIFT}"));
    let mode = if db.kind == Database::Sqlite { "?mode=ro" } else { "" };
    with_reader(&format!("{}{mode}", db.url)).start().await.unwrap();

    write(&db, "2_more.sql", &format!("{slow}; INSERT INTO gifts VALUES (2)"));
    let broken = with_reader(&db.url).property("datasources.a_reader.migrations", "no-such-folder");
    says(&broken.start().await.unwrap_err().to_string(), &["no-such-folder"]);
    assert_eq!(db.numbers("SELECT n FROM gifts ORDER BY n").await, [1, 2]);
}

async fn only_the_datasource_can_be_started(db: Db) {
    write(&db, "1_gift.sql", GIFT);
    builder(&db).only::<DataSource>().start().await.unwrap();
    assert_eq!(db.numbers("SELECT n FROM gifts").await, [1]);

    // `build()` cannot wait for it, and leaves it to its first use.
    write(&db, "2_more.sql", "INSERT INTO gifts VALUES (2)");
    let container = builder(&db).only::<DataSource>().build().unwrap();
    container.resolve::<DataSource>().await.unwrap();
    assert_eq!(db.numbers("SELECT n FROM gifts ORDER BY n").await, [1, 2]);
}

async fn an_empty_key_means_no_migrations(db: Db) {
    embedded(&db).variables([("DATASOURCE_MIGRATIONS", "")]).start().await.unwrap();
    db.outsider().await.try_run("SELECT * FROM users").await.unwrap_err();
}

#[test]
fn keys_of_a_datasource_that_nothing_uses_get_a_warning() {
    let keys = ["datasource.url", "datasources.a_reader.url"];
    let with_keys = || keys.iter().fold(blank(), |it, key| it.property(*key, "sqlite::memory:"));
    let warnings = |builder: ContainerBuilder| format!("{:?}", builder.plan().unwrap().warnings());
    says(&warnings(with_keys().add::<dyn Users>()), &["unread-key", keys[1]]);
    let short = with_keys().property("datasources.a.url", "sqlite::memory:").add::<dyn Users>();
    assert!(!warnings(short).contains("did you mean"));
    says(&warnings(with_keys().add::<dyn Reports>()), &["unread-key", keys[0]]);
    assert_eq!(warnings(with_keys().add::<dyn Users>().add::<dyn Reports>()), "[]");
}
