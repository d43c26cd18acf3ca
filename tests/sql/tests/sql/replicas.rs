//! `replica-url`, and `#[transactional(replica)]`.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::time::{Duration, Instant};

use beanpole::ContainerBuilder;
use beanpole::prelude::*;
use beanpole::runtime::Health;
use beanpole::sql::SqlErrorKind::{Conflict, ReadOnly};
use beanpole::sql::{Database, Isolation, SqlError, Transaction, transaction};
use tokio::time::{sleep, timeout};

use crate::relay::Relay;
use crate::support::{Db, Log, blank, fails, pool_drains, says, start};
use crate::users::Users;

#[mapper(sqlite, postgres, mysql)]
trait Places {
    #[select("SELECT name FROM place")]
    async fn name(&self) -> Result<String, SqlError>;
    #[update("UPDATE place SET name = 'changed'")]
    async fn rename(&self) -> Result<(), SqlError>;
}

#[transactional(replica)]
async fn place(places: &dyn Places) -> Result<String, SqlError> {
    places.name().await
}

/// Another database stands in for the replica, so that a row can tell the two apart.
async fn stand_in(db: &Db) -> Db {
    let replica = Db::create(db.kind).await;
    db.run("CREATE TABLE place (name TEXT); INSERT INTO place VALUES ('primary')").await;
    replica.run("CREATE TABLE place (name TEXT); INSERT INTO place VALUES ('replica')").await;
    replica
}

fn builder(db: &Db, replica_url: &str) -> ContainerBuilder {
    db.builder().add::<dyn Places>().property("datasource.replica-url", replica_url)
}

async fn until_served_by(places: &dyn Places, name: &str) {
    while place(places).await.unwrap() != name {
        sleep(Duration::from_millis(20)).await;
    }
}

on!(all: it_serves_only_what_asks, a_full_pool_is_no_outage, a_throwaway_database_has_no_replica);
on!(all: a_replica_that_is_not_there_is_passed_over);
on!([postgres, mysql]: a_silent_replica_is_left_and_comes_back);
on!([postgres]: a_standby_cancels_and_conflicts);

async fn it_serves_only_what_asks(db: Db) {
    let replica = stand_in(&db).await;
    let (places, container) = start::<dyn Places>(builder(&db, &replica.url)).await;
    let places = &*places;
    until_served_by(places, "replica").await;
    let (new, separate) = (Transaction::new(), Transaction::new().requires_new());
    assert_eq!(places.name().await.unwrap(), "primary");
    assert_eq!(new.read_only().run(|| places.name()).await.unwrap(), "primary");
    assert_eq!(transaction(|| place(places)).await.unwrap(), "primary");
    let inside = transaction(|| separate.replica().run(|| places.name()));
    assert_eq!(inside.await.unwrap(), "primary");
    let outside = new.replica().run(|| separate.run(|| places.name()));
    assert_eq!(outside.await.unwrap(), "primary");
    let serializable = new.replica().isolation(Isolation::Serializable).run(|| places.name());
    assert_eq!(serializable.await.unwrap(), db.pick("replica", "primary", "replica"));
    fails(new.replica().run(|| transaction(|| places.rename())).await, ReadOnly);

    replica.outsider().await.try_run("SELECT * FROM _sqlx_migrations").await.unwrap_err();
    container.shutdown().await.unwrap();
    says(&place(places).await.unwrap_err().to_string(), &["shut down"]);
    assert_eq!(place(&*start::<dyn Places>(builder(&db, "")).await.0).await.unwrap(), "primary");
}

async fn a_full_pool_is_no_outage(db: Db) {
    let replica = stand_in(&db).await;
    let builder = builder(&db, &replica.url).property("datasource.max-connections", "1");
    let (places, _container) = start::<dyn Places>(builder).await;
    until_served_by(&*places, "replica").await;
    let (held, is_held) = tokio::sync::oneshot::channel();
    let hold = Transaction::new().replica().run(|| async {
        places.name().await?;
        held.send(()).unwrap();
        sleep(Duration::from_millis(1500)).await;
        Transaction::new().requires_new().run(|| places.name()).await
    });
    let wait = async {
        is_held.await.unwrap();
        place(&*places).await
    };
    assert_eq!(tokio::try_join!(hold, wait).unwrap(), ("primary".into(), "replica".into()));
}

async fn a_throwaway_database_has_no_replica(db: Db) {
    let replica = stand_in(&db).await;
    let builder = db.builder().property("datasource.replica-url", &replica.url);
    let (users, container) =
        start::<dyn Users>(builder.property("datasource.throwaway", "true")).await;
    users.fill(3).await.unwrap();
    assert_eq!(Transaction::new().replica().run(|| users.count()).await.unwrap(), 3);
    container.shutdown().await.unwrap();
}

async fn a_replica_that_is_not_there_is_passed_over(db: Db) {
    stand_in(&db).await;
    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let url = match db.kind {
        Database::Sqlite => format!("{}.missing", db.url),
        _ => format!("{}://{closed}/shop", db.pick("", "postgres", "mysql")),
    };
    let log = Log::capture();
    let (places, container) = start::<dyn Places>(builder(&db, &url)).await;
    for _ in 0..3 {
        assert_eq!(place(&*places).await.unwrap(), "primary");
        sleep(Duration::from_millis(300)).await;
    }
    assert!(container.get::<Health>().unwrap().ready().await.is_up());
    assert_eq!(log.lines_with("`datasource.replica-url` is down").len(), 1);
}

async fn a_silent_replica_is_left_and_comes_back(db: Db) {
    let relay = Relay::to(&stand_in(&db).await.url).await;
    let builder = builder(&db, &relay.url).property("datasource.max-connections", "2");
    let builder = builder.property("datasource.acquire-timeout", "10m");
    let (places, _container) = start::<dyn Places>(builder).await;
    for _ in 0..2 {
        until_served_by(&*places, "replica").await;
        sleep(Duration::from_millis(50)).await;
        relay.lose_all_connections();
        let began = Instant::now();
        for name in futures_util::future::join_all([0; 4].map(|_| place(&*places))).await {
            assert_eq!(name.unwrap(), "primary");
        }
        assert!(began.elapsed() < Duration::from_secs(10), "{:?}", began.elapsed());
        relay.lose_open_connections();
    }
}

#[mapper(postgres)]
trait Standby {
    #[select("SELECT pg_is_in_recovery()")]
    async fn is_standby(&self) -> Result<bool, SqlError>;
    #[select("SELECT count(*) FROM place, pg_sleep(#{seconds})")]
    async fn count_slowly(&self, seconds: f64) -> Result<i64, SqlError>;
}

async fn a_standby_cancels_and_conflicts(db: Db) {
    stand_in(&db).await;
    let server = std::env::var("TEST_REPLICA_URL").expect("needs scripts/with-services");
    let url = format!("{server}?{}", db.url.split_once('?').unwrap().1);
    let builder = db.bare().add::<dyn Standby>().property("datasource.replica-url", &url);
    let (standby, container): (Arc<dyn Standby>, _) = start(builder).await;
    let on_replica = Transaction::new().replica();
    let mut watcher = Db { url, ..Db::create(db.kind).await }.outsider().await;
    watcher.waits_for("SELECT count(to_regclass('place'))", 1).await;
    watcher.waits_for("SELECT count(*) FROM place", 1).await;
    while !on_replica.run(|| standby.is_standby()).await.unwrap() {
        sleep(Duration::from_millis(20)).await;
    }

    let sleepers = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
    tokio::select! {
        _ = on_replica.run(|| standby.count_slowly(200.0)) => panic!("it slept too little"),
        () = watcher.waits_for(sleepers, 1) => {}
    }
    timeout(Duration::from_mins(1), watcher.waits_for(sleepers, 0)).await.unwrap();
    pool_drains(&container).await;

    // The standby has to take this lock too, and ends the query that is in its way.
    let attempts = AtomicU32::new(0);
    for retries in [0, 3] {
        attempts.store(0, SeqCst);
        let read = on_replica.run_with_retries(retries, || {
            standby.count_slowly(if attempts.fetch_add(1, SeqCst) == 0 { 200.0 } else { 0.0 })
        });
        let lock = async {
            watcher.waits_for(sleepers, 1).await;
            db.run("BEGIN; LOCK TABLE place; COMMIT").await;
        };
        match tokio::join!(read, lock).0 {
            Ok(count) => assert!(count == 1 && retries > 0 && attempts.load(SeqCst) > 1),
            failed if retries == 0 => says(&fails(failed, Conflict), &["conflict with recovery"]),
            Err(error) => panic!("{error}"),
        }
    }
}

#[test]
fn a_replica_is_of_the_same_database() {
    let builder = blank().add::<dyn Users>().property("datasource.url", "sqlite::memory:");
    let error = builder.property("datasource.replica-url", "postgres://replica/shop").plan();
    says(&error.unwrap_err().to_string(), &["datasource.replica-url", "a URL of SQLite"]);
}
