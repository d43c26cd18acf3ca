//! Durable listeners on PostgreSQL, beside a loop written by hand and graphile_worker.

mod by_hand;
mod graphile;
mod ours;

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use beanpole::sql::sqlx_0_9::sqlx::{self, AssertSqlSafe, PgPool};
use harness::{Samples, Target, interleave, row, time};
use serde::{Deserialize, Serialize};
use tokio::sync::Notify;

const CONCURRENCY: usize = 8;
/// How many events each round times.
const EVENTS: u64 = 3_000;
const BACKLOG: u64 = 1_000_000;
const ROUNDS: usize = 5;

#[derive(Serialize, Deserialize)]
struct Placed {
    id: i64,
}

/// The SQL for the JSON of event number `n`.
const JSON: &str = "json_build_object('id', n)";

/// Times a round from its first event to its last, so that no side is charged for connecting.
struct Meter {
    handled: AtomicU64,
    times: Mutex<Vec<Instant>>,
    full: Notify,
}

static METER: Meter =
    Meter { handled: AtomicU64::new(0), times: Mutex::new(Vec::new()), full: Notify::const_new() };

impl Meter {
    fn count(&self, event: &Placed) {
        assert!(event.id > 0);
        let handled = self.handled.fetch_add(1, Relaxed) + 1;
        if handled == 1 || handled == EVENTS {
            self.times.lock().unwrap().push(Instant::now());
        }
        if handled == EVENTS {
            self.full.notify_one();
        }
    }

    /// The seconds for one event, once the side has stopped.
    fn take(&self) -> f64 {
        let times = std::mem::take(&mut *self.times.lock().unwrap());
        self.handled.store(0, Relaxed);
        (times[1] - times[0]).as_secs_f64() / (EVENTS - 1) as f64
    }
}

/// A schema of its own for one side.
struct Schema {
    name: &'static str,
    url: String,
    pool: PgPool,
}

impl Schema {
    async fn new(name: &'static str) -> Self {
        let server = std::env::var("TEST_POSTGRES_URL").expect("run this through benches/run");
        let url = format!("{server}?options[search_path]={name}");
        let pool = sqlx::postgres::PgPoolOptions::new().test_before_acquire(false);
        let schema = Self { name, pool: pool.connect(&url).await.unwrap(), url };
        schema.run(&format!("DROP SCHEMA IF EXISTS {name} CASCADE; CREATE SCHEMA {name}")).await;
        schema.run("CREATE TABLE ledger (id BIGINT)").await;
        schema
    }

    async fn run(&self, sql: &str) {
        sqlx::raw_sql(AssertSqlSafe(sql)).execute(&self.pool).await.expect(sql);
    }
}

fn compare(work: &str, target: Target, ours: &Samples, theirs: &Samples) {
    let rate = |side: &Samples| format!("{:.0}/s", 1.0 / side.median());
    row(work, target, theirs.over(ours), format!("{} against {}", rate(ours), rate(theirs)));
}

fn main() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let schema = |name| runtime.block_on(Schema::new(name));
    let [small, large, hand, hand_large, peer] =
        ["small", "large", "hand", "hand_large", "peer"].map(schema);

    let waits = runtime.block_on(ours::latencies(&small));
    let [median, slow] = [waits.len() / 2, waits.len() * 99 / 100].map(|at| waits[at]);
    let work = "From a local commit to its durable listener, 99th percentile";
    row(work, Target::AtMost(20.0, " ms"), slow * 1e3, format!("median {}", time(median)));

    runtime.block_on(ours::fill(&large, "hear", BACKLOG));
    runtime.block_on(by_hand::fill(&hand_large, BACKLOG));
    let ours_fresh = |listener| {
        runtime.block_on(ours::fill(&small, listener, EVENTS));
        runtime.block_on(ours::deliver(&small))
    };
    let by_hand_fresh = |books| {
        runtime.block_on(by_hand::fill(&hand, EVENTS));
        runtime.block_on(by_hand::deliver(&hand, books))
    };
    let [plain, backlog, booking, hand, hand_backlog, hand_booking] = interleave(
        ROUNDS,
        [
            &mut || ours_fresh("hear"),
            &mut || runtime.block_on(ours::deliver(&large)),
            &mut || ours_fresh("book"),
            &mut || by_hand_fresh(false),
            &mut || runtime.block_on(by_hand::deliver(&hand_large, false)),
            &mut || by_hand_fresh(true),
        ],
    );
    let (level, near, none) =
        (Target::AtLeast(1.0, "×"), Target::AtLeast(0.8, "×"), Target::None("×"));
    compare(
        "Durable events: throughput against a `SKIP LOCKED` loop on sqlx",
        level,
        &plain,
        &hand,
    );
    compare(
        "The same with a backlog of 1,000,000, against that loop with none",
        near,
        &backlog,
        &hand,
    );
    compare("The same, against that loop with the same backlog", none, &backlog, &hand_backlog);
    compare(
        "`transactional` with one insert, against that loop with the insert",
        none,
        &booking,
        &hand_booking,
    );

    let [plain, peer, peer_tuned] = interleave(
        ROUNDS,
        [
            &mut || ours_fresh("hear"),
            &mut || runtime.block_on(graphile::deliver(&peer, false)),
            &mut || runtime.block_on(graphile::deliver(&peer, true)),
        ],
    );
    compare("Durable events: throughput against graphile_worker", none, &plain, &peer);
    compare(
        "The same, if that claims 100 ahead and completes in batches",
        none,
        &plain,
        &peer_tuned,
    );
}
