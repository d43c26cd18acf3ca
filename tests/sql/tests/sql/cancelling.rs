//! A call that nobody waits for stops on the server too.

use std::sync::Arc;
use std::time::Duration;

use beanpole::prelude::*;
use beanpole::sql::{Database, SqlError, Transaction, transaction};
use tokio::time::timeout;

use crate::support::{Db, Outsider, blank, pool_drains, start};

#[mapper(sqlite, postgres, mysql)]
trait Counters {
    #[update("UPDATE counters SET n = n + 1 WHERE id = #{id}")]
    async fn bump(&self, id: i64) -> Result<(), SqlError>;
    /// The server shows the trigger's statement, not this one.
    #[insert("INSERT INTO triggering VALUES (2)")]
    async fn bump_by_trigger(&self) -> Result<(), SqlError>;
    #[select("SELECT n FROM counters ORDER BY id")]
    async fn all(&self) -> Result<Vec<i64>, SqlError>;
    #[select(
        sqlite = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n",
        postgres = "SELECT 1 FROM pg_sleep(600)",
        mysql = "SELECT SLEEP(600)"
    )]
    async fn endless(&self) -> Result<i64, SqlError>;
    #[select(
        "SELECT 1 FROM pg_advisory_xact_lock_shared(#{key})",
        sqlite = "SELECT 1",
        mysql = "SELECT 1"
    )]
    async fn wait(&self, key: i64) -> Result<i64, SqlError>;
}

const SHORT: Duration = Duration::from_millis(100);
/// Under InnoDB's own lock timeout of 50 seconds.
const LONG: Duration = Duration::from_secs(40);

/// Also an outsider that has row 2 locked.
async fn setup(db: &Db) -> (Arc<dyn Counters>, Container, Outsider) {
    db.run("CREATE TABLE counters (id BIGINT PRIMARY KEY, n BIGINT); INSERT INTO counters VALUES (1, 0), (2, 0)").await;
    if db.kind == Database::MySql {
        db.run(
            "CREATE TABLE triggering (id INT); CREATE TRIGGER bump AFTER INSERT ON triggering
            FOR EACH ROW UPDATE counters SET n = n + 1 WHERE id = NEW.id",
        )
        .await;
    }
    let builder = db.bare().add::<dyn Counters>().property("datasource.lock-timeout", "60s");
    let (counters, container) = start(builder.property("datasource.acquire-timeout", "2m")).await;
    let mut holder = db.outsider().await;
    holder.run("BEGIN; UPDATE counters SET n = n WHERE id = 2").await;
    (counters, container, holder)
}

/// Counts the sessions that are bumping a counter.
fn bumping(db: &Db) -> &'static str {
    db.pick(
        "",
        "SELECT count(*) FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE wait_event_type = 'Lock'
            AND relation = 'counters'::regclass AND locktype = 'relation'",
        "SELECT count(*) FROM information_schema.processlist WHERE db = DATABASE() AND info LIKE 'UPDATE%'",
    )
}

/// Drops the call once the server shows that it waits for a lock.
async fn cancel_when_blocked<T>(db: &Db, call: impl Future<Output = T>) {
    let mut watcher = db.outsider().await;
    tokio::select! {
        _ = call => panic!("the call was not blocked"),
        () = watcher.waits_for(bumping(db), 1) => {}
    }
}

on!(all: an_endless_select_gives_its_connection_up);
on!([sqlite]: a_write_that_waited_for_the_lock_is_not_stored_later);
on!([postgres, mysql]: cancelled_writes_neither_pile_up_nor_are_stored, a_cancelled_transaction_frees_its_locks,
    a_cancelled_savepoint_lets_its_transaction_go_on, a_shutdown_waits_for_a_cancel);
on!([mysql]: a_statement_is_found_inside_a_trigger);
on!([postgres]: behind_a_pooler_only_the_cancelled_statement_stops);

async fn an_endless_select_gives_its_connection_up(db: Db) {
    let (counters, ..) = setup(&db).await;
    counters.all().await.unwrap();
    timeout(SHORT, counters.endless()).await.unwrap_err();
    assert_eq!(counters.all().await.unwrap(), [0, 0]);
    timeout(SHORT, Transaction::new().read_only().run(|| counters.endless())).await.unwrap_err();
    assert_eq!(counters.all().await.unwrap(), [0, 0]);
}

async fn a_write_that_waited_for_the_lock_is_not_stored_later(db: Db) {
    let (counters, container, mut holder) = setup(&db).await;
    counters.all().await.unwrap();
    timeout(SHORT, counters.bump(1)).await.unwrap_err();
    // Long enough for the write's task to notice, on a busy machine too.
    tokio::time::sleep(Duration::from_secs(1)).await;
    holder.run("ROLLBACK").await;
    pool_drains(&container).await;
    counters.bump(2).await.unwrap();
    assert_eq!(counters.all().await.unwrap(), [0, 1]);
}

async fn cancelled_writes_neither_pile_up_nor_are_stored(db: Db) {
    let (counters, _, mut holder) = setup(&db).await;
    let mut watcher = db.outsider().await;
    for _ in 0..12 {
        timeout(SHORT, counters.bump(2)).await.unwrap_err();
        assert!(watcher.numbers(bumping(&db)).await[0] <= 1);
    }
    timeout(LONG, watcher.waits_for(bumping(&db), 0)).await.unwrap();
    holder.run("ROLLBACK").await;
    counters.bump(2).await.unwrap();
    assert_eq!(counters.all().await.unwrap(), [0, 1]);
}

async fn a_cancelled_transaction_frees_its_locks(db: Db) {
    let (counters, _, _holder) = setup(&db).await;
    let work = transaction(|| async { counters.bump(1).await.and(counters.bump(2).await) });
    cancel_when_blocked(&db, work).await;
    timeout(LONG, db.run("UPDATE counters SET n = n + 10 WHERE id = 1")).await.unwrap();
    assert_eq!(counters.all().await.unwrap(), [10, 0]);
}

async fn a_cancelled_savepoint_lets_its_transaction_go_on(db: Db) {
    let (counters, _, _holder) = setup(&db).await;
    let work = transaction(|| async {
        counters.bump(1).await?;
        cancel_when_blocked(&db, Transaction::new().nested().run(|| counters.bump(2))).await;
        counters.bump(1).await
    });
    timeout(LONG, work).await.unwrap().unwrap();
    assert_eq!(counters.all().await.unwrap(), [2, 0]);
}

async fn a_statement_is_found_inside_a_trigger(db: Db) {
    let (counters, _, _holder) = setup(&db).await;
    cancel_when_blocked(&db, counters.bump_by_trigger()).await;
    timeout(LONG, db.outsider().await.waits_for(bumping(&db), 0)).await.unwrap();
}

/// The pooler lends its most recently used session first. So the survivor gets the session that
/// the cancelled client had a moment ago, and both run the same statement.
async fn behind_a_pooler_only_the_cancelled_statement_stops(db: Db) {
    let url = std::env::var("TEST_PGBOUNCER_URL").expect("needs scripts/with-services");
    let url = format!("{url}?statement-cache-capacity=0");
    let client =
        || start::<dyn Counters>(blank().property("datasource.url", &url).add::<dyn Counters>());
    let (cancelled, survivor) = (client().await.0, client().await.0);
    let (mut holder, key) = (db.outsider().await, i64::from(std::process::id()));
    let waiting = format!("SELECT count(*) FROM pg_locks WHERE objid = {key} AND NOT granted");
    for in_transaction in [false, true] {
        cancelled.wait(key).await.unwrap();
        holder.run(&format!("SELECT pg_advisory_lock({key})")).await;
        let survivor = survivor.clone();
        let surviving = tokio::spawn(async move { survivor.wait(key).await });
        holder.waits_for(&waiting, 1).await;
        tokio::select! {
            _ = cancelled.wait(key), if !in_transaction => panic!("the call was not blocked"),
            _ = transaction(|| cancelled.wait(key)), if in_transaction => panic!("the call was not blocked"),
            () = holder.waits_for(&waiting, 2) => {}
        }
        timeout(LONG, holder.waits_for(&waiting, 1)).await.unwrap();
        holder.run("SELECT pg_advisory_unlock_all()").await;
        assert_eq!(surviving.await.unwrap().unwrap(), 1);
    }
}

async fn a_shutdown_waits_for_a_cancel(db: Db) {
    let (counters, container, mut holder) = setup(&db).await;
    cancel_when_blocked(&db, counters.bump(2)).await;
    container.shutdown().await.unwrap();
    holder.run("ROLLBACK").await;
    assert_eq!(holder.numbers("SELECT n FROM counters WHERE id = 2 FOR UPDATE").await, [0]);
}
