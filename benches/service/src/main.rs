//! A whole service on PostgreSQL, beside the same by hand. Run it under `scripts/with-services`.
//!
//! `service <ours|hand> <path> <requests>` loads one route of one of them, which suits a profiler.

mod by_hand;
mod load;
mod ours;
mod relay;

use std::net::SocketAddr;
use std::time::Duration;

use harness::{Target, interleave, row, time};
use tokio::runtime::Runtime;
use url::Url;

use load::Callers;
use relay::Relay;

const CONNECTIONS: usize = 8;
const ROWS: u32 = 10_000;
const ROUND_TRIP: Duration = Duration::from_millis(2);

/// What each route does, its path before the key, and the share of the other's throughput to reach.
const ROUTES: [(&str, &str, f64); 3] = [
    ("a row by key", "/row", 0.97),
    ("100 rows", "/rows", 0.9),
    ("a transaction of two writes", "/move", 0.97),
];

#[derive(beanpole::sql::Record, serde::Serialize)]
struct Account {
    id: i64,
    name: String,
    email: Option<String>,
    balance: i64,
}

struct Services {
    ours: SocketAddr,
    by_hand: SocketAddr,
}

impl Services {
    async fn start(url: &Url) -> Self {
        Self { ours: ours::start(url).await, by_hand: by_hand::start(url).await }
    }
}

fn main() {
    let url = std::env::var("TEST_POSTGRES_URL").expect("needs scripts/with-services");
    let url = Url::parse(&url).unwrap();
    let runtime = Runtime::new().unwrap();
    runtime.block_on(by_hand::fill(&url));
    let direct = runtime.block_on(Services::start(&url));
    if let [who, path, requests] = &Vec::from_iter(std::env::args().skip(1))[..] {
        let address = if who == "ours" { direct.ours } else { direct.by_hand };
        let cost = Callers::connect(address).run(path, requests.parse().unwrap());
        return println!("{} a request", time(cost));
    }
    rows(&direct, None);
    let relay = Relay::start(&url, ROUND_TRIP);
    rows(&runtime.block_on(Services::start(relay.url())), Some(&relay));
}

fn rows(services: &Services, relay: Option<&Relay>) {
    let requests = if relay.is_some() { 320 } else { 960 };
    let mut ours = Callers::connect(services.ours);
    let mut by_hand = Callers::connect(services.by_hand);
    for (work, path, share) in ROUTES {
        assert_eq!(ours.answer(path), by_hand.answer(path));
        let run = |callers: &mut Callers| {
            callers.wake(path);
            callers.run(path, requests)
        };
        let [mine, theirs] = interleave(31, [&mut || run(&mut ours), &mut || run(&mut by_hand)]);
        let mut costs =
            format!("{} against {} a request", time(mine.median()), time(theirs.median()));
        let mut target = Target::AtLeast(share, "×");
        let mut place = "on loopback";
        if let Some(relay) = relay {
            let [mine, theirs] = [&mut ours, &mut by_hand].map(|callers| {
                callers.wake(path);
                let before = relay.round_trips();
                callers.run(path, requests);
                (relay.round_trips() - before) as f64 / f64::from(requests)
            });
            costs += &format!("; {mine:.2} round trips against {theirs:.2}");
            target = Target::AtLeast(0.97, "×");
            place = "2 ms away";
        }
        let work = format!("Throughput of {work}, {place}, against tokio-postgres");
        row(&work, target, theirs.over(&mine), costs);
    }
}
