//! Connections that go silent, failovers, and what a health check makes of the pool.

use std::sync::Arc;
use std::time::Duration;

use beanpole::ContainerBuilder;
use beanpole::prelude::*;
use beanpole::runtime::Health;
use beanpole::sql::SqlErrorKind::{Connection, ReadOnly, Refused};
use beanpole::sql::sqlx_0_9::{mysql_pool, postgres_pool, sqlx};
use beanpole::sql::{DataSource, Database, RowStream, SqlError, Transaction, transaction};
use futures_util::future::{join_all, try_join_all};
use tokio::time::{sleep, timeout};

use crate::relay::Relay;
use crate::support::{Db, blank, fails, oops, says, start};

type Answer<T = ()> = Result<T, SqlError>;

/// For what should take a few seconds.
const LIMIT: Duration = Duration::from_mins(1);

#[mapper(sqlite, postgres, mysql)]
trait Notes {
    #[insert("INSERT INTO notes VALUES (#{id})")]
    async fn add(&self, id: i64) -> Answer;
    #[select("SELECT count(*) FROM notes")]
    async fn count(&self) -> Answer<i64>;
    #[select("SELECT id FROM notes")]
    async fn stream(&self) -> Answer<RowStream<i64>>;
    #[insert("INSERT INTO notes VALUES", values(for id in 0..count { "(#{id})" }))]
    async fn add_many(&self, count: i64) -> Answer;
    #[select(
        sqlite = "SELECT 0",
        postgres = "SELECT pg_backend_pid()",
        mysql = "SELECT CONNECTION_ID()"
    )]
    async fn session(&self) -> Answer<i64>;
    #[select(
        sqlite = "SELECT 0 * #{seconds}",
        postgres = "SELECT 0 FROM pg_sleep(#{seconds})",
        mysql = "SELECT SLEEP(#{seconds})"
    )]
    async fn sleep(&self, seconds: f64) -> Answer<i64>;
    #[select("SELECT id FROM notes FOR UPDATE", sqlite = "SELECT id FROM notes")]
    async fn lock(&self) -> Answer<Vec<i64>>;
}

on!([postgres, mysql]: silent_idle_connections_fail_no_call, the_end_of_a_silent_transaction_has_a_limit,
    a_commit_to_a_server_that_is_gone_has_a_limit, statements_that_hang_do_not_keep_a_busy_pool,
    slow_work_is_not_taken_for_silence, a_failover_costs_one_write, a_read_only_call_keeps_its_connection,
    a_slow_connection_is_finished_for_the_next_caller, sqlxs_pool_outlives_silence);
on!([postgres]: a_slow_commit_is_not_cut_off, a_server_with_no_connection_to_spare_is_up,
    a_start_that_goes_silent_fails);
on!(all: a_failing_on_connect_is_named, a_full_pool_is_up, the_pool_keeps_its_least_size);

async fn builder(db: &Db, url: &str) -> ContainerBuilder {
    db.run("CREATE TABLE notes (id BIGINT PRIMARY KEY)").await;
    db.bare().add::<dyn Notes>().property("datasource.url", url)
}

async fn behind_a_relay(db: &Db, connections: u32) -> (Relay, Arc<dyn Notes>, Container) {
    let relay = Relay::to(&db.url).await;
    let builder = builder(db, &relay.url).await.property("datasource.acquire-timeout", "3s");
    let (notes, container) =
        start(builder.property("datasource.max-connections", connections)).await;
    (relay, notes, container)
}

/// Has the pool open this many connections, which are then idle.
async fn open(notes: &dyn Notes, count: usize) {
    let all_hold = &tokio::sync::Barrier::new(count);
    let hold = || {
        let work = || async { Ok::<_, SqlError>((notes.count().await?, all_hold.wait().await)) };
        Transaction::new().read_only().run(work)
    };
    try_join_all((0..count).map(|_| hold())).await.unwrap();
}

async fn eventually(mut holds: impl AsyncFnMut() -> bool) {
    let waiting = async {
        while !holds().await {
            sleep(Duration::from_millis(20)).await;
        }
    };
    timeout(LIMIT, waiting).await.expect("it never came to hold");
}

async fn silent_idle_connections_fail_no_call(db: Db) {
    let (relay, notes, container) = behind_a_relay(&db, 6).await;
    open(&*notes, 6).await;
    relay.lose_open_connections();
    sleep(Duration::from_millis(50)).await;
    for id in 0..8 {
        notes.add(id).await.unwrap();
    }
    let source = container.get::<DataSource>().unwrap();
    eventually(async || source.connections() == 1).await;
}

async fn the_end_of_a_silent_transaction_has_a_limit(db: Db) {
    let (relay, notes, _container) = behind_a_relay(&db, 2).await;
    let both_wrote = tokio::sync::Barrier::new(2);
    let ending = async |id, outcome: Answer| {
        let work = transaction(|| async {
            notes.add(id).await?;
            both_wrote.wait().await;
            relay.lose_open_connections();
            outcome
        });
        timeout(LIMIT, work).await.unwrap()
    };
    let (commit, rollback) = tokio::join!(ending(1, Ok(())), ending(2, Err(oops())));
    says(&fails(commit, Connection), &["cannot commit", "silent"]);
    fails(rollback, Refused);
    // The server has not heard that they were closed, and would keep both keys locked.
    timeout(LIMIT, db.run("INSERT INTO notes VALUES (1), (2)")).await.unwrap();
    eventually(async || notes.count().await.is_ok_and(|count| count == 2)).await;
}

async fn a_commit_to_a_server_that_is_gone_has_a_limit(db: Db) {
    let relay = Relay::to(&db.url).await;
    let builder = builder(&db, &relay.url).await.property("datasource.statement-timeout", "2s");
    let (notes, _container) = start::<dyn Notes>(builder).await;
    let work = transaction(|| async { notes.add(1).await.map(|()| relay.lose_all_connections()) });
    says(&fails(timeout(LIMIT, work).await.unwrap(), Connection), &["cannot be reached"]);
}

async fn statements_that_hang_do_not_keep_a_busy_pool(db: Db) {
    let (relay, notes, _container) = behind_a_relay(&db, 1).await;
    let hanging = transaction(|| async {
        notes.add(1).await?;
        relay.lose_open_connections();
        notes.add(2).await
    });
    let others = async {
        eventually(async || relay.opened() > 1).await;
        eventually(async || notes.add(3).await.is_ok()).await;
    };
    let (hung, ()) = tokio::join!(hanging, others);
    says(&fails(hung, Connection), &["Notes::add", "silent"]);
    assert_eq!(db.numbers("SELECT id FROM notes").await, [3]);
}

async fn slow_work_is_not_taken_for_silence(db: Db) {
    let (_relay, notes, _container) = behind_a_relay(&db, 2).await;
    notes.add_many(500).await.unwrap();
    let mut unread = notes.stream().await.unwrap();
    let turned_away = async {
        sleep(Duration::from_millis(200)).await;
        timeout(Duration::from_millis(200), notes.count()).await.unwrap_err();
    };
    assert_eq!(tokio::join!(notes.sleep(7.0), turned_away).0.unwrap(), 0);
    let mut count = 0;
    while unread.try_next().await.unwrap().is_some() {
        count += 1;
    }
    assert_eq!(count, 500);
}

async fn a_slow_commit_is_not_cut_off(db: Db) {
    let (_relay, notes, _container) = behind_a_relay(&db, 1).await;
    db.run(
        "CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(7); RETURN NULL; END';
        CREATE CONSTRAINT TRIGGER slow AFTER INSERT ON notes INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION dawdle()",
    )
    .await;
    transaction(|| notes.add(1)).await.unwrap();
    assert_eq!(notes.count().await.unwrap(), 1);
}

/// An `on-connect` that makes new sessions read-only while the table `demoted` has a row.
pub async fn demotable(db: &Db) -> &'static str {
    db.run("CREATE TABLE demoted (n INT)").await;
    db.pick(
        "SELECT 1",
        "SELECT set_config('default_transaction_read_only', 'on', false) FROM demoted",
        "SET @how = IF(EXISTS (SELECT * FROM demoted), 'SET SESSION TRANSACTION READ ONLY', 'DO 0');
        PREPARE demote FROM @how; EXECUTE demote",
    )
}

async fn a_failover_costs_one_write(db: Db) {
    let builder = builder(&db, &db.url).await.property("datasource.max-connections", "4");
    let builder = builder.property("datasource.on-connect", demotable(&db).await);
    db.run("INSERT INTO demoted VALUES (1)").await;
    let (notes, _container) = start::<dyn Notes>(builder).await;
    open(&*notes, 4).await;
    db.run("DELETE FROM demoted").await;
    fails(transaction(|| notes.add(0)).await, ReadOnly);
    try_join_all((0..8).map(|id| notes.add(id))).await.unwrap();
}

async fn a_read_only_call_keeps_its_connection(db: Db) {
    let (notes, _container) = start::<dyn Notes>(builder(&db, &db.url).await).await;
    let session = notes.session().await.unwrap();
    fails(Transaction::new().read_only().run(|| notes.lock()).await, ReadOnly);
    assert_eq!(notes.session().await.unwrap(), session);
}

async fn a_failing_on_connect_is_named(db: Db) {
    db.run("CREATE TABLE settings (n INT)").await;
    let builder = builder(&db, &db.url).await;
    let builder = builder.property("datasource.on-connect", "SELECT 'hunter2' FROM settings");
    let (notes, _container) = start::<dyn Notes>(builder).await;
    db.run("DROP TABLE settings").await;
    let report = fails(timeout(Duration::from_secs(20), notes.count()).await.unwrap(), Connection);
    says(&report, &["statement 1 of `datasource.on-connect`", "settings"]);
    assert!(!report.contains("hunter2"), "{report}");
    db.run("CREATE TABLE settings (n INT)").await;
    notes.count().await.unwrap();
}

/// Whether it is ready while a transaction holds its only connection.
async fn is_up_when_full(builder: ContainerBuilder) -> bool {
    let builder = builder.property("beanpole.health.timeout", "20s");
    let (notes, container) = start::<dyn Notes>(builder).await;
    let health = container.get::<Health>().unwrap();
    let full = transaction(|| async {
        notes.count().await?;
        let reports = join_all((0..3).map(|_| health.ready())).await;
        Ok::<_, SqlError>(reports.iter().all(|it| it.check("datasource") == Some(true)))
    });
    let is_up = full.await.unwrap();
    assert!(container.get::<DataSource>().unwrap().connections() <= 2);
    is_up
}

async fn a_full_pool_is_up(db: Db) {
    assert!(is_up_when_full(builder(&db, &db.url).await).await);
}

async fn a_server_with_no_connection_to_spare_is_up(db: Db) {
    let builder = builder(&db, &db.url).await;
    let url = db.account("GRANT SELECT ON notes TO @; ALTER ROLE @ CONNECTION LIMIT 1").await;
    assert!(is_up_when_full(builder.property("datasource.url", url)).await);
}

async fn a_slow_connection_is_finished_for_the_next_caller(db: Db) {
    let relay = Relay::to(&db.url).await;
    let builder = builder(&db, &relay.url).await.property("beanpole.health.timeout", "500ms");
    for is_probe in [true, false] {
        relay.delay_new_connections(Duration::ZERO);
        let (notes, container) = start::<dyn Notes>(builder.clone()).await;
        let health = container.get::<Health>().unwrap();
        relay.delay_new_connections(Duration::from_millis(900));
        let answers = async || match is_probe {
            true => health.ready().await.is_up(),
            false => timeout(Duration::from_millis(500), notes.count()).await.is_ok(),
        };
        assert!(!answers().await);
        eventually(answers).await;
        relay.lose_all_connections();
        assert!(!answers().await);
        relay.lose_open_connections();
    }
}

async fn sqlxs_pool_outlives_silence(db: Db) {
    let (relay, notes, container) = behind_a_relay(&db, 1).await;
    let source = container.get::<DataSource>().unwrap();
    let add = async |id: i64| {
        let insert = sqlx::raw_sql(sqlx::AssertSqlSafe(format!("INSERT INTO notes VALUES ({id})")));
        match db.kind {
            Database::Postgres => insert.execute(postgres_pool(&source).unwrap()).await.map(drop),
            _ => insert.execute(mysql_pool(&source).unwrap()).await.map(drop),
        }
    };
    add(1).await.unwrap();
    eventually(async || source.connections_in_use() == 0).await;
    relay.lose_open_connections();
    sleep(Duration::from_millis(50)).await;
    add(2).await.unwrap();
    assert_eq!(notes.count().await.unwrap(), 2);
    container.shutdown().await.unwrap();
    assert!(matches!(add(3).await, Err(sqlx::Error::PoolClosed)));
}

/// Its verification waits for a table that is locked, and then for an answer that is lost.
async fn a_start_that_goes_silent_fails(db: Db) {
    let relay = Relay::to(&db.url).await;
    let builder = builder(&db, &relay.url).await.property("datasource.verify", "true");
    let mut holder = db.outsider().await;
    holder.run("BEGIN; LOCK TABLE notes").await;
    let outage = async {
        // The second connection is the one that asks about the first.
        eventually(async || relay.opened() > 1).await;
        relay.lose_open_connections();
        holder.run("ROLLBACK").await;
    };
    let starting = timeout(LIMIT, builder.property("datasource.acquire-timeout", "3s").start());
    says(&tokio::join!(starting, outage).0.unwrap().unwrap_err().to_string(), &["silent"]);
}

async fn the_pool_keeps_its_least_size(db: Db) {
    db.run("CREATE TABLE notes (id BIGINT)").await;
    let builder = blank().add::<dyn Notes>().property("datasource.url", &db.url);
    let builder = builder.property("datasource.min-connections", "2");
    let (notes, container) =
        start::<dyn Notes>(builder.clone().property("datasource.idle-timeout", "50ms")).await;
    let source = container.get::<DataSource>().unwrap();
    eventually(async || source.connections() == 2).await;
    open(&*notes, 5).await;
    eventually(async || source.connections() == 2).await;
    sleep(Duration::from_millis(200)).await;
    assert_eq!(source.connections(), 2);

    if db.kind != Database::Sqlite {
        let builder = builder.property("datasource.max-lifetime", "100ms");
        let (notes, _container) = start::<dyn Notes>(builder).await;
        let first = notes.session().await.unwrap();
        sleep(Duration::from_millis(150)).await;
        assert_ne!(notes.session().await.unwrap(), first);
    }
}
