//! The queues of background listeners, under pressure.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use beanpole::BoxError;
use beanpole::prelude::*;
use beanpole::runtime::{Events, listener};
use beanpole::sql::{SqlError, Transaction, transaction};
use tokio::task::JoinSet;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::registry::{LookupSpan, Registry};

use crate::support::{Diary, Log, pause, says, soon, start, with_diary};

#[enable_scan]
struct App;

struct Item(i64);

impl Drop for Item {
    fn drop(&mut self) {
        assert!(self.0 >= 0, "a panic in a drop");
    }
}

#[component]
struct Source(#[inject] Events<Item>);

#[mapper(sqlite)]
trait Rows {
    #[execute("CREATE TABLE items (n INTEGER)")]
    async fn create(&self) -> Result<(), SqlError>;
    #[insert("INSERT INTO items VALUES (#{n})")]
    async fn add(&self, n: i64) -> Result<(), SqlError>;
}

#[listener(background, profile = "noting")]
async fn note(item: &Item, diary: Arc<Diary>) {
    tokio::time::sleep(Duration::from_millis(1)).await;
    diary.note(item.0.to_string());
}

#[listener(background, profile = "storing")]
async fn store(item: &Item, rows: Arc<dyn Rows>, diary: Arc<Diary>) {
    diary.note(format!("{:?}", rows.add(item.0).await));
}

#[listener(after_commit, background, profile = "storing-later")]
async fn store_later(item: &Item, rows: Arc<dyn Rows>, diary: Arc<Diary>) {
    store(item, rows, diary).await;
}

/// Notes how many spans it runs under.
#[listener(background, profile = "chain")]
async fn follow(item: &Item, next: Events<Item>, diary: Arc<Diary>) -> Result<(), BoxError> {
    let depth = tracing::Span::current().with_subscriber(|(id, subscriber)| {
        subscriber.downcast_ref::<Registry>().unwrap().span(id).unwrap().scope().count()
    });
    diary.note(format!("{:03}", depth.unwrap()));
    if item.0 < 200 {
        next.publish(Item(item.0 + 1)).await?;
    }
    Ok(())
}

async fn setup(profile: &str, capacity: u32) -> (Container, Arc<Diary>, Events<Item>) {
    let builder = with_diary(App::builder(), profile)
        .property("beanpole.events.capacity", capacity.to_string())
        .property("datasource.url", "sqlite::memory:");
    let (container, diary) = start(builder).await;
    let events = container.get::<Source>().unwrap().0.clone();
    (container, diary, events)
}

#[tokio::test]
async fn a_chain_of_events_does_not_nest_its_spans_without_end() {
    // Its layer keeps another test's thread from switching the span off.
    let _log = Log::capture();
    let subscriber = Registry::default().with(tracing_subscriber::filter::LevelFilter::INFO);
    let _active = tracing::subscriber::set_default(subscriber);
    let (container, diary, events) = setup("chain", 1).await;
    soon(events.publish(Item(1))).await.unwrap();
    soon(container.shutdown()).await.unwrap();
    let depths = diary.lines();
    assert_eq!((depths.len(), &*depths[1], &**depths.iter().max().unwrap()), (200, "002", "016"));
}

#[tokio::test]
async fn a_transaction_never_waits_for_room_and_its_commit_does() {
    for profile in ["storing", "storing-later"] {
        let (container, diary, events) = setup(profile, 2).await;
        let rows = container.get::<dyn Rows>().unwrap();
        rows.create().await.unwrap();
        let publish = async |n| Ok::<_, BoxError>(events.publish(Item(n)).await?);
        let import = transaction(|| async {
            rows.add(0).await?;
            for n in 1..=10 {
                publish(n).await?;
                // Its commit comes while the outer one still has the database.
                Transaction::new().requires_new().read_only().run(|| publish(n)).await?;
            }
            Ok::<_, BoxError>(())
        });
        soon(import).await.unwrap();
        assert!(diary.lines().len() >= 20 - 3, "the queue holds more than two");
        soon(container.shutdown()).await.unwrap();
        assert_eq!(diary.lines(), ["Ok(())"; 20]);
    }
}

#[tokio::test]
async fn room_for_one_event_wakes_one_publisher_in_turn() {
    let (container, diary, events) = setup("noting", 1).await;
    let (polls, mut publishers) = (Arc::new(AtomicUsize::new(0)), JoinSet::new());
    for n in 0..100 {
        let (events, polls) = (events.clone(), polls.clone());
        publishers.spawn(async move {
            let mut publish = pin!(events.publish(Item(n)));
            let counted = poll_fn(|context| {
                polls.fetch_add(1, Relaxed);
                publish.as_mut().poll(context)
            });
            counted.await.unwrap();
        });
    }
    soon(publishers.join_all()).await;
    soon(container.shutdown()).await.unwrap();
    assert_eq!(diary.lines(), Vec::from_iter((0..100).map(|n| n.to_string())));
    assert!(polls.load(Relaxed) <= 200, "{polls:?}");
}

fn runtime() -> tokio::runtime::Runtime {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap()
}

#[test]
fn a_queue_outlives_the_runtime_of_a_publisher_and_that_of_the_start() {
    let home = runtime();
    let (container, diary, events) = home.block_on(setup("noting", 8));
    runtime().block_on(events.publish(Item(1))).unwrap();
    home.block_on(diary.has("1"));
    drop(home);
    runtime().block_on(async {
        events.publish(Item(2)).await.unwrap();
        soon(container.shutdown()).await.unwrap();
    });
    assert_eq!(diary.lines(), ["1", "2"]);
}

#[tokio::test]
async fn a_panic_in_the_drop_of_an_event_loses_no_other() {
    let log = Log::capture();
    let (container, diary, events) = setup("noting", 8).await;
    for n in [-1, -2, 3] {
        events.publish(Item(n)).await.unwrap();
    }
    soon(container.shutdown()).await.unwrap();
    assert_eq!(diary.lines(), ["-1", "-2", "3"]);
    says(log.text(), &["Item` failed: it panicked: a panic in a drop"]);
}

#[tokio::test]
async fn a_publisher_that_gives_up_leaves_its_place_to_the_next() {
    let (container, diary, events) = setup("noting", 1).await;
    tokio::time::pause();
    events.publish(Item(1)).await.unwrap();
    assert!(futures_util::FutureExt::now_or_never(events.publish(Item(2))).is_none());
    soon(events.publish(Item(3))).await.unwrap();
    pause(1).await;
    tokio::time::resume();
    soon(container.shutdown()).await.unwrap();
    assert_eq!(diary.lines(), ["1", "3"]);
}
