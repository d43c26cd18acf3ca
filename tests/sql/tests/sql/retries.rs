//! `retries`, and `#[transactional]` on an impl block.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{self, Conflict, ReadOnly};
use beanpole::sql::{SqlError, Transaction, after_commit, transaction};
use tokio::sync::Barrier;

use crate::support::{Db, fails, oops, start};

#[mapper(sqlite, postgres, mysql)]
trait Counters {
    #[select("SELECT n FROM counters WHERE id = #{id}")]
    async fn get(&self, id: i64) -> Result<i64, SqlError>;
    #[update("UPDATE counters SET n = #{n} WHERE id = #{id}")]
    async fn set(&self, id: i64, n: i64) -> Result<(), SqlError>;
    #[update("UPDATE counters SET n = n + 1 WHERE id = #{id}")]
    async fn add(&self, id: i64) -> Result<(), SqlError>;
    #[insert("INSERT INTO notes VALUES (#{n})")]
    async fn note(&self, n: i64) -> Result<(), SqlError>;
}

async fn counters(db: &Db) -> Arc<dyn Counters> {
    db.run("CREATE TABLE counters (id BIGINT PRIMARY KEY, n BIGINT); INSERT INTO counters VALUES (1, 0), (2, 0)").await;
    let builder = db.bare().add::<dyn Counters>().property("datasource.max-connections", "8");
    let wait = db.pick("", "SET lock_timeout = 20", "SET innodb_lock_wait_timeout = 0");
    let builder = builder.property("datasource.on-connect", wait);
    start(builder.property("datasource.lock-timeout", "20ms")).await.0
}

/// It tells nothing of its cause.
#[derive(Debug)]
struct Opaque;

impl From<SqlError> for Opaque {
    fn from(_: SqlError) -> Self {
        Self
    }
}

#[derive(Default)]
struct Tally {
    attempts: AtomicU32,
    commits: AtomicU32,
}

#[transactional(isolation = serializable, retries = 200)]
async fn increment(counters: Arc<dyn Counters>, tally: &Arc<Tally>) -> Result<(), Opaque> {
    tally.attempts.fetch_add(1, SeqCst);
    let tally = tally.clone();
    after_commit(async move { _ = tally.commits.fetch_add(1, SeqCst) }).await;
    let n = counters.get(1).await?;
    Ok(counters.set(1, n + 1).await?)
}

on!(all: no_update_is_lost, only_the_outermost_call_repeats, other_failures_are_not_repeated);
on!(all: arguments_are_fresh_in_each_attempt);
on!([postgres]: a_conflict_at_the_commit_is_repeated, a_commit_without_an_answer_is_not_repeated);
on!([mysql]: a_write_that_stays_is_not_repeated);
on!([sqlite]: an_impl_block_covers_its_async_methods);

async fn no_update_is_lost(db: Db) {
    let (counters, tally) = (counters(&db).await, Arc::<Tally>::default());
    let tasks = Vec::from_iter((0..24).map(|_| {
        let (counters, tally) = (counters.clone(), tally.clone());
        tokio::spawn(async move { increment(counters, &tally).await })
    }));
    for task in tasks {
        task.await.unwrap().unwrap();
    }
    assert_eq!((counters.get(1).await.unwrap(), tally.commits.load(SeqCst)), (24, 24));
}

async fn only_the_outermost_call_repeats(db: Db) {
    let counters = counters(&db).await;
    let mut holder = db.outsider().await;
    holder.run("BEGIN; UPDATE counters SET n = 5 WHERE id = 1").await;
    let [outer, inner] = [0, 0].map(AtomicU32::new);
    let add = || {
        inner.fetch_add(1, SeqCst);
        counters.add(1)
    };
    for part in [Transaction::new(), Transaction::new().nested()] {
        let whole = Transaction::new().run_with_retries(2, || {
            outer.fetch_add(1, SeqCst);
            part.run_with_retries(9, add)
        });
        fails(whole.await, Conflict);
        assert_eq!((outer.swap(0, SeqCst), inner.swap(0, SeqCst)), (3, 3));
    }
    // A separate transaction is an outermost one, and its conflict is not that of its caller's.
    let separate = Transaction::new().requires_new();
    let whole = Transaction::new().run_with_retries(2, || separate.run_with_retries(1, add));
    fails(whole.await, Conflict);
    assert_eq!(inner.swap(0, SeqCst), 2);
    let swallowed = Transaction::new().run_with_retries(1, || async { add().await.or(Ok(())) });
    fails(swallowed.await, SqlErrorKind::RolledBack);
    assert_eq!(inner.load(SeqCst), 2);
}

async fn other_failures_are_not_repeated(db: Db) {
    let counters = counters(&db).await;
    let mut attempts = 0;
    for fails_in_sql in [true, false] {
        let counters = &counters;
        let work = Transaction::new().run_with_retries(5, || {
            attempts += 1;
            async move { if fails_in_sql { counters.note(1).await } else { Err(oops()) } }
        });
        work.await.unwrap_err();
    }
    assert_eq!(attempts, 2);
}

/// Fails with a conflict until `holder` is told to let go, in the third attempt.
struct Locked {
    counters: Arc<dyn Counters>,
    holder: crate::support::Outsider,
    seen: Vec<String>,
}

type Seen<'a> = &'a mut Vec<String>;

impl Locked {
    #[transactional(retries = 9)]
    async fn add(
        &mut self,
        mut words: Vec<&str>,
        (id, _): (i64, String),
        seen: Seen<'_>,
    ) -> Result<usize, SqlError> {
        words.push("more");
        seen.push(words.join(" "));
        self.seen.push(format!("{}", self.seen.len()));
        if seen.len() == 3 {
            self.holder.run("ROLLBACK").await;
        }
        self.counters.add(id).await?;
        Ok(words.len())
    }
}

async fn arguments_are_fresh_in_each_attempt(db: Db) {
    let counters = counters(&db).await;
    let mut holder = db.outsider().await;
    holder.run("BEGIN; UPDATE counters SET n = 5 WHERE id = 1").await;
    let (mut locked, mut seen) = (Locked { counters, holder, seen: Vec::new() }, Vec::new());
    assert_eq!(locked.add(vec!["one"], (1, String::new()), &mut seen).await.unwrap(), 2);
    assert_eq!(seen, ["one more"; 3]);
    assert_eq!(locked.seen, ["0", "1", "2"]);
}

async fn a_conflict_at_the_commit_is_repeated(db: Db) {
    let counters = counters(&db).await;
    let (attempts, both) = (AtomicU32::new(0), Barrier::new(2));
    let serializable = Transaction::new().isolation(beanpole::sql::Isolation::Serializable);
    // Each reads the row that the other writes, and no statement fails.
    let copy = |from, to| {
        let (counters, attempts, both) = (&counters, &attempts, &both);
        serializable.run_with_retries(5, move || async move {
            let is_first = attempts.fetch_add(1, SeqCst) < 2;
            let n = counters.get(from).await.unwrap();
            if is_first {
                both.wait().await;
                counters.set(to, n + 1).await.unwrap();
                both.wait().await;
                return Ok(());
            }
            counters.set(to, n + 1).await
        })
    };
    tokio::try_join!(copy(1, 2), copy(2, 1)).unwrap();
    assert_eq!(db.numbers("SELECT n FROM counters ORDER BY n").await, [1, 2]);
    assert!(attempts.load(SeqCst) >= 3);
}

async fn a_commit_without_an_answer_is_not_repeated(db: Db) {
    let counters = counters(&db).await;
    db.run(
        "CREATE TABLE notes (n BIGINT);
        CREATE FUNCTION hang_up() RETURNS trigger LANGUAGE plpgsql
            AS 'BEGIN PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(9); RETURN NULL; END';
        CREATE CONSTRAINT TRIGGER hang_up AFTER INSERT ON notes INITIALLY DEFERRED
            FOR EACH ROW EXECUTE FUNCTION hang_up()",
    )
    .await;
    let mut holder = db.outsider().await;
    holder.run("BEGIN; UPDATE counters SET n = 5 WHERE id = 1").await;
    let attempts = AtomicU32::new(0);
    let work = Transaction::new().run_with_retries(5, || async {
        attempts.fetch_add(1, SeqCst);
        // Not even after a conflict that was got over.
        fails(Transaction::new().nested().run(|| counters.add(1)).await, Conflict);
        counters.note(1).await
    });
    fails(work.await, SqlErrorKind::Connection);
    assert_eq!(attempts.load(SeqCst), 1);
}

async fn a_write_that_stays_is_not_repeated(db: Db) {
    db.run("CREATE TABLE counters (id BIGINT PRIMARY KEY, n BIGINT); INSERT INTO counters VALUES (1, 0), (2, 0)").await;
    db.run("CREATE TABLE notes (n BIGINT) ENGINE = MyISAM; CREATE TABLE ballast (n BIGINT); CREATE TABLE other_notes (n BIGINT) ENGINE = MyISAM").await;
    let counters = start::<dyn Counters>(db.bare().add::<dyn Counters>()).await.0;
    let (mut other, mut watcher) = (db.outsider().await, db.outsider().await);
    // Of two transactions that cannot be undone whole, the one that has written less loses a deadlock.
    other.run("BEGIN; INSERT INTO other_notes VALUES (1); INSERT INTO ballast VALUES (1), (2), (3), (4), (5), (6); UPDATE counters SET n = 5 WHERE id = 2").await;
    let work = Transaction::new().run_with_retries(5, || async {
        counters.note(1).await?;
        counters.add(1).await?;
        counters.add(2).await
    });
    let waiting = format!(
        "SELECT count(*) FROM information_schema.processlist WHERE db = '{}' AND state = 'Updating' AND time > 0",
        db.name()
    );
    let deadlock = async {
        watcher.waits_for(&waiting, 1).await;
        other.run("UPDATE counters SET n = 5 WHERE id = 1; COMMIT").await;
    };
    fails(tokio::join!(work, deadlock).0, SqlErrorKind::Transaction);
    assert_eq!(db.numbers("SELECT count(*) FROM notes").await, [1]);
}

struct Service(Arc<dyn Counters>);

#[transactional]
impl Service {
    fn id(&self) -> i64 {
        1
    }

    async fn add_then_fail(&self) -> Result<(), SqlError> {
        self.0.add(self.id()).await?;
        Err(oops())
    }

    #[transactional(read_only)]
    async fn own(&self) -> Result<(), SqlError> {
        self.0.add(1).await
    }
}

macro_rules! with_async_trait {
    ($name:ident, $(#[$attribute:meta])*) => {
        #[async_trait]
        trait $name {
            async fn undone(&self, ids: Vec<i64>) -> Result<(), SqlError>;
            async fn owned(self: Arc<Self>, _: &str) -> Result<i64, SqlError>;
        }

        $(#[$attribute])*
        impl $name for Service {
            async fn undone(&self, ids: Vec<i64>) -> Result<(), SqlError> {
                for id in ids {
                    self.0.add(id).await?;
                }
                Err(oops())
            }

            async fn owned(self: Arc<Self>, _: &str) -> Result<i64, SqlError> {
                let service = self;
                service.0.get(1).await
            }
        }
    };
}

with_async_trait!(Above, #[transactional(retries = 1)] #[async_trait]);
with_async_trait!(Below, #[async_trait] #[transactional(retries = 1)]);

async fn an_impl_block_covers_its_async_methods(db: Db) {
    let service = Arc::new(Service(counters(&db).await));
    service.add_then_fail().await.unwrap_err();
    fails(service.own().await, ReadOnly);
    Above::undone(&*service, vec![1]).await.unwrap_err();
    Below::undone(&*service, vec![1]).await.unwrap_err();
    assert_eq!(Above::owned(service.clone(), "").await.unwrap(), 0);
    assert_eq!(transaction(|| Below::owned(service, "")).await.unwrap(), 0);
}
