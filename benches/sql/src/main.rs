//! Mappers beside hand-written sqlx, rusqlite and rbatis. Run it under `scripts/with-services`.
//! Name parts (`inserts`, `selects`, `folds`, `verifies`, `streams`) to run only those, and set
//! `ONLY` to `SQLite` or `PostgreSQL` for one database.

mod by_hand;
mod embedded;
mod folding;
mod verifying;

use std::process::Command;
use std::sync::Arc;
use std::time::Instant;

use beanpole::prelude::*;
use beanpole::sql::{RowStream, SqlError, transaction};
use harness::{Target, interleave, peak_memory, row, time};
use rbatis::RBatis;
use tokio::runtime::Runtime;

use by_hand::ByHand;

const BATCH: i64 = 100_000;
const STREAMED: i64 = 1_000_000;
const SELECTS: i64 = 500;
/// Set for the child process that streams, whose peak memory nothing else has raised.
const STREAM_FROM: &str = "BENCH_STREAM_FROM";

#[derive(Debug, PartialEq, Record, serde::Deserialize)]
struct User {
    id: i64,
    name: String,
    email: Option<String>,
}

fn user(id: i64) -> User {
    User {
        id,
        name: format!("user {id}"),
        email: (id % 2 == 0).then(|| format!("{id}@example.org")),
    }
}

#[mapper(sqlite, postgres)]
trait Users {
    #[execute(
        "DROP TABLE IF EXISTS users;",
        "CREATE TABLE users (id BIGINT PRIMARY KEY, name TEXT NOT NULL, email TEXT)"
    )]
    async fn reset(&self) -> Result<(), SqlError>;

    #[insert(
        "INSERT INTO users (id, name, email) VALUES",
        values(for u in users { "(#{u.id}, #{u.name}, #{u.email})" })
    )]
    async fn insert_all(&self, users: &[User]) -> Result<u64, SqlError>;

    #[select("SELECT id, name, email FROM users WHERE id = #{id}")]
    async fn get(&self, id: i64) -> Result<User, SqlError>;

    #[select("SELECT id, name, email FROM users WHERE id >= #{id} ORDER BY id LIMIT 100")]
    async fn from(&self, id: i64) -> Result<Vec<User>, SqlError>;

    #[update("UPDATE users SET name = #{name} WHERE id = #{id}")]
    async fn rename(&self, id: i64, name: &str) -> Result<(), SqlError>;

    #[select(
        "WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n WHERE id < #{count})",
        "SELECT id, 'a name long enough that a million of them would show: ' || id AS name,",
        "'someone@example.org' AS email FROM n"
    )]
    async fn generate(&self, count: i64) -> Result<RowStream<User>, SqlError>;
}

fn main() {
    let runtime = Runtime::new().unwrap();
    if let Ok(url) = std::env::var(STREAM_FROM) {
        return runtime.block_on(stream(&url));
    }
    let folder = tempfile::tempdir().unwrap();
    let sqlite = format!("sqlite://{}", folder.path().join("bench.db").display());
    let postgres = std::env::var("TEST_POSTGRES_URL").expect("needs scripts/with-services");
    let chosen: Vec<_> = std::env::args().skip(1).collect();
    let wants = |part: &str| chosen.is_empty() || chosen.iter().any(|it| it == part);
    let one = std::env::var("ONLY").ok();
    for url in [sqlite, postgres]
        .into_iter()
        .filter(|url| one.as_ref().is_none_or(|it| it == database(url)))
    {
        let users = runtime.block_on(mapper(&url));
        if wants("inserts") {
            insert(&runtime, &url, &*users);
        }
        if wants("selects") {
            select(&runtime, &url, users);
        }
        if wants("folds") {
            folding::run(&runtime, &url);
        }
        if wants("verifies") && url.starts_with("postgres") {
            verifying::run(&runtime, &url);
        }
        if wants("streams") {
            let program = std::env::current_exe().unwrap();
            assert!(Command::new(program).env(STREAM_FROM, &url).status().unwrap().success());
        }
    }
}

fn database(url: &str) -> &'static str {
    if url.starts_with("sqlite") { "SQLite" } else { "PostgreSQL" }
}

async fn mapper(url: &str) -> Arc<dyn Users> {
    let builder = Container::builder().add::<dyn Users>().property("datasource.url", url);
    builder.start().await.unwrap().get::<dyn Users>().unwrap()
}

fn insert(runtime: &Runtime, url: &str, users: &dyn Users) {
    let batch: Vec<_> = (0..BATCH).map(user).collect();
    let hand = runtime.block_on(ByHand::connect(url));
    let timed = |insert: &dyn Fn() -> u64| {
        runtime.block_on(users.reset()).unwrap();
        let began = Instant::now();
        assert_eq!(insert(), BATCH as u64);
        began.elapsed().as_secs_f64()
    };
    let [ours, at_the_limit, small] = interleave(
        31,
        [
            &mut || timed(&|| runtime.block_on(users.insert_all(&batch)).unwrap()),
            &mut || timed(&|| runtime.block_on(hand.insert_all(&batch, hand.bind_limit() / 3))),
            &mut || timed(&|| runtime.block_on(hand.insert_all(&batch, 1000))),
        ],
    );
    for (chunks, theirs) in [("at the bind limit", at_the_limit), ("by 1,000 rows", small)] {
        let work = format!(
            "Insert 100,000 rows, {}: throughput against sqlx chunked {chunks}",
            database(url)
        );
        let costs = format!("{} against {}", time(ours.median()), time(theirs.median()));
        row(&work, Target::AtLeast(0.95, "×"), theirs.over(&ours), costs);
    }
}

/// The mean time of a select, made from a task as a server would.
fn selects<F>(runtime: &Runtime, get: impl Fn(i64) -> F + Send + 'static) -> f64
where
    F: Future<Output = User> + Send,
{
    let task = runtime.spawn(async move {
        let began = Instant::now();
        for id in (0..SELECTS).map(|n| n * 7919 % BATCH) {
            assert_eq!(get(id).await.id, id);
        }
        began.elapsed().as_secs_f64() / SELECTS as f64
    });
    runtime.block_on(task).unwrap()
}

fn select(runtime: &Runtime, url: &str, users: Arc<dyn Users>) {
    runtime.block_on(users.reset()).unwrap();
    runtime.block_on(users.insert_all(&Vec::from_iter((0..BATCH).map(user)))).unwrap();
    let rbatis = RBatis::new();
    let linked = match database(url) {
        "SQLite" => runtime.block_on(rbatis.link(rbdc_sqlite::SqliteDriver {}, url)),
        _ => runtime.block_on(rbatis.link(rbdc_pg::PgDriver {}, url)),
    };
    linked.unwrap();
    // Leaked, so that tasks can borrow them.
    let (users, rbatis, hand) =
        &*Box::leak(Box::new((users, rbatis, runtime.block_on(ByHand::connect(url)))));
    let with_rbatis = move |id: i64| async move {
        let found = rbatis
            .exec_decode("SELECT id, name, email FROM users WHERE id = ?", vec![rbs::value!(id)]);
        let mut found: Vec<User> = found.await.unwrap();
        found.pop().unwrap()
    };
    let [ours, by_hand, by_rbatis] = interleave(
        61,
        [
            &mut || selects(runtime, move |id| async move { users.get(id).await.unwrap() }),
            &mut || selects(runtime, move |id| hand.get(id)),
            &mut || selects(runtime, with_rbatis),
        ],
    );
    for (peer, target, theirs) in [
        ("sqlx", Target::AtLeast(0.98, "×"), by_hand),
        ("rbatis", Target::AtLeast(1.0, "×"), by_rbatis),
    ] {
        let work = format!("Select by key, {}: throughput against {peer}", database(url));
        let costs = format!("{} against {}", time(ours.median()), time(theirs.median()));
        row(&work, target, theirs.over(&ours), costs);
    }
    if let Some(path) = url.strip_prefix("sqlite://") {
        return embedded::run(runtime, path, &**users);
    }
    let rename_and_get = move |id| async move {
        users.rename(id, "renamed").await?;
        users.get(id).await
    };
    let [ours, theirs] = interleave(
        21,
        [
            &mut || {
                selects(runtime, move |id| async move {
                    transaction(|| rename_and_get(id)).await.unwrap()
                })
            },
            &mut || selects(runtime, move |id| hand.rename_and_get(id)),
        ],
    );
    let work = "A transaction of two statements, PostgreSQL: throughput against sqlx";
    let costs = format!("{} against {}", time(ours.median()), time(theirs.median()));
    row(work, Target::AtLeast(0.98, "×"), theirs.over(&ours), costs);
}

async fn stream(url: &str) {
    let users = mapper(url).await;
    let (before, began) = (peak_memory(), Instant::now());
    let mut rows = users.generate(STREAMED).await.unwrap();
    let mut sum = 0;
    while let Some(user) = rows.try_next().await.unwrap() {
        sum += user.id;
    }
    assert_eq!(sum, STREAMED * (STREAMED + 1) / 2);
    let extra = (peak_memory() - before) as f64 / f64::from(1 << 20);
    let work = format!("Stream 1,000,000 rows, {}: extra memory", database(url));
    row(
        &work,
        Target::AtMost(32.0, " MiB"),
        extra,
        format!("in {}", time(began.elapsed().as_secs_f64())),
    );
}
