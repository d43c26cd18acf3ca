//! Durable listeners in real processes that are killed. `KILLS=300` gives the long form.

use std::process::{Child, Command, Stdio};
use std::time::Duration;

use beanpole::sql::Database;
use tokio::time::{sleep, timeout};

use crate::support::{Db, SERVERS, restart};

/// A process of `src/main.rs`, which is killed when this is dropped.
struct Instance(Child);

impl Instance {
    fn spawn(db: &Db, more: &[(&str, &str)]) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_durable-instance"));
        // Windows opens no socket without this one.
        command.env_clear().envs(std::env::var("SystemRoot").map(|root| ("SystemRoot", root)));
        command.env("DATASOURCE_URL", &db.url).env("DATASOURCE_JOB_LEASE", "2s");
        command.env("BEANPOLE_EVENTS_POLL_EVERY", "100ms").envs(more.iter().copied());
        Self(command.stdin(Stdio::null()).spawn().unwrap())
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        drop((self.0.kill(), self.0.wait()));
    }
}

const FACTS: &str = "CREATE TABLE facts (what VARCHAR(9), n BIGINT)";

async fn facts(db: &Db, what: &str) -> Vec<i64> {
    db.numbers(&format!("SELECT n FROM facts WHERE what = '{what}' ORDER BY n")).await
}

async fn nothing_is_lost_or_doubled(database: Database) {
    let service = match database {
        Database::Sqlite => None,
        Database::Postgres => Some("postgres"),
        _ => Some("mysql"),
    };
    let _alone = if service.is_some() { Some(SERVERS.write().await) } else { None };
    let db = Db::create(database).await;
    db.run(FACTS).await;
    let kills: i64 = std::env::var("KILLS").map_or(20, |kills| kills.parse().unwrap());
    let spawn = |run: i64| Instance::spawn(&db, &[("FIRST_ORDER", &(run * 1_000_000).to_string())]);
    let mut instances = [1, 2, 3].map(spawn);
    let mut random = fastrand::Rng::with_seed(1);
    let at_work = "SELECT count(DISTINCT what) FROM facts";
    timeout(Duration::from_mins(1), db.outsider().await.waits_for(at_work, 3)).await.unwrap();
    for kill in 0..kills {
        sleep(Duration::from_millis(random.u64(20..250))).await;
        if let Some(service) = service.filter(|_| kill == kills / 2) {
            restart(service);
        }
        instances[random.usize(..3)] = spawn(kill + 4);
    }
    drop(instances);
    let _finishers = [1, 2, 3].map(|_| Instance::spawn(&db, &[]));
    let mut outsider = db.outsider().await;
    let drained = outsider.waits_for("SELECT count(*) FROM beanpole_events", 0);
    timeout(Duration::from_mins(3), drained).await.unwrap();

    let (orders, mut mails) = (facts(&db, "order").await, facts(&db, "mail").await);
    let sent = mails.len();
    mails.dedup();
    println!(
        "{database}: {kills} kills, {} orders, {} mails sent again",
        orders.len(),
        sent - mails.len()
    );
    assert!(orders.iter().all(|n| n % 4 != 3));
    assert_eq!(mails, orders);
    assert_eq!(facts(&db, "booking").await, orders);
}

#[tokio::test]
async fn nothing_is_lost_or_doubled_on_sqlite() {
    nothing_is_lost_or_doubled(Database::Sqlite).await;
}

#[tokio::test]
#[ignore = "needs scripts/with-services"]
async fn nothing_is_lost_or_doubled_on_postgres() {
    nothing_is_lost_or_doubled(Database::Postgres).await;
}

#[tokio::test]
#[ignore = "needs scripts/with-services"]
async fn nothing_is_lost_or_doubled_on_mysql() {
    nothing_is_lost_or_doubled(Database::MySql).await;
}

on!(all: a_row_that_kills_its_process_takes_no_other_along);

async fn a_row_that_kills_its_process_takes_no_other_along(db: Db) {
    db.run(&format!("{FACTS}; {}", crate::durable::table_of_the_manual(&db))).await;
    for n in 0..6 {
        db.run(&format!(
            "INSERT INTO beanpole_events (id, listener, event, published, due) \
             VALUES ('00000000-0000-0000-0000-00000000000{n}', 'fragile', '{n}', 0, {n})"
        ))
        .await;
    }
    let spawn = || Instance::spawn(&db, &[("FRAGILE", "true")]);
    let (mut instance, mut outsider) = (spawn(), db.outsider().await);
    while outsider.numbers("SELECT count(due) FROM beanpole_events").await != [0] {
        if instance.0.try_wait().unwrap().is_some() {
            instance = spawn();
        }
        sleep(Duration::from_millis(20)).await;
    }
    let mut survivors = facts(&db, "survivor").await;
    survivors.dedup();
    assert_eq!(survivors, [1, 2, 3, 4, 5]);
    assert_eq!(facts(&db, "crash").await.len(), 3);
    let failed = "SELECT attempts FROM beanpole_events WHERE error LIKE '%interrupted%'";
    assert_eq!(outsider.numbers(failed).await, [3]);
}
