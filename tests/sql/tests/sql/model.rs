//! Everything at once, against a model: what was acknowledged is stored, and nothing that was not.

use std::collections::BTreeSet;
use std::time::Duration;

use beanpole::prelude::*;
use beanpole::sql::{Database, Returning, SqlError, SqlErrorKind, Transaction, transaction};
use fastrand::Rng;

use crate::outages::demotable;
use crate::relay::Relay;
use crate::support::{Db, Outsider, cancel_after, oops, pool_drains, start};

const STEPS: i64 = 5000;
/// The ids that each step may use.
const SPAN: i64 = 10;
/// Each of these takes seconds, so they are not left to chance.
const SILENCE_EVERY: i64 = 1400;
const FAILOVER_EVERY: i64 = 450;

#[derive(Debug, PartialEq, Record)]
struct Entry {
    id: i64,
    twice: i64,
}

#[mapper(sqlite, postgres, mysql)]
trait Ledger {
    #[insert("INSERT INTO ledger (id, twice) VALUES (#{id}, 2 * #{id})")]
    async fn add(&self, id: i64) -> Result<(), SqlError>;
    #[insert("INSERT INTO ledger (id, twice) VALUES (#{id}, 2 * #{id}) RETURNING *")]
    async fn add_and_read(&self, id: i64) -> Result<Returning<Entry>, SqlError>;
    #[select("SELECT * FROM ledger WHERE id = #{id}")]
    async fn get(&self, id: i64) -> Result<Option<Entry>, SqlError>;
    /// Takes part in the caller's transaction.
    #[execute(
        "CALL enter(#{id})",
        sqlite = "INSERT INTO ledger (id, twice) VALUES (#{id}, 2 * #{id})"
    )]
    async fn enter(&self, id: i64) -> Result<(), SqlError>;
    /// Commits on the servers.
    #[execute(
        "CALL book(#{id})",
        sqlite = "INSERT OR ROLLBACK INTO ledger (id, twice) VALUES (#{id}, 2 * #{id})"
    )]
    async fn book(&self, id: i64) -> Result<(), SqlError>;
    #[execute("SELECT 1; DELETE FROM missing")]
    async fn failing_script(&self) -> Result<(), SqlError>;
}

/// Always in the table, so that adding it fails.
const TAKEN: i64 = -1;

#[derive(Default)]
struct Model {
    stored: BTreeSet<i64>,
    /// Each group is stored whole or not at all.
    unknown: Vec<Vec<i64>>,
    failures: usize,
    kills: usize,
    silences: usize,
    refused_writes: usize,
}

impl Model {
    fn note(&mut self, outcome: Option<Result<(), SqlError>>, ids: Vec<i64>) {
        match outcome {
            Some(Ok(())) => self.stored.extend(ids),
            Some(Err(error)) if error.kind() != SqlErrorKind::Connection => self.failures += 1,
            _ => self.unknown.push(ids),
        }
    }
}

async fn add_and_read(ledger: &dyn Ledger, has_returning: bool, id: i64) -> Result<(), SqlError> {
    let entry = if has_returning {
        Some(ledger.add_and_read(id).await?.0)
    } else {
        transaction(|| async { ledger.add(id).await.and(ledger.get(id).await) }).await?
    };
    assert_eq!(entry, Some(Entry { id, twice: 2 * id }));
    Ok(())
}

struct Run<'a> {
    db: &'a Db,
    container: &'a Container,
    ledger: &'a dyn Ledger,
    outsider: Outsider,
    /// SQLite has none.
    relay: Option<Relay>,
    has_returning: bool,
    random: Rng,
    model: Model,
    extra_columns: [bool; 2],
}

impl Run<'_> {
    /// Returns the ids that a commit stores, through `kept`.
    async fn transact(
        ledger: &dyn Ledger,
        has_returning: bool,
        random: &mut Rng,
        first: i64,
        kept: &mut Vec<i64>,
    ) -> Result<(), SqlError> {
        let nested = Transaction::new().nested();
        transaction(|| async {
            for id in first..first + random.i64(1..5) {
                match random.u8(..12) {
                    0 => drop(ledger.add(TAKEN).await),
                    1 => return Err(oops()),
                    2 => drop(
                        nested
                            .run(|| async { ledger.add(id).await.and(ledger.enter(TAKEN).await) })
                            .await,
                    ),
                    3 => drop(
                        nested
                            .run(|| async {
                                ledger.add(id).await.and(ledger.failing_script().await)
                            })
                            .await,
                    ),
                    4 | 5 => {
                        let polls = random.usize(1..4);
                        let outcome = cancel_after(polls, nested.run(|| ledger.add(id))).await;
                        kept.extend(matches!(outcome, Some(Ok(()))).then_some(id));
                    }
                    6 => ledger.enter(id).await.map(|()| kept.push(id))?,
                    7 => add_and_read(ledger, has_returning, id).await.map(|()| kept.push(id))?,
                    _ => ledger.add(id).await.map(|()| kept.push(id))?,
                }
            }
            Ok(())
        })
        .await
    }

    /// SQLite has no sessions to kill.
    async fn kill(&mut self) {
        let sessions = self.db.pick(
            "SELECT 0 WHERE 0",
            "SELECT pid::int8 FROM pg_stat_activity WHERE application_name = current_schema()",
            "SELECT CAST(id AS SIGNED) FROM information_schema.processlist WHERE db = DATABASE() AND id <> CONNECTION_ID()",
        );
        for id in self.outsider.numbers(sessions).await {
            let kill = self.db.pick("", "SELECT pg_terminate_backend(@)", "KILL @");
            let killed = self.outsider.try_run(&kill.replace('@', &id.to_string())).await;
            self.model.kills += usize::from(killed.is_ok());
        }
    }

    /// Loses the connections while they are idle, before a commit, or before a rollback.
    async fn go_silent(&mut self, id: i64) {
        let (ledger, Some(relay)) = (self.ledger, &self.relay) else { return };
        let way = self.model.silences % 3;
        // A second connection that is ending some session must not be lost too, or that session would
        // keep its locks, and the next change of the schema would wait for them.
        pool_drains(self.container).await;
        let outcome = transaction(|| async {
            ledger.add(id).await?;
            if way > 0 {
                relay.lose_open_connections();
            }
            if way == 2 { Err(oops()) } else { Ok(()) }
        });
        let outcome = outcome.await;
        assert!(way == 0 || outcome.is_err());
        pool_drains(self.container).await;
        relay.lose_open_connections();
        self.model.note(Some(outcome), vec![id]);
        self.model.silences += 1;
        // A connection that has only just answered is not tested, and this run sets no time limit.
        tokio::time::sleep(Duration::from_millis(20)).await;
    }

    /// Leaves the pool with sessions that are read-only, while new ones are not.
    async fn fail_over(&mut self, id: i64) {
        self.outsider.run("INSERT INTO demoted VALUES (1)").await;
        self.kill().await;
        tokio::time::sleep(Duration::from_millis(20)).await;
        drop(tokio::join!(self.ledger.get(TAKEN), self.ledger.get(TAKEN)));
        self.outsider.run("DELETE FROM demoted").await;
        let outcomes = [self.ledger.add(id).await, self.ledger.add(id + 1).await];
        let is_refused = |it: &&Result<(), SqlError>| {
            it.as_ref().is_err_and(|it| it.kind() == SqlErrorKind::ReadOnly)
        };
        self.model.refused_writes += outcomes.iter().filter(is_refused).count();
        assert!(!is_refused(&&outcomes[1]), "{outcomes:?}");
        for (id, outcome) in (id..).zip(outcomes) {
            self.model.note(Some(outcome), vec![id]);
        }
    }

    async fn change_the_schema(&mut self) {
        let column = self.random.usize(..2);
        self.extra_columns[column] ^= true;
        let change = match self.extra_columns[column] {
            true => {
                format!("ADD COLUMN c{column} BIGINT DEFAULT 7 {}", self.db.pick("", "", "FIRST"))
            }
            false => format!("DROP COLUMN c{column}"),
        };
        self.outsider.run(&format!("ALTER TABLE ledger {change}")).await;
    }

    async fn step(&mut self, id: i64) {
        let (ledger, has_returning, mut kept) = (self.ledger, self.has_returning, Vec::new());
        let outcome = match self.random.u8(..100) {
            0..20 => Some(ledger.add(id).await),
            20..25 => Some(ledger.book(id).await),
            25..30 => Some(add_and_read(ledger, has_returning, id).await),
            30..33 => cancel_after(self.random.usize(1..4), ledger.add(id)).await,
            33..35 => return assert!(ledger.add(TAKEN).await.is_err()),
            35..37 => return assert!(ledger.book(TAKEN).await.is_err()),
            37 => return assert!(ledger.failing_script().await.is_err()),
            38 => return self.kill().await,
            39..41 => return self.change_the_schema().await,
            41..55 => {
                let id = self.model.stored.last().copied().unwrap_or(TAKEN);
                match ledger.get(id).await {
                    Ok(entry) => assert_eq!(entry, Some(Entry { id, twice: 2 * id })),
                    Err(error) => assert_eq!(error.kind(), SqlErrorKind::Connection, "{error}"),
                }
                return;
            }
            55 => {
                let doomed = transaction(|| async {
                    ledger.add(id).await?;
                    self.kill().await;
                    ledger.add(id + 1).await
                });
                let outcome = doomed.await;
                return self.model.note(Some(outcome), vec![id, id + 1]);
            }
            56 if self.db.kind == Database::MySql => {
                let committing = transaction(|| async {
                    ledger.add(id).await?;
                    ledger.book(id + 1).await?;
                    ledger.add(id + 2).await
                });
                let error = committing.await.unwrap_err();
                let outcome = if error.to_string().contains("cannot be undone") {
                    Some(Ok(()))
                } else {
                    None
                };
                self.model.note(outcome.clone(), vec![id]);
                return self.model.note(outcome, vec![id + 1]);
            }
            choice => {
                let polls = if choice < 64 { self.random.usize(1..8) } else { usize::MAX };
                let mut own = self.random.fork();
                let outcome = cancel_after(
                    polls,
                    Self::transact(ledger, has_returning, &mut own, id, &mut kept),
                )
                .await;
                return self.model.note(outcome, kept);
            }
        };
        self.model.note(outcome, vec![id]);
    }
}

on!(all: what_was_acknowledged_is_stored_and_nothing_else);

async fn what_was_acknowledged_is_stored_and_nothing_else(db: Db) {
    db.run(
        "CREATE TABLE ledger (c0 BIGINT, id BIGINT PRIMARY KEY, c1 BIGINT, twice BIGINT);
        INSERT INTO ledger (id, twice) VALUES (-1, -2)",
    )
    .await;
    let insert = "INSERT INTO ledger (id, twice) VALUES (n, 2 * n)";
    db.run(&db.pick(
        "SELECT 1".into(),
        format!(
            "CREATE PROCEDURE enter(n BIGINT) LANGUAGE sql AS '{insert}';
            CREATE PROCEDURE book(n BIGINT) LANGUAGE plpgsql AS 'BEGIN {insert}; COMMIT; END'"
        ),
        format!(
            "CREATE PROCEDURE enter(n BIGINT) {insert};
            CREATE PROCEDURE book(n BIGINT) BEGIN START TRANSACTION; {insert}; COMMIT; END"
        ),
    ))
    .await;
    let named = format!("{}&application_name={}", db.url, db.url.rsplit('=').next().unwrap());
    let url = db.pick(&db.url, &named, &db.url);
    let relay = if db.kind == Database::Sqlite { None } else { Some(Relay::to(url).await) };
    let builder = (db.bare().property("datasource.url", relay.as_ref().map_or(url, |it| &it.url)))
        .property("datasource.on-connect", demotable(&db).await)
        .property("datasource.acquire-timeout", db.pick("30s", "4s", "4s"))
        .property("datasource.max-connections", "2")
        .property("datasource.lock-timeout", "60s");
    let (ledger, container) = start::<dyn Ledger>(builder.add::<dyn Ledger>()).await;
    let (outsider, random) = (db.outsider().await, Rng::with_seed(13));
    let mut run = Run {
        db: &db,
        container: &container,
        ledger: &*ledger,
        outsider,
        relay,
        has_returning: db.has_returning().await,
        random,
        model: Model::default(),
        extra_columns: [true; 2],
    };
    for step in 0..STEPS {
        match step + 1 {
            nth if nth % SILENCE_EVERY == 0 => run.go_silent(step * SPAN).await,
            nth if nth % FAILOVER_EVERY == 0 => run.fail_over(step * SPAN).await,
            _ => run.step(step * SPAN).await,
        }
    }
    pool_drains(&container).await;
    tokio::time::timeout(Duration::from_mins(1), container.shutdown()).await.unwrap().unwrap();

    let Model { stored, unknown, failures, kills, silences, refused_writes } = run.model;
    assert!(
        stored.len() > 2000 && unknown.len() > 100 && failures > 300,
        "{} {} {failures}",
        stored.len(),
        unknown.len()
    );
    assert!(kills > 20 || db.kind == Database::Sqlite, "{kills} kills");
    assert!(
        silences >= 3 && refused_writes >= 3 || db.kind == Database::Sqlite,
        "{silences} silences, {refused_writes} refused writes"
    );
    let mut found = BTreeSet::from_iter(db.numbers("SELECT id FROM ledger WHERE id >= 0").await);
    for group in unknown {
        let present = group.iter().filter(|id| found.remove(id)).count();
        assert!(present == 0 || present == group.len(), "only a part of {group:?} is stored");
    }
    assert_eq!(
        Vec::from_iter(stored.difference(&found)),
        [&0; 0],
        "these were acknowledged, and lost"
    );
    assert_eq!(
        Vec::from_iter(found.difference(&stored)),
        [&0; 0],
        "these were rolled back, and stored"
    );
}
