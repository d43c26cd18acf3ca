//! Many tasks at once, and servers that go away.

use std::sync::Arc;
use std::time::Duration;

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{CheckViolation, Connection, Refused, RolledBack};
use beanpole::sql::{DataSource, Database, SqlError, Transaction, transaction};
use futures_util::future::join_all;

use crate::support::{Db, SERVERS, cancel_after, fails, oops, pool_drains, restart, says, start};
use crate::users::Users;

const ACCOUNTS: i64 = 16;
const OPENING: i64 = 1000;
const TASKS: i64 = 32;
const TRANSFERS: i64 = 2000;

#[mapper(sqlite, postgres, mysql)]
trait Bank {
    #[insert("INSERT INTO accounts VALUES", values(for id in 0..count { "(#{id}, #{cents})" }))]
    async fn open(&self, count: i64, cents: i64) -> Result<(), SqlError>;
    #[update("UPDATE accounts SET cents = cents + #{cents} WHERE id = #{id}")]
    async fn add(&self, id: i64, cents: i64) -> Result<(), SqlError>;
    #[select("SELECT cents FROM accounts ORDER BY id")]
    async fn balances(&self) -> Result<Vec<i64>, SqlError>;
    #[insert("INSERT INTO posts (id) VALUES (#{transfer})")]
    async fn log(&self, transfer: i64) -> Result<(), SqlError>;
    #[select("SELECT id FROM posts")]
    async fn logged(&self) -> Result<Vec<i64>, SqlError>;
}

#[derive(Clone, Copy)]
struct Transfer {
    id: i64,
    /// In the order of their ids, so that transfers cannot deadlock.
    accounts: (i64, i64),
    cents: i64,
    twist: u8,
}

#[transactional]
async fn transfer(bank: &dyn Bank, it: Transfer) -> Result<(), SqlError> {
    let (first, second) = it.accounts;
    bank.balances().await?;
    bank.add(first, -it.cents).await?;
    match it.twist {
        0 => return Err(oops()),
        1 => drop(bank.add(second, i64::MIN / 2).await),
        2 => drop(
            Transaction::new()
                .nested()
                .run(|| async { bank.add(second, 7).await.and(Err::<(), _>(oops())) })
                .await,
        ),
        _ => {}
    }
    tokio::try_join!(bank.add(second, it.cents), bank.log(it.id)).map(drop)
}

/// Each transfer, and whether it committed; `None` if it was cancelled.
async fn customer(bank: Arc<dyn Bank>, task: i64) -> Vec<(Transfer, Option<bool>)> {
    let mut random = fastrand::Rng::with_seed(task as u64);
    let mut made = Vec::new();
    for id in (task..TRANSFERS).step_by(TASKS as usize) {
        let first = random.i64(0..ACCOUNTS - 1);
        let accounts = (first, random.i64(first + 1..ACCOUNTS));
        let it = Transfer { id, accounts, cents: random.i64(-400..400), twist: random.u8(..10) };
        let outcome = match random.u8(..10) {
            0 | 1 => cancel_after(random.usize(1..7), transfer(&*bank, it)).await,
            2 => {
                tokio::time::timeout(Duration::from_millis(random.u64(..40)), transfer(&*bank, it))
                    .await
                    .ok()
            }
            _ => Some(transfer(&*bank, it).await),
        };
        if let Some(Err(error)) = &outcome {
            assert!(matches!(error.kind(), Refused | RolledBack | CheckViolation), "{error}");
        }
        made.push((it, outcome.map(|result| result.is_ok())));
    }
    made
}

on!(all: transfers_keep_the_total, an_exhausted_pool_times_out);

async fn transfers_keep_the_total(db: Db) {
    let builder = db.builder().add::<dyn Bank>().property("datasource.acquire-timeout", "2m");
    let (bank, container) = start::<dyn Bank>(builder).await;
    bank.open(ACCOUNTS, OPENING).await.unwrap();
    let tasks = join_all((0..TASKS).map(|task| tokio::spawn(customer(bank.clone(), task)))).await;
    let made: Vec<_> = tasks.into_iter().flat_map(Result::unwrap).collect();
    assert_eq!(made.len() as i64, TRANSFERS);
    for outcome in [Some(true), Some(false), None] {
        assert!(made.iter().filter(|it| it.1 == outcome).count() > 100, "few were {outcome:?}");
    }

    // Every connection at once: none is left in a transaction, and no row is locked.
    let all_hold = &tokio::sync::Barrier::new(10);
    let (bank, read_only) = (&*bank, Transaction::new().read_only());
    let hold = || {
        read_only
            .run(|| async { Ok::<_, SqlError>((bank.balances().await?, all_hold.wait().await)) })
    };
    assert!(join_all((0..10).map(|_| hold())).await.iter().all(Result::is_ok));
    for id in 0..ACCOUNTS {
        bank.add(id, 0).await.unwrap();
    }
    pool_drains(&container).await;
    assert!(container.get::<DataSource>().unwrap().connections() <= 10);

    let logged = bank.logged().await.unwrap();
    let mut expected = [OPENING; ACCOUNTS as usize];
    for (it, outcome) in made {
        let stored = logged.contains(&it.id);
        assert!(outcome.is_none_or(|committed| committed == stored), "transfer {}", it.id);
        if stored {
            expected[it.accounts.0 as usize] -= it.cents;
            expected[it.accounts.1 as usize] += it.cents;
        }
    }
    let balances = bank.balances().await.unwrap();
    assert_eq!(balances.iter().sum::<i64>(), ACCOUNTS * OPENING);
    assert_eq!(balances, expected);
}

async fn an_exhausted_pool_times_out(db: Db) {
    let builder = (db.builder().property("datasource.max-connections", "1"))
        .property("datasource.acquire-timeout", "3s");
    let (users, _) = start::<dyn Users>(builder).await;
    let outside = users.clone();
    let holding = transaction(|| async {
        users.add(1).await?;
        tokio::spawn(async move { outside.count().await }).await.unwrap()
    });
    says(&fails(holding.await, Connection), &["Users::count", "all 1 connections are in use"]);
}

async fn the_pool_recovers(database: Database, service: &'static str) {
    let _alone = SERVERS.write().await;
    let db = Db::create(database).await;
    let (users, container) = start::<dyn Users>(db.builder()).await;
    assert!(join_all((1..=8).map(|id| users.add(id))).await.iter().all(Result::is_ok));

    let interrupted = transaction(|| async {
        users.add(9).await?;
        restart(service);
        Ok(())
    });
    says(&fails(interrupted.await, Connection), &["cannot commit"]);
    for count in join_all((0..10).map(|_| users.count())).await {
        assert_eq!(count.unwrap(), 8);
    }
    transaction(|| users.add(9)).await.unwrap();
    pool_drains(&container).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
#[ignore = "needs scripts/with-services"]
async fn the_pool_recovers_when_postgres_restarts() {
    the_pool_recovers(Database::Postgres, "postgres").await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
#[ignore = "needs scripts/with-services"]
async fn the_pool_recovers_when_mysql_restarts() {
    the_pool_recovers(Database::MySql, "mysql").await;
}
