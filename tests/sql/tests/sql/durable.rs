//! Durable listeners within one process. Each test picks its listeners by a profile.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use beanpole::prelude::*;
use beanpole::runtime::{Deliveries, Delivery, Events, RunError, Runner, listener};
use beanpole::sql::SqlErrorKind::{NotFound, RolledBack};
use beanpole::sql::{Session, SessionSetup, SqlError, Transaction, transaction};
use beanpole::{BoxError, ContainerBuilder, Scopes};
use serde::{Deserialize, Serialize};
use tokio::sync::{Semaphore, oneshot};
use tokio::task::JoinHandle;
use tokio::time::sleep;

use crate::operations::Figures;
use crate::relay::Relay;
use crate::support::{Db, Log, blank, fails, says};

#[derive(Serialize, Deserialize)]
struct Said(String);

/// JSON has no such keys.
#[derive(Serialize, Deserialize)]
struct Grid(BTreeMap<(u8, u8), u8>);

#[mapper(sqlite, postgres, mysql)]
trait Words {
    #[insert("INSERT INTO words VALUES (#{word})")]
    async fn add(&self, word: &str) -> Result<(), SqlError>;
}

#[component]
struct Desk {
    #[inject]
    said: Events<Said>,
    #[inject]
    grids: Events<Grid>,
    #[init]
    heard: Mutex<Vec<String>>,
    /// What slow listeners wait for.
    #[init(Semaphore::new(0))]
    gate: Semaphore,
}

impl Desk {
    async fn say(&self, word: &str) -> Result<(), BoxError> {
        Ok(self.said.publish(Said(word.to_owned())).await?)
    }

    fn note(&self, line: String) {
        self.heard.lock().unwrap().push(line);
    }

    fn heard(&self) -> Vec<String> {
        let mut heard = self.heard.lock().unwrap().clone();
        heard.sort();
        heard
    }

    /// The test's time limit catches what never comes.
    async fn hears(&self, count: usize) -> Vec<String> {
        while self.heard().len() < count {
            sleep(Duration::from_millis(5)).await;
        }
        self.heard()
    }
}

#[component(scope = request, on_stop = Self::close)]
struct Unit(#[inject] Arc<Desk>);

impl Unit {
    fn close(&self) {
        self.0.note("closed".into());
    }
}

#[listener(durable, profile = "two | first")]
async fn first(event: &Said, desk: Arc<Desk>) {
    desk.note(format!("first {}", event.0));
}

#[listener(durable, name = "second's \\ name", profile = "two")]
async fn second(event: &Said, desk: Arc<Desk>) {
    desk.note(format!("second {}", event.0));
}

#[listener(durable, profile = "two")]
async fn grid(_: &Grid) {}

#[listener(durable = "archive", profile = "archive")]
async fn archived(event: &Said, desk: Arc<Desk>) {
    desk.note(format!("archived {}", event.0));
}

#[listener(durable, name = "first", profile = "twin")]
async fn twin(_: &Grid) {}

#[listener(durable, transactional, retries = 2, backoff = "${backoff:1ms}", profile = "moody")]
async fn moody(
    event: &Said,
    delivery: Delivery,
    desk: Arc<Desk>,
    words: Arc<dyn Words>,
) -> Result<(), BoxError> {
    desk.note(format!("{} {} {}", event.0, delivery.attempt(), delivery.id()));
    words.add(&event.0).await?;
    match (&*event.0, delivery.attempt()) {
        ("never", _) => Err(format!("it's \\ \0 {}", "\u{1F980}".repeat(3000)).into()),
        ("panic", 1) => std::panic::resume_unwind(Box::new("oops")),
        _ => Ok(()),
    }
}

#[listener(durable, transactional, backoff = "1ms", profile = "slow")]
async fn slow(
    event: &Said,
    delivery: Delivery,
    unit: Arc<Unit>,
    words: Arc<dyn Words>,
) -> Result<(), BoxError> {
    if event.0 == "early" {
        words.add(&event.0).await?;
    }
    unit.0.note(format!("began {}", delivery.attempt()));
    drop(unit.0.gate.acquire().await?);
    Ok(words.add("late").await?)
}

#[component(scope = request)]
struct Tenant(#[init] String);

#[component(implements(SessionSetup), profile = "tenants")]
struct OwnSchema(#[inject] Provider<Tenant>);

impl SessionSetup for OwnSchema {
    fn set_up(&self, session: &mut Session) -> Result<(), BoxError> {
        let tenant = self.0.get()?;
        session.set("search_path", &tenant.0);
        session.set("role", &tenant.0);
        Ok(())
    }
}

#[listener(durable, transactional, profile = "tenants")]
async fn for_tenant(event: &Said, scopes: Scopes, words: Arc<dyn Words>) -> Result<(), BoxError> {
    let scope = scopes.open()?;
    scope.supply(Arc::new(Tenant(event.0.clone())))?;
    Ok(scope.enter(words.add("delivered")).await?)
}

#[enable_scan(self)]
struct App;

fn builder(db: &Db, profile: &str) -> ContainerBuilder {
    let builder = blank().import(App).profile(profile).property("datasource.url", &db.url);
    builder
        .property("datasource.lock-timeout", "60s")
        .property("beanpole.events.poll-every", "50ms")
}

struct Service {
    container: Container,
    desk: Arc<Desk>,
    deliveries: Arc<Deliveries>,
}

impl Service {
    async fn start(builder: ContainerBuilder) -> Self {
        let container = builder.start().await.unwrap();
        Self { desk: container.get().unwrap(), deliveries: container.get().unwrap(), container }
    }

    /// Dropping the sender stops it.
    fn run(&self) -> (oneshot::Sender<()>, JoinHandle<Result<(), RunError>>) {
        let (stop, stopped) = oneshot::channel();
        let runner =
            Runner::new(self.container.clone()).unwrap().until(async { _ = stopped.await });
        (stop, tokio::spawn(runner.run()))
    }

    async fn drains(&self) {
        while self.deliveries.pending().await.unwrap() > 0 {
            sleep(Duration::from_millis(10)).await;
        }
    }
}

fn sql_of_the_manual(start: &str, nth: usize) -> &'static str {
    let blocks = include_str!("../../../../docs/durable-listeners.md").split("```sql").skip(1);
    let blocks = blocks.map(|block| block.split("```").next().unwrap().trim());
    blocks.filter(|block| block.starts_with(start)).nth(nth).unwrap()
}

pub fn table_of_the_manual(db: &Db) -> String {
    let sql = sql_of_the_manual("CREATE", db.pick(0, 0, 1));
    sql.replace("UUID", db.pick("TEXT", "UUID", ""))
}

const WORDS: &str = "CREATE TABLE words (word VARCHAR(99))";

async fn logs(log: &Log, part: &str) -> Vec<String> {
    while log.lines_with(part).is_empty() {
        sleep(Duration::from_millis(10)).await;
    }
    log.lines_with(part)
}

on!(all: an_event_exists_if_its_transaction_committed, what_cannot_be_stored_fails_the_publish);
on!(all: a_failure_is_retried_and_then_kept, a_local_commit_needs_no_poll);
on!(all: a_stop_finishes_what_is_under_way, a_lease_is_kept_while_the_listener_runs);
on!(all: a_lost_lease_commits_nothing, rows_of_other_listeners_are_left_alone);
on!(all: the_table_is_not_made_under_check, instances_share_the_rows);
on!([postgres, mysql]: an_idle_instance_sends_one_statement_for_each_poll);
on!([postgres, mysql]: an_attempt_is_dropped_when_the_database_is_lost);
on!([postgres]: a_tenant_cannot_redirect_a_row, a_slow_listener_works_under_snapshot_isolation);
on!([postgres]: the_migrator_makes_the_table, an_error_that_cannot_be_stored_holds_nothing_up);
on!([postgres]: a_missing_right_fails_the_start);
on!([mysql]: what_a_rollback_left_is_not_repeated);
on!([sqlite]: an_unreadable_event_keeps_its_values_to_itself);
on!([sqlite]: each_datasource_has_its_table);
on!([sqlite]: a_stop_timeout_cuts_a_listener_off, mistakes_are_in_the_plan);

async fn an_event_exists_if_its_transaction_committed(db: Db) {
    let Service { desk, deliveries, container: _container } =
        Service::start(builder(&db, "two")).await;
    let undone = async |word| desk.say(word).await.and(Err::<(), BoxError>("undone".into()));
    transaction(|| undone("rolled back")).await.unwrap_err();
    let kept = transaction(|| async {
        Transaction::new().nested().run(|| undone("nested")).await.unwrap_err();
        desk.say("it's \\ \0 \u{1F980}").await
    });
    kept.await.unwrap();
    desk.say("alone").await.unwrap();
    Transaction::new().read_only().run(|| desk.say("read-only")).await.unwrap_err();
    assert_eq!((deliveries.pending().await.unwrap(), desk.heard().len()), (4, 0));

    assert_eq!(deliveries.deliver_due().await.unwrap(), 4);
    let heard = [
        "first alone",
        "first it's \\ \0 \u{1F980}",
        "second alone",
        "second it's \\ \0 \u{1F980}",
    ];
    assert_eq!(desk.heard(), heard);
    assert_eq!(db.numbers("SELECT count(*) FROM beanpole_events").await, [0]);
    assert_eq!(deliveries.deliver_due().await.unwrap(), 0);
}

async fn what_cannot_be_stored_fails_the_publish(db: Db) {
    let service = Service::start(builder(&db, "two")).await;
    let desk = &service.desk;
    let error = desk.grids.publish(Grid([((1, 2), 3)].into())).await.unwrap_err();
    says(&error.to_string(), &["Grid", "cannot be written as JSON"]);
    let largest = "x".repeat((1 << 20) - 2);
    let swallowed = transaction(|| async {
        says(&desk.say(&format!("{largest}x")).await.unwrap_err().to_string(), &["1 MiB"]);
        Ok(())
    });
    fails(swallowed.await, RolledBack);
    desk.say(&largest).await.unwrap();
    assert_eq!(service.deliveries.deliver_due().await.unwrap(), 2);
    assert!(desk.heard()[0].ends_with(&largest));
}

async fn a_failure_is_retried_and_then_kept(db: Db) {
    db.run(WORDS).await;
    let log = Log::capture();
    let Service { desk, deliveries, container: _container } =
        Service::start(builder(&db, "moody")).await;
    for word in ["never", "panic", "unreadable", "well"] {
        desk.say(word).await.unwrap();
    }
    db.run("UPDATE beanpole_events SET event = '7' WHERE event LIKE '%unreadable%'").await;
    for attempts in [4, 3, 2, 0] {
        assert_eq!(deliveries.deliver_due().await.unwrap(), attempts);
        sleep(Duration::from_millis(10)).await;
    }
    assert_eq!(db.numbers("SELECT count(*) FROM words").await, [2]);
    assert_eq!(deliveries.pending().await.unwrap(), 0);
    let failed = deliveries.failed().await.unwrap();
    let [never, unreadable] = &failed[..] else { panic!("{failed:?}") };
    assert_eq!((never.listener(), never.error().chars().count()), ("moody", 2000));
    says(never.error(), &["it's \\ ", "\u{1F980}"]);
    says(unreadable.error(), &["cannot be read as", "Said"]);
    assert_eq!(
        desk.heard()[..3],
        [1, 2, 3].map(|attempt| format!("never {attempt} {}", never.id()))
    );
    let warnings = log.lines_with("kept as failed");
    assert!(warnings.len() == 2 && warnings.iter().all(|it| it.contains("WARN delivery{listener")));

    deliveries.discard(unreadable.id().to_string().parse().unwrap()).await.unwrap();
    fails(deliveries.retry(unreadable.id()).await, NotFound);
    deliveries.retry(never.id()).await.unwrap();
    fails(deliveries.discard(never.id()).await, NotFound);
    assert_eq!(deliveries.deliver_due().await.unwrap(), 1);
    assert_eq!(desk.heard()[0], desk.heard()[1]);
}

async fn a_local_commit_needs_no_poll(db: Db) {
    db.run(WORDS).await;
    let builder = builder(&db, "moody").property("beanpole.events.poll-every", "1d");
    let service = Service::start(builder.property("backoff", "20ms")).await;
    let (stop, running) = service.run();
    for (word, heard) in [("well", 1), ("never", 4), ("panic", 6)] {
        transaction(|| service.desk.say(word)).await.unwrap();
        service.desk.hears(heard).await;
    }
    drop(stop);
    running.await.unwrap().unwrap();
}

async fn a_stop_finishes_what_is_under_way(db: Db) {
    db.run(WORDS).await;
    let service =
        Service::start(builder(&db, "slow").property("beanpole.events.concurrency", "2")).await;
    for _ in 0..5 {
        service.desk.say("wait").await.unwrap();
    }
    let (stop, running) = service.run();
    service.desk.hears(2).await;
    drop(stop);
    sleep(Duration::from_millis(500)).await;
    assert!(!running.is_finished());
    service.desk.gate.add_permits(9);
    running.await.unwrap().unwrap();
    assert_eq!(service.desk.heard(), ["began 1", "began 1", "closed", "closed"]);
    assert_eq!(db.numbers("SELECT attempts FROM beanpole_events").await, [0, 0, 0]);
}

async fn a_stop_timeout_cuts_a_listener_off(db: Db) {
    let service =
        Service::start(builder(&db, "slow").property("beanpole.stop-timeout", "200ms")).await;
    service.desk.say("wait").await.unwrap();
    let (stop, running) = service.run();
    service.desk.hears(1).await;
    drop(stop);
    says(&running.await.unwrap().unwrap_err().to_string(), &["cut off", "listener `slow`"]);
    assert_eq!(service.desk.heard(), ["began 1", "closed"]);
    assert_eq!(db.numbers("SELECT count(due) FROM beanpole_events").await, [1]);
}

async fn a_lease_is_kept_while_the_listener_runs(db: Db) {
    db.run(WORDS).await;
    let start = || {
        let builder = builder(&db, "slow").property("datasource.job-lease", "3s");
        Service::start(builder.property("datasource.max-connections", "1"))
    };
    let (one, other) = (start().await, start().await);
    // It holds its pool's only connection, and on SQLite the write lock.
    one.desk.say("early").await.unwrap();
    let _one = one.run();
    one.desk.hears(1).await;
    let _other = other.run();
    sleep(Duration::from_secs(4)).await;
    one.desk.gate.add_permits(1);
    other.drains().await;
    assert_eq!(
        (one.desk.hears(2).await, other.desk.heard()),
        (vec!["began 1".into(), "closed".into()], vec![])
    );
}

async fn a_lost_lease_commits_nothing(db: Db) {
    db.run(WORDS).await;
    let start = || Service::start(builder(&db, "slow").property("datasource.job-lease", "1h"));
    let (frozen, other) = (start().await, start().await);
    frozen.desk.say("wait").await.unwrap();
    let takes_over = async {
        frozen.desk.hears(1).await;
        db.run("UPDATE beanpole_events SET due = 0").await;
        let wakes = async {
            assert_eq!(other.desk.hears(1).await, ["began 2"]);
            frozen.desk.gate.add_permits(1);
            frozen.desk.hears(2).await;
            assert_eq!(db.numbers("SELECT count(*) FROM words").await, [0]);
            other.desk.gate.add_permits(1);
        };
        tokio::join!(other.deliveries.deliver_due(), wakes).0
    };
    tokio::try_join!(frozen.deliveries.deliver_due(), takes_over).unwrap();
    assert_eq!(db.numbers("SELECT count(*) FROM words").await, [1]);
    assert_eq!(other.deliveries.pending().await.unwrap(), 0);
}

async fn an_attempt_is_dropped_when_the_database_is_lost(db: Db) {
    db.run(WORDS).await;
    let (relay, log) = (Relay::to(&db.url).await, Log::capture());
    let builder = builder(&db, "slow").property("datasource.url", &relay.url);
    let service = Service::start(builder.property("datasource.job-lease", "2s")).await;
    service.desk.say("wait").await.unwrap();
    let _running = service.run();
    service.desk.hears(1).await;
    relay.lose_all_connections();
    assert_eq!(service.desk.hears(2).await, ["began 1", "closed"]);
    logs(&log, "lease could not be renewed").await;
    relay.lose_open_connections();
    service.desk.gate.add_permits(1);
    db.outsider().await.waits_for("SELECT count(*) FROM beanpole_events", 0).await;
    assert_eq!(db.numbers("SELECT count(*) FROM words").await, [1]);
}

async fn a_slow_listener_works_under_snapshot_isolation(db: Db) {
    db.run(WORDS).await;
    let builder = builder(&db, "slow").property("datasource.job-lease", "3s");
    let strict = "SET default_transaction_isolation = 'repeatable read'";
    let service = Service::start(builder.property("datasource.on-connect", strict)).await;
    service.desk.say("early").await.unwrap();
    let _running = service.run();
    for heard in [1, 3] {
        service.desk.hears(heard).await;
        sleep(Duration::from_millis(1500)).await;
        // Handed straight to the listener that waits, and taken back before the next attempt.
        service.desk.gate.add_permits(1);
        service.desk.gate.acquire().await.unwrap().forget();
    }
    service.drains().await;
    assert_eq!(db.numbers("SELECT count(*) FROM words").await, [2]);
}

async fn rows_of_other_listeners_are_left_alone(db: Db) {
    let log = Log::capture();
    Service::start(builder(&db, "two")).await.desk.say("hello").await.unwrap();
    let old = Service::start(builder(&db, "first")).await;
    let _running = old.run();
    db.outsider().await.waits_for("SELECT count(*) FROM beanpole_events", 1).await;
    sleep(Duration::from_millis(200)).await;
    assert_eq!(log.lines_with("unclaimed-events"), [""; 0]);

    db.run("UPDATE beanpole_events SET due = due - 61000").await;
    logs(&log, "unclaimed-events").await;
    sleep(Duration::from_millis(200)).await;
    let warnings = log.lines_with("unclaimed-events");
    assert!(warnings.len() == 1 && warnings[0].contains("second"), "{warnings:?}");
    assert_eq!(db.numbers("SELECT attempts FROM beanpole_events").await, [0]);

    db.run("UPDATE beanpole_events SET listener = 'first'").await;
    assert_eq!(old.desk.hears(2).await, ["first hello"; 2]);
}

async fn instances_share_the_rows(db: Db) {
    let start = || Service::start(builder(&db, "first"));
    // They race to create the table, too.
    let services = <[_; 3]>::from(tokio::join!(start(), start(), start()));
    let all = transaction(|| async {
        for n in 0..300 {
            services[0].desk.say(&format!("{n:03}")).await?;
        }
        Ok::<_, BoxError>(())
    });
    all.await.unwrap();
    let _running = services.each_ref().map(Service::run);
    services[0].drains().await;
    let mut heard = services.each_ref().map(|service| service.desk.heard()).concat();
    heard.sort();
    assert_eq!(heard, Vec::from_iter((0..300).map(|n| format!("first {n:03}"))));
}

async fn an_idle_instance_sends_one_statement_for_each_poll(db: Db) {
    let relay = Relay::to(&db.url).await;
    let service = Service::start(builder(&db, "two").property("datasource.url", &relay.url)).await;
    let _running = service.run();
    service.desk.say("hello").await.unwrap();
    db.outsider().await.waits_for("SELECT count(*) FROM beanpole_events", 0).await;
    let (before, began) = (relay.requests(), std::time::Instant::now());
    while relay.requests() < before + 20 {
        sleep(Duration::from_millis(10)).await;
    }
    assert!(began.elapsed() >= Duration::from_millis(50) * 18, "{:?}", began.elapsed());
}

async fn the_table_is_not_made_under_check(db: Db) {
    for mode in ["check", "off"] {
        let error = builder(&db, "first").property("datasource.migrate", mode).start().await;
        says(&error.unwrap_err().to_string(), &["`beanpole_events`", "`datasource.migrate`"]);
    }
    db.run(&table_of_the_manual(&db)).await;
    let service =
        Service::start(builder(&db, "first").property("datasource.migrate", "check")).await;
    service.desk.say("hello").await.unwrap();
    assert_eq!(service.deliveries.deliver_due().await.unwrap(), 1);

    db.run("ALTER TABLE beanpole_events DROP COLUMN error").await;
    says(&builder(&db, "first").start().await.unwrap_err().to_string(), &["cannot use", "error"]);
}

async fn a_tenant_cannot_redirect_a_row(db: Db) {
    let service = Service::start(builder(&db, "tenants")).await;
    let tenant = format!("{}_north", db.name());
    let grants =
        sql_of_the_manual("GRANT", 0).replace("public", db.name()).replace("tenant_7", &tenant);
    db.run(&format!(
        "CREATE ROLE {tenant}; {grants}
        CREATE SCHEMA AUTHORIZATION {tenant}; SET ROLE {tenant}; SET search_path = {tenant}; {WORDS}; {}",
        table_of_the_manual(&db)
    ))
    .await;
    let words = service.container.get::<dyn Words>().unwrap();
    let scope = service.container.scope();
    scope.supply(Arc::new(Tenant(tenant.clone()))).unwrap();
    let work = transaction(|| async {
        // Our statement opens the savepoint, so the values are set inside it and undone with it.
        let undone = Transaction::new().nested().run(|| async {
            service.desk.say(&tenant).await?;
            words.add("undone").await?;
            Err::<(), BoxError>("undone".into())
        });
        says(&undone.await.unwrap_err().to_string(), &["undone"]);
        words.add("published").await?;
        service.desk.say(&tenant).await
    });
    scope.enter(work).await.unwrap();
    service.desk.say(&tenant).await.unwrap();

    assert_eq!(service.deliveries.deliver_due().await.unwrap(), 2);
    assert_eq!(service.deliveries.pending().await.unwrap(), 0);
    assert_eq!(db.numbers(&format!("SELECT count(*) FROM {tenant}.words")).await, [3]);
    assert_eq!(db.numbers(&format!("SELECT count(*) FROM {tenant}.beanpole_events")).await, [0]);
}

async fn mistakes_are_in_the_plan(db: Db) {
    let refusal = |builder: ContainerBuilder| builder.plan().unwrap_err().to_string();
    says(&refusal(builder(&db, "first").profile("twin")), &["duplicate name", "\"first\""]);
    says(&refusal(builder(&db, "moody").property("backoff", "0s")), &["`backoff`"]);
    says(&refusal(builder(&db, "moody").property("backoff", "soon")), &["soon"]);
    let none_at_a_time = builder(&db, "first").property("beanpole.events.concurrency", "0");
    says(&refusal(none_at_a_time), &["beanpole.events.concurrency"]);

    let plan = builder(&db, "first").plan().unwrap();
    let left_out =
        |name| plan.warnings().iter().find(|it| it.contains(&format!("listener `{name}`")));
    says(left_out("moody").unwrap(), &["durable-listener-left-out", "profile", "not stored"]);
    let of_words = builder(&db, "first").only::<dyn Words>().plan().unwrap();
    assert!(!of_words.warnings().concat().contains("left-out"), "{:?}", of_words.warnings());

    let command = builder(&db, "first").only::<Deliveries>();
    Service::start(builder(&db, "first")).await.desk.say("hello").await.unwrap();
    let container = command.start().await.unwrap();
    assert_eq!(container.get::<Deliveries>().unwrap().deliver_due().await.unwrap(), 1);
}

async fn each_datasource_has_its_table(db: Db) {
    let archive = Db::create(db.kind).await;
    let both =
        builder(&db, "first").profile("archive").property("datasources.archive.url", &archive.url);
    let service = Service::start(both).await;
    service.desk.say("hello").await.unwrap();
    let spanning = transaction(|| service.desk.say("again")).await.unwrap_err();
    says(&spanning.to_string(), &["cannot span"]);
    for db in [&db, &archive] {
        assert_eq!(db.numbers("SELECT count(*) FROM beanpole_events").await, [1]);
    }
    assert_eq!(service.deliveries.deliver_due().await.unwrap(), 2);
    assert_eq!(service.desk.heard(), ["archived hello", "first hello"]);
}

async fn the_migrator_makes_the_table(db: Db) {
    let grants =
        "ALTER DEFAULT PRIVILEGES IN SCHEMA @ GRANT SELECT, INSERT, UPDATE, DELETE ON TABLES TO @";
    let url = db.account(grants).await;
    let least = || builder(&db, "first").property("datasource.url", &url);
    says(
        &least().start().await.unwrap_err().to_string(),
        &["cannot create `beanpole_events`", "denied"],
    );
    let (owner, password) =
        db.url["postgres://".len()..].split_once('@').unwrap().0.split_once(':').unwrap();
    let both = least().property("datasource.migration-username", owner);
    let service = Service::start(both.property("datasource.migration-password", password)).await;
    service.desk.say("hello").await.unwrap();
    assert_eq!(service.deliveries.deliver_due().await.unwrap(), 1);
}

async fn an_error_that_cannot_be_stored_holds_nothing_up(db: Db) {
    db.run(&format!("CREATE DATABASE {} ENCODING 'LATIN1' TEMPLATE template0", db.name())).await;
    let url = format!("{}/{}", db.url.rsplit_once('/').unwrap().0, db.name());
    let db = Db { url, ..db };
    db.run(WORDS).await;
    let service = Service::start(builder(&db, "moody")).await;
    service.desk.say("never").await.unwrap();
    assert_eq!(service.deliveries.deliver_due().await.unwrap(), 1);
    assert_eq!(
        db.numbers("SELECT count(*) FROM beanpole_events WHERE error LIKE '%???'").await,
        [1]
    );
}

#[tokio::test]
async fn attempts_are_counted() {
    let (db, figures) = (Db::create(beanpole::sql::Database::Sqlite).await, Figures::default());
    let _local = metrics::set_default_local_recorder(&figures);
    db.run(WORDS).await;
    let service = Service::start(builder(&db, "moody")).await;
    service.desk.say("well").await.unwrap();
    service.desk.say("never").await.unwrap();
    for _ in 0..3 {
        service.deliveries.deliver_due().await.unwrap();
        sleep(Duration::from_millis(10)).await;
    }
    for (outcome, count) in [("delivered", 1), ("retried", 2), ("failed", 1)] {
        let labels = [("listener", "moody"), ("outcome", outcome)];
        let key = metrics::Key::from_parts("beanpole_event_deliveries_total", &labels);
        assert_eq!(
            figures.cell(&key).load(std::sync::atomic::Ordering::SeqCst),
            count,
            "{outcome}"
        );
    }
}

async fn a_missing_right_fails_the_start(db: Db) {
    db.run(&table_of_the_manual(&db)).await;
    let url = db.account("GRANT SELECT, INSERT, UPDATE ON beanpole_events TO @").await;
    let error = builder(&db, "first").property("datasource.url", url).start().await.unwrap_err();
    says(&error.to_string(), &["cannot use", "denied"]);
}

async fn what_a_rollback_left_is_not_repeated(db: Db) {
    db.run(&format!("{WORDS} ENGINE = MyISAM")).await;
    let service = Service::start(builder(&db, "moody")).await;
    service.desk.say("never").await.unwrap();
    assert_eq!(service.deliveries.deliver_due().await.unwrap(), 1);
    assert_eq!(service.deliveries.failed().await.unwrap().len(), 1);
    assert_eq!(db.numbers("SELECT count(*) FROM words").await, [1]);
}

async fn an_unreadable_event_keeps_its_values_to_itself(db: Db) {
    let service = Service::start(builder(&db, "first")).await;
    service.desk.say("hello").await.unwrap();
    db.run("UPDATE beanpole_events SET event = '41114111', attempts = 10").await;
    service.deliveries.deliver_due().await.unwrap();
    let failed = service.deliveries.failed().await.unwrap();
    assert!(
        failed[0].error().ends_with("Said`: expected a string at line 1 column 8"),
        "{failed:?}"
    );
}

#[test]
fn an_attempt_leaves_most_of_the_stack_to_its_listener() {
    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    let runtime = runtime.thread_stack_size(1 << 20).enable_all().build().unwrap();
    let builder =
        blank().import(App).profile("first").property("datasource.url", "sqlite::memory:");
    let delivering = async {
        let service = Service::start(builder).await;
        service.desk.say("hello").await.unwrap();
        service.deliveries.deliver_due().await.unwrap()
    };
    let made =
        runtime.block_on(async { tokio::time::timeout(Duration::from_secs(60), delivering).await });
    assert_eq!(made, Ok(1));
}
