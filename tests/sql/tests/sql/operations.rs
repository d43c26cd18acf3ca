//! Time limits, statements for new connections, throwaway databases and metrics.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{Timeout, UniqueViolation};
use beanpole::sql::{Database, RowStream, SqlError, Transaction, transaction};
use metrics::{Counter, Gauge, Histogram, Key, KeyName, Metadata, Recorder, SharedString, Unit};

use crate::support::{Db, fails, pool_drains, says, start};
use crate::users::Users;

#[mapper(sqlite, postgres, mysql)]
#[fragment(
    for_ages,
    sqlite = "(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n)",
    postgres = "(SELECT 1 FROM pg_sleep(600))",
    mysql = "SLEEP(600)"
)]
trait Slow {
    #[select("SELECT", include(for_ages))]
    async fn read(&self) -> Result<i64, SqlError>;
    #[select("SELECT", include(for_ages), "FROM users")]
    async fn stream(&self) -> Result<RowStream<i64>, SqlError>;
    #[update("UPDATE users SET id = id + 100 +", include(for_ages))]
    async fn write(&self) -> Result<u64, SqlError>;
    #[execute(
        sqlite = "SELECT 1",
        postgres = "SET statement_timeout = 0",
        mysql = "SET /*M! max_statement_time = 0 */ /*!50708 max_execution_time = 0 */"
    )]
    async fn lose_the_limit(&self) -> Result<(), SqlError>;
}

on!(all: a_slow_statement_is_stopped, a_timeout_dooms_its_transaction, migrations_have_no_limit,
    each_connection_is_set_up, throwaway_databases_stand_side_by_side);
on!([postgres, mysql]: what_the_server_does_not_stop_is_cancelled, only_its_own_database_is_dropped);

async fn slow(db: &Db) -> (Arc<dyn Slow>, Arc<dyn Users>, Container) {
    db.users().await.add(1).await.unwrap();
    let builder = db.builder().add::<dyn Slow>().property("datasource.max-connections", "1");
    let (slow, container) =
        start::<dyn Slow>(builder.property("datasource.statement-timeout", "1s")).await;
    (slow, container.get().unwrap(), container)
}

async fn a_slow_statement_is_stopped(db: Db) {
    let (slow, users, _container) = slow(&db).await;
    says(&fails(slow.read().await, Timeout), &["Slow::read", "datasource.statement-timeout", "1s"]);
    fails(slow.write().await, Timeout);
    // MySQL 8 sends the row of a `SLEEP` that it has stopped, and then the error.
    let streamed = async {
        let mut rows = slow.stream().await?;
        rows.try_next().await.and(rows.try_next().await)
    };
    fails(streamed.await, Timeout);
    assert_eq!(users.ids().await.unwrap(), [1]);
    fails(users.add(1).await, UniqueViolation);
}

async fn a_timeout_dooms_its_transaction(db: Db) {
    let (slow, users, _container) = slow(&db).await;
    let whole = transaction(|| async {
        users.add(2).await?;
        slow.write().await
    });
    fails(whole.await, Timeout);
    // SQLite gives up the whole transaction when it stops a write, so the outer part may fail.
    let outer = transaction(|| async {
        users.add(3).await?;
        fails(Transaction::new().nested().run(|| slow.write()).await, Timeout);
        users.add(4).await
    });
    let expected: &[i64] = if outer.await.is_ok() { &[1, 3, 4] } else { &[1] };
    assert_eq!(users.ids().await.unwrap(), expected);
}

async fn what_the_server_does_not_stop_is_cancelled(db: Db) {
    let (slow, users, container) = slow(&db).await;
    slow.lose_the_limit().await.unwrap();
    says(&fails(slow.write().await, Timeout), &["is cancelled"]);
    // The row would still be locked.
    assert!(users.rename(1, "free").await.unwrap());
    pool_drains(&container).await;
    assert_eq!(users.ids().await.unwrap(), [1]);
}

async fn migrations_have_no_limit(db: Db) {
    let wait = db.pick(
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 300000) SELECT max(i) FROM n",
        "SELECT 0 FROM pg_sleep(0.1)",
        "SELECT SLEEP(0.1) + 0",
    );
    std::fs::write(db.folder.path().join("1_slow.sql"), format!("CREATE TABLE done AS {wait}"))
        .unwrap();
    let builder = db.bare().add::<dyn Users>().property("datasource.verify", "false");
    let builder = builder.property("datasource.migrations", db.folder.path().to_str().unwrap());
    builder.property("datasource.statement-timeout", "1ms").start().await.unwrap();
    assert_eq!(db.numbers("SELECT count(*) FROM done").await, [1]);
}

#[mapper(sqlite, postgres, mysql)]
trait Sessions {
    #[select("SELECT a + b FROM marks")]
    async fn mark(&self) -> Result<RowStream<i64>, SqlError>;
}

async fn each_connection_is_set_up(db: Db) {
    let statements =
        ["CREATE TEMPORARY TABLE marks (a INT, b INT)", "INSERT INTO marks VALUES (3, 4)"];
    let builder =
        |value: &str| db.builder().add::<dyn Sessions>().property("datasource.on-connect", value);
    for value in [serde_json::to_string(&statements).unwrap(), statements.join("; ")] {
        let (sessions, _) = start::<dyn Sessions>(builder(&value)).await;
        let streams = futures_util::future::try_join_all((0..4).map(|_| sessions.mark())).await;
        for mut stream in streams.unwrap() {
            assert_eq!(stream.try_next().await.unwrap(), Some(7));
        }
    }
    let report =
        builder(r#"["SELECT 1", "SELECT 'hunter2' FROM nowhere"]"#).start().await.unwrap_err();
    says(&report.to_string(), &["statement 2 of `datasource.on-connect`", "nowhere"]);
    assert!(!report.to_string().contains("hunter2"), "{report}");
    says(
        &builder("SELECT 1; BEGIN").plan().unwrap_err().to_string(),
        &["on-connect", "transaction"],
    );
}

#[mapper(sqlite, postgres, mysql)]
trait Places {
    #[select(
        sqlite = "SELECT file FROM pragma_database_list",
        postgres = "SELECT current_database()",
        mysql = "SELECT DATABASE()"
    )]
    async fn name(&self) -> Result<String, SqlError>;
}

impl Db {
    async fn throwaway(&self) -> (String, Arc<dyn Users>, Container) {
        let builder = self.builder().add::<dyn Places>().property("datasource.throwaway", "true");
        let (places, container) = start::<dyn Places>(builder).await;
        (places.name().await.unwrap(), container.get().unwrap(), container)
    }

    async fn has(&self, name: &str) -> bool {
        if self.kind == Database::Sqlite {
            return std::path::Path::new(name).exists();
        }
        let list = self.pick(
            "",
            "pg_database WHERE datname",
            "information_schema.schemata WHERE schema_name",
        );
        self.numbers(&format!("SELECT count(*) FROM {list} = '{name}'")).await == [1]
    }
}

async fn throwaway_databases_stand_side_by_side(db: Db) {
    db.users().await.add(7).await.unwrap();
    let (first, second) = tokio::join!(db.throwaway(), db.throwaway());
    first.1.add(1).await.and(second.1.add(2).await).unwrap();
    assert_eq!((first.1.ids().await.unwrap(), second.1.ids().await.unwrap()), (vec![1], vec![2]));
    first.2.shutdown().await.unwrap();
    assert_eq!((db.has(&first.0).await, db.has(&second.0).await), (false, true));
    let (name, users, container) = second;
    drop((users, container));
    assert!(!db.has(&name).await, "a container that is only dropped leaves nothing either");
    assert_eq!(db.users().await.ids().await.unwrap(), [7]);
}

async fn only_its_own_database_is_dropped(db: Db) {
    db.users().await.add(7).await.unwrap();
    let tell =
        db.pick("", "DO $$ BEGIN RAISE '<%>', current_database(); END $$", "SELECT * FROM nowhere");
    std::fs::write(db.folder.path().join("1_bad.sql"), tell).unwrap();
    let builder = db.builder().property("datasource.throwaway", "true");
    let builder = builder.property("datasource.migrations", db.folder.path().to_str().unwrap());
    let report = builder.start().await.unwrap_err().to_string();
    let name = &report[report.find("beanpole_test_").expect(&report)..];
    assert!(!db.has(name.split(['>', '.']).next().unwrap()).await, "{report}");
    assert_eq!(db.users().await.ids().await.unwrap(), [7]);
}

/// Counters and gauges by their values, and histograms by their numbers of samples.
#[derive(Default)]
pub struct Figures(Mutex<BTreeMap<String, Arc<AtomicU64>>>);

struct Samples(Arc<AtomicU64>);

impl metrics::HistogramFn for Samples {
    fn record(&self, _: f64) {
        self.0.fetch_add(1, SeqCst);
    }
}

impl Figures {
    pub fn cell(&self, key: &Key) -> Arc<AtomicU64> {
        let labels = String::from_iter(key.labels().map(|label| format!(" {}", label.value())));
        self.0.lock().unwrap().entry(format!("{}{labels}", key.name())).or_default().clone()
    }

    fn get(&self, name: &str) -> u64 {
        self.0.lock().unwrap()[&format!("beanpole_sql_{name}")].load(SeqCst)
    }
}

impl Recorder for Figures {
    fn describe_counter(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}
    fn describe_gauge(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}
    fn describe_histogram(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}

    fn register_counter(&self, key: &Key, _: &Metadata<'_>) -> Counter {
        Counter::from_arc(self.cell(key))
    }

    fn register_gauge(&self, key: &Key, _: &Metadata<'_>) -> Gauge {
        Gauge::from_arc(self.cell(key))
    }

    fn register_histogram(&self, key: &Key, _: &Metadata<'_>) -> Histogram {
        Histogram::from_arc(Arc::new(Samples(self.cell(key))))
    }
}

#[tokio::test]
async fn statements_and_the_pool_are_measured() {
    let (db, figures) = (Db::create(Database::Sqlite).await, Figures::default());
    let _local = metrics::set_default_local_recorder(&figures);
    let (slow, container) = start::<dyn Slow>(db.builder().add::<dyn Slow>()).await;
    let users = container.get::<dyn Users>().unwrap();
    let connections = || {
        ["in_use", "open", "max"]
            .map(|it| f64::from_bits(figures.get(&format!("connections_{it} default"))))
    };
    let saved = transaction(|| async { users.add(1).await.map(|()| connections()) });
    assert_eq!(saved.await.unwrap(), [1.0, 1.0, 10.0]);
    users.add(1).await.unwrap_err();
    tokio::time::timeout(Duration::from_secs(1), slow.read()).await.unwrap_err();
    container.shutdown().await.unwrap();
    assert_eq!(connections(), [0.0, 0.0, 10.0]);
    for (name, expected) in [
        ("statements_total default Users save ok", 1),
        ("statements_total default Users save unique_violation", 1),
        ("statements_total default Slow read cancelled", 1),
        ("statement_duration_seconds default Users save", 2),
        ("acquires_total default ok", 3),
        ("acquire_duration_seconds default", 3),
    ] {
        assert_eq!(figures.get(name), expected, "{name}");
    }
}

#[tokio::test]
async fn the_replica_is_measured_apart() {
    let (db, figures) = (Db::create(Database::Sqlite).await, Figures::default());
    let _local = metrics::set_default_local_recorder(&figures);
    for (url, up) in [(db.url.clone(), 1.0_f64), (format!("{}.missing", db.url), 0.0)] {
        let users =
            start::<dyn Users>(db.builder().property("datasource.replica-url", url)).await.0;
        beanpole::sql::Transaction::new().replica().run(|| users.count()).await.unwrap();
        let gauge =
            figures.cell(&Key::from_parts("beanpole_sql_replica_up", &[("datasource", "default")]));
        let reported = async {
            while gauge.load(SeqCst) != up.to_bits() {
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
        };
        tokio::time::timeout(Duration::from_mins(1), reported).await.unwrap();
    }
    assert_eq!(figures.get("replica_fallbacks_total default"), 1);
    assert_eq!(figures.get("statements_total default replica Users count ok"), 1);
    assert_eq!(figures.get("statements_total default Users count ok"), 1);
}

#[mapper(sqlite, postgres, mysql)]
trait Settings {
    #[select(
        sqlite = "PRAGMA query_only",
        postgres = "SELECT setting::int8 FROM pg_settings WHERE name = 'lock_timeout'",
        mysql = "SELECT @@innodb_lock_wait_timeout"
    )]
    async fn read(&self) -> Result<i64, SqlError>;
}

on!(all: transactions_leave_what_on_connect_set);

async fn transactions_leave_what_on_connect_set(db: Db) {
    let set = db.pick(
        "PRAGMA query_only = 1",
        "SET lock_timeout = 1",
        "SET innodb_lock_wait_timeout = 1",
    );
    let builder = db.bare().add::<dyn Settings>().property("datasource.on-connect", set);
    let (settings, _) = start::<dyn Settings>(builder).await;
    let read_only = Transaction::new().read_only();
    transaction(|| read_only.requires_new().run(|| settings.read())).await.unwrap();
    assert_eq!(settings.read().await.unwrap(), 1);
}

#[mapper(postgres, mysql)]
trait Orders {
    #[select("CALL place(#{id})")]
    async fn place(&self, id: i64) -> Result<Option<i64>, SqlError>;
    #[select("SELECT placed(#{id})")]
    async fn placed(&self, id: i64) -> Result<Option<i64>, SqlError>;
}

on!([postgres, mysql]: a_late_routine_is_not_said_to_have_stored_nothing);

async fn a_late_routine_is_not_said_to_have_stored_nothing(db: Db) {
    let insert = "INSERT INTO orders VALUES (n)";
    db.run("CREATE TABLE orders (id BIGINT)").await;
    db.run(&db.pick(
        String::new(),
        format!(
            "CREATE PROCEDURE place(n BIGINT) LANGUAGE plpgsql AS 'BEGIN {insert}; COMMIT; PERFORM pg_sleep(n / 5.0); END';
            CREATE FUNCTION placed(n BIGINT) RETURNS BIGINT LANGUAGE sql AS '{insert}; SELECT n FROM pg_sleep(n / 5.0)'"
        ),
        format!(
            "CREATE PROCEDURE place(n BIGINT) BEGIN DO SLEEP(n / 10); {insert}; DO SLEEP(n / 10); SELECT n; END;
            CREATE FUNCTION placed(n BIGINT) RETURNS BIGINT BEGIN DO SLEEP(n / 10); {insert}; DO SLEEP(n / 10); RETURN n; END"
        ),
    ))
    .await;
    let builder = db.bare().add::<dyn Orders>().property("datasource.statement-timeout", "1s");
    let (orders, container) = start::<dyn Orders>(builder).await;
    // They take a fifth of their id in seconds: just over the limit, and well over it.
    for (id, is_procedure) in [(6, true), (9, true), (6, false), (9, false)] {
        let result = if is_procedure { orders.place(id).await } else { orders.placed(id).await };
        pool_drains(&container).await;
        let stored = db.numbers("SELECT id FROM orders").await;
        match result {
            Ok(_) => assert_eq!(stored, [id]),
            Err(error) => {
                assert!(stored.is_empty() || error.to_string().contains("stored"), "{error}")
            }
        }
        db.run("DELETE FROM orders").await;
    }
}
