//! Migrations as people write them, and as several instances run them.

use std::fs;

use beanpole::ContainerBuilder;
use beanpole::prelude::*;
use beanpole::sql::{SqlError, embed_migrations};
use futures_util::future::join_all;

use crate::support::{Db, Log, says};

#[mapper(sqlite, postgres, mysql)]
#[allow(dead_code, reason = "it makes the datasource start")]
trait Ping {
    #[select("SELECT 1")]
    async fn one(&self) -> Result<i64, SqlError>;
}

pub fn write(db: &Db, name: &str, text: &str) {
    let path = db.folder.path().join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, text).unwrap();
}

pub fn builder(db: &Db) -> ContainerBuilder {
    db.bare()
        .add::<dyn Ping>()
        .property("datasource.migrations", db.folder.path().to_str().unwrap())
}

pub async fn migrate(db: &Db) -> Result<(), String> {
    builder(db).start().await.map(drop).map_err(|error| error.to_string())
}

on!(all: instances_that_start_together_run_each_file_once, an_older_release_starts_on_a_newer_schema,
    a_byte_order_mark_is_no_sql, what_on_connect_set_holds_for_each_file, the_undoing_half_never_runs,
    a_lone_cr_ends_a_comment);
on!([mysql]: what_the_client_runs_is_a_migration, what_only_runs_whole_is_a_migration,
    a_file_can_make_its_database_anew, a_file_can_ask_for_no_transaction,
    a_statement_sees_what_the_one_before_left, the_mode_says_where_a_quote_ends);
on!([sqlite]: files_that_are_passed_over_get_a_warning, a_rebuilt_table_keeps_its_children, a_rebuild_that_breaks_a_key_is_refused);
on!([sqlite, postgres]: a_file_that_leaves_a_transaction_open_is_refused, a_nul_is_refused);
on!([postgres]: a_dump_is_a_migration, on_connect_can_give_up_its_rights);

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

async fn a_nul_is_refused(db: Db) {
    write(&db, "1_nul.sql", "SELECT 1;\nSELECT \0 2;");
    says(&migrate(&db).await.unwrap_err(), &["1_nul.sql", "line 2 has a NUL"]);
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

async fn what_on_connect_set_holds_for_each_file(db: Db) {
    let (set, unset, read) = db.pick(
        ("PRAGMA foreign_keys = OFF; PRAGMA cache_size = 7", "PRAGMA cache_size = 1",
            "SELECT cache_size + foreign_keys FROM pragma_cache_size, pragma_foreign_keys"),
        ("SELECT set_config('app.n', '3', false); SET lock_timeout = 4000",
            "SELECT set_config('search_path', '', false); SET app.n = 0; SET lock_timeout = 0",
            "SELECT current_setting('app.n')::int + extract(epoch FROM current_setting('lock_timeout')::interval)"),
        ("SET @n = 3; /*!40101 SET lock_wait_timeout = 4 */", "SET @n = 0, lock_wait_timeout = 9",
            "SELECT @n + @@lock_wait_timeout"),
    );
    write(&db, "1_dump.sql", &format!("-- no-transaction\nCREATE TABLE seen (n BIGINT); {unset}"));
    write(&db, "2_look.sql", &format!("INSERT INTO seen {read}; {unset}"));
    write(&db, "3_look.sql", &format!("INSERT INTO seen {read}"));
    let on_connect = format!("CREATE TEMPORARY TABLE once (n INT); {set} -- and that is all");
    builder(&db).property("datasource.on-connect", on_connect).start().await.unwrap();
    assert_eq!(db.numbers("SELECT n FROM seen").await, [7, 7]);
}

async fn the_undoing_half_never_runs(db: Db) {
    let goose = "-- +goose Up\n-- +goose StatementBegin\nCREATE TABLE t (n BIGINT);\n\
        -- +goose StatementEnd\n\n-- +goose Down\nDROP TABLE t;\n";
    write(&db, "1_goose.sql", goose);
    let dbmate = "-- migrate:up\r\nINSERT INTO t VALUES (2);\r\n-- migrate:down\r\nDELETE FROM t;";
    write(&db, "2_dbmate.sql", dbmate);
    let alone =
        db.pick("VACUUM", "CREATE INDEX CONCURRENTLY i ON t (n)", "SET TRANSACTION READ WRITE");
    write(
        &db,
        "3_alone.sql",
        &format!("-- migrate:up transaction:false\n{alone};\n-- migrate:down\nDROP TABLE t"),
    );
    for _ in 0..2 {
        migrate(&db).await.unwrap();
    }
    assert_eq!(db.numbers("SELECT n FROM t").await, [2]);
    // The checksum is of the whole file, as that of one that ran with both halves is.
    write(&db, "1_goose.sql", &goose.replace("DROP", "drop"));
    says(&migrate(&db).await.unwrap_err(), &["1_goose.sql was changed"]);
}

async fn files_that_are_passed_over_get_a_warning(db: Db) {
    let passed_over =
        ["3_v.SQL", "4_w.psql", "postgresql/2_a.sql", "sqlite/old/5_b.sql", "x/up.sql"];
    for name in
        passed_over.iter().chain(&["x/down.sql", "mysql/2_a.sql", ".hidden/1_a.sql", "1_a.md"])
    {
        write(&db, name, "This does not run.");
    }
    write(&db, "1_a.sql", "SELECT 1");
    let log = Log::capture();
    migrate(&db).await.unwrap();
    builder(&db).property("beanpole.allow", "sql-migration-passed-over").start().await.unwrap();
    let embedded = db.bare().add::<dyn Ping>().instance(embed_migrations!("stray").into());
    embedded.property("datasource.url", "sqlite::memory:").start().await.unwrap();
    let [folder, embedded] = &log.lines_with("sql-migration-passed-over")[..] else {
        panic!("not two")
    };
    says(
        folder,
        &["WARN", &format!("`datasource.migrations` passes over {};", passed_over.join(", "))],
    );
    says(embedded, &["`embed_migrations!` passes over postgresql/2_index.sql;"]);
}

async fn what_the_client_runs_is_a_migration(db: Db) {
    let routines = "CREATE TABLE position (n BIGINT);
        DELIMITER ;;
        CREATE TRIGGER twice BEFORE INSERT ON position FOR EACH ROW BEGIN SET NEW.n = 2 * NEW.n; END;;
        delimiter $$
        CREATE PROCEDURE fill() BEGIN INSERT INTO position (n) VALUES (1); DO '$$'; END$$
        DELIMITER ;
        CALL fill(); -- the end";
    write(&db, "1_routines.sql", &routines.replace('\n', "\r\n"));
    let dump = "/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
        SET autocommit = 0; LOCK TABLES `position` WRITE; INSERT INTO `position` VALUES (LENGTH('\\';'));
        COMMIT; /*!40101 SET SQL_MODE=@OLD_SQL_MODE */;";
    write(&db, "2_dump.sql", dump);
    write(&db, "3_nothing.sql", "-- Nothing to do.\n");
    migrate(&db).await.unwrap();
    assert_eq!(db.numbers("SELECT n FROM position").await, [2, 4]);

    write(&db, "4_wrong.sql", "DO 1;\nDELIMITER //\nSELEKT 1//");
    says(&migrate(&db).await.unwrap_err(), &["4_wrong.sql", "at line 3", "SELEKT"]);
}

async fn what_only_runs_whole_is_a_migration(db: Db) {
    let routine = "CREATE TABLE count (n BIGINT); INSERT INTO count VALUES (1);
        CREATE PROCEDURE more() BEGIN DO 1; INSERT INTO `count` SELECT count (*) + 1 FROM `count`; END;
        CALL more();";
    write(&db, "1_routine.sql", routine);
    write(&db, "2_spaces.sql", "INSERT INTO `count` SELECT count (*) + 1 FROM `count`");
    let backslash = r"SET sql_mode = 'NO_BACKSLASH_ESCAPES';
        INSERT INTO `count` VALUES (LENGTH('abc\')); INSERT INTO `count` VALUES (LENGTH('a;b;c'));";
    write(&db, "3_backslash.sql", backslash);
    migrate(&db).await.unwrap();
    assert_eq!(db.numbers("SELECT n FROM `count`").await, [1, 2, 3, 4, 5]);
}

async fn a_file_can_make_its_database_anew(db: Db) {
    let name = db.name();
    write(&db, "1_first.sql", "CREATE TABLE gone (n INT)");
    let anew =
        format!("DROP SCHEMA {name}; CREATE SCHEMA {name};\nUSE {name}\nCREATE TABLE t (n BIGINT)");
    write(&db, "2_anew.sql", &anew);
    write(&db, "3_row.sql", "INSERT INTO t VALUES (1)");
    for _ in 0..2 {
        migrate(&db).await.unwrap();
    }
    assert_eq!(db.numbers("SELECT n FROM t").await, [1]);
    assert_eq!(db.numbers("SELECT count(*) FROM _sqlx_migrations WHERE success").await, [3]);
}

async fn a_file_can_ask_for_no_transaction(db: Db) {
    write(&db, "1_table.sql", "CREATE TABLE t (n BIGINT)");
    let failing = "INSERT INTO t VALUES (1); DELETE FROM missing";
    write(&db, "2_rows.sql", failing);
    says(&migrate(&db).await.unwrap_err(), &["2_rows.sql", "missing"]);
    assert_eq!(db.numbers("SELECT n FROM t").await, [0; 0]);
    write(&db, "2_rows.sql", &format!("-- no-transaction\n{failing}"));
    says(&migrate(&db).await.unwrap_err(), &["2_rows.sql", "missing"]);
    says(&migrate(&db).await.unwrap_err(), &["migration 2 is partially applied"]);
    assert_eq!(db.numbers("SELECT n FROM t").await, [1]);
}

async fn a_lone_cr_ends_a_comment(db: Db) {
    let sql = "-- it's old\rCREATE TABLE t (a TEXT);\r-- one row\rINSERT INTO t VALUES ('a\rb');\r";
    write(&db, "1_cr.sql", sql);
    migrate(&db).await.unwrap();
    assert_eq!(db.numbers("SELECT count(*) FROM t WHERE a = 'a\rb'").await, [1]);
    if db.kind == beanpole::sql::Database::Postgres {
        write(&db, "2_mixed.sql", "SELECT 1;\nSELECT 2;\n-- no more\rDELETE FROM t;");
        migrate(&db).await.unwrap();
        assert_eq!(db.numbers("SELECT count(*) FROM t").await, [0]);
    }
}

async fn a_statement_sees_what_the_one_before_left(db: Db) {
    let sql = r"CREATE TABLE t (n BIGINT, a TEXT); INSERT INTO t (n) VALUES (0), (1);
        INSERT INTO t VALUES (ROW_COUNT(), 'it\'s')";
    write(&db, "1_count.sql", sql);
    migrate(&db).await.unwrap();
    assert_eq!(db.numbers("SELECT n FROM t ORDER BY n").await, [0, 1, 2]);
}

async fn the_mode_says_where_a_quote_ends(db: Db) {
    let files = [
        r#"SET sql_mode = 'ANSI_QUOTES'; CREATE TABLE t (n BIGINT, "a\" INT);
        INSERT INTO t (n) VALUES (length('";'))"#,
        r#"SET SQL_MODE = 'NO_BACKSLASH_ESCAPES'; INSERT INTO t (n) VALUES (length("\"));
        INSERT INTO t (n) VALUES (length(";;;"))"#,
        "-- +goose Up\nINSERT INTO t (n) VALUES (3 + length('\\'));\n-- +goose Down\nDELETE FROM t WHERE 'a' = 'a'",
    ];
    for (text, version) in files.into_iter().zip(1..) {
        write(&db, &format!("{version}_quotes.sql"), text);
    }
    migrate(&db).await.unwrap();
    assert_eq!(db.numbers("SELECT n FROM t ORDER BY n").await, [1, 2, 3, 4]);
}

async fn on_connect_can_give_up_its_rights(db: Db) {
    db.account("GRANT CREATE ON SCHEMA @ TO @").await;
    write(&db, "1_table.sql", "CREATE TABLE t (a TEXT)");
    write(&db, "2_row.sql", "INSERT INTO t VALUES (current_user)");
    let on_connect = format!("SET log_statement = 'none'; SET ROLE {}", db.name());
    builder(&db).property("datasource.on-connect", on_connect).start().await.unwrap();
    assert_eq!(db.numbers("SELECT count(*) FROM t WHERE a = current_schema()").await, [1]);
}
