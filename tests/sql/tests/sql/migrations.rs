//! Migrations as people write them, and as several instances run them.

use std::fs;

use beanpole::ContainerBuilder;
use beanpole::prelude::*;
use beanpole::sql::SqlError;
use futures_util::future::join_all;

use crate::support::{Db, Log, says};

#[mapper(sqlite, postgres, mysql)]
#[allow(dead_code, reason = "it makes the datasource start")]
trait Ping {
    #[select("SELECT 1")]
    async fn one(&self) -> Result<i64, SqlError>;
}

fn write(db: &Db, name: &str, text: &str) {
    fs::write(db.folder.path().join(name), text).unwrap();
}

fn builder(db: &Db) -> ContainerBuilder {
    db.bare()
        .add::<dyn Ping>()
        .property("datasource.migrations", db.folder.path().to_str().unwrap())
}

async fn migrate(db: &Db) -> Result<(), String> {
    builder(db).start().await.map(drop).map_err(|error| error.to_string())
}

on!(all: instances_that_start_together_run_each_file_once, an_older_release_starts_on_a_newer_schema,
    a_byte_order_mark_is_no_sql);
on!([sqlite]: a_rebuilt_table_keeps_its_children, a_rebuild_that_breaks_a_key_is_refused);
on!([sqlite, postgres]: a_file_that_leaves_a_transaction_open_is_refused);
on!([postgres]: a_dump_is_a_migration);

async fn instances_that_start_together_run_each_file_once(db: Db) {
    let slow = db.pick(
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 300000) SELECT count(*) FROM n",
        "SELECT pg_sleep(1.2)",
        "SELECT SLEEP(0.3)",
    );
    let how = db.pick("", "CONCURRENTLY", "");
    write(&db, "1_table.sql", &format!("CREATE TABLE runs (a BIGINT, b INT); {slow};"));
    let indexes =
        format!("CREATE INDEX {how} on_a ON runs (a);\nCREATE INDEX {how} on_b ON runs (b);");
    write(
        &db,
        "2_alone.sql",
        &format!("-- no-transaction\nINSERT INTO runs (a) VALUES (2); {slow}; {indexes}"),
    );
    for started in join_all((0..4).map(|_| migrate(&db))).await {
        started.unwrap();
    }
    assert_eq!(db.numbers("SELECT a FROM runs").await, [2]);
    let recorded =
        "SELECT version FROM _sqlx_migrations WHERE success AND execution_time > 0 ORDER BY 1";
    assert_eq!(db.numbers(recorded).await, [1, 2]);
}

async fn an_older_release_starts_on_a_newer_schema(db: Db) {
    let remove = |name| fs::remove_file(db.folder.path().join(name)).unwrap();
    for name in ["1_a.sql", "2_b.sql", "3_c.sql"] {
        write(&db, name, "SELECT 1");
    }
    migrate(&db).await.unwrap();
    remove("3_c.sql");
    let log = Log::capture();
    migrate(&db).await.unwrap();
    builder(&db).property("beanpole.allow", "sql-newer-schema").start().await.unwrap();
    let [warning] = &log.lines_with("sql-newer-schema")[..] else { panic!("not one warning") };
    says(warning, &["WARN", "at migration 3", "datasource.newer-schema"]);

    let refused = builder(&db).property("datasource.newer-schema", "refuse").start().await;
    says(&refused.unwrap_err().to_string(), &["at migration 3", "last is 2"]);
    for name in ["1_a.sql", "2_b.sql"] {
        remove(name);
        says(&migrate(&db).await.unwrap_err(), &["migration 1 was previously applied"]);
    }
}

async fn a_byte_order_mark_is_no_sql(db: Db) {
    write(&db, "1_a.sql", "\u{feff}CREATE TABLE t (n BIGINT);\r\nINSERT INTO t VALUES (1);\r\n");
    migrate(&db).await.unwrap();
    assert_eq!(db.numbers("SELECT n FROM t").await, [1]);
}

const FAMILY: &str = "CREATE TABLE parents (id INTEGER PRIMARY KEY);
    CREATE TABLE children (parent INTEGER REFERENCES parents ON DELETE CASCADE);
    INSERT INTO parents VALUES (1), (2); INSERT INTO children VALUES (1), (2);";

fn rebuild(filter: &str) -> String {
    format!(
        "CREATE TABLE new (id INTEGER PRIMARY KEY); INSERT INTO new SELECT * FROM parents {filter};
        DROP TABLE parents; ALTER TABLE new RENAME TO parents;
        CREATE TRIGGER noted AFTER INSERT ON parents BEGIN SELECT 1; END;"
    )
}

async fn a_rebuilt_table_keeps_its_children(db: Db) {
    write(&db, "1_family.sql", FAMILY);
    migrate(&db).await.unwrap();
    db.run("PRAGMA foreign_keys = OFF; INSERT INTO children VALUES (9)").await;
    let steps = rebuild("");
    let recipe = format!(
        "PRAGMA foreign_keys=0; BEGIN TRANSACTION; {steps} PRAGMA foreign_key_check; COMMIT;"
    );
    write(
        &db,
        "2_plain.sql",
        &format!("pragma FOREIGN_KEYS = 'off'; {steps} PRAGMA foreign_keys = ON;"),
    );
    write(&db, "3_recipe.sql", &recipe);
    write(&db, "4_alone.sql", &format!("-- no-transaction\n{recipe}"));
    write(&db, "5_keys_are_on_again.sql", "DELETE FROM parents WHERE id = 2");
    migrate(&db).await.unwrap();
    assert_eq!(db.numbers("SELECT parent FROM children").await, [1, 9]);
}

async fn a_rebuild_that_breaks_a_key_is_refused(db: Db) {
    write(&db, "1_family.sql", FAMILY);
    write(&db, "2_lossy.sql", &format!("PRAGMA foreign_keys = OFF; {}", rebuild("WHERE id = 1")));
    says(
        &migrate(&db).await.unwrap_err(),
        &["2_lossy.sql", "1 of the rows of `children`", "`parents`"],
    );
    assert_eq!(db.numbers("SELECT id FROM parents").await, [1, 2]);
}

async fn a_file_that_leaves_a_transaction_open_is_refused(db: Db) {
    write(&db, "1_open.sql", "-- no-transaction\nBEGIN; CREATE TABLE t (n INT);");
    says(&migrate(&db).await.unwrap_err(), &["1_open.sql", "left a transaction open"]);
}

async fn a_dump_is_a_migration(db: Db) {
    let schema = db.url.rsplit('=').next().unwrap();
    db.run(
        r"CREATE TABLE t (id BIGSERIAL PRIMARY KEY, note TEXT);
        CREATE FUNCTION f() RETURNS BIGINT LANGUAGE sql BEGIN ATOMIC SELECT count(*) FROM t; END;
        INSERT INTO t (note) VALUES ('it''s; \.'), (NULL), (E'a\tb\n')",
    )
    .await;
    let (url, _) = db.url.split_once('?').unwrap();
    let dump =
        std::process::Command::new("pg_dump").args(["--schema", schema, url]).output().unwrap();
    let dump = String::from_utf8(dump.stdout).unwrap();
    says(&dump, &["FROM stdin", "search_path"]);
    db.run("DROP TABLE t CASCADE").await;
    write(&db, "1_dump.sql", &dump.replace("CREATE SCHEMA", "CREATE SCHEMA IF NOT EXISTS"));
    write(&db, "2_more.sql", "INSERT INTO t (note) VALUES ('more')");
    migrate(&db).await.unwrap();
    let lengths = "SELECT coalesce(length(note), 0) + 100 * id FROM t ORDER BY id";
    assert_eq!(db.numbers(lengths).await, [108, 200, 304, 404]);

    write(&db, "3_shell.sql", "SELECT 1;\n\\connect other\n");
    says(&migrate(&db).await.unwrap_err(), &["3_shell.sql", "`\\connect` on line 2"]);
}
