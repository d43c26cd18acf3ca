//! Listeners that are called at once, and in the background.

use std::sync::{Arc, OnceLock};

use beanpole::prelude::*;
use beanpole::runtime::{Events, listener};

use crate::support::{Diary, Log, pause, says, soon, start, with_diary};

#[enable_scan]
struct App;

/// Not `Clone`.
struct Placed(u32);
struct Ping(u32);
struct Pong(u32);

#[component(on_stop = Self::stop)]
struct Checkout {
    #[inject]
    placed: Events<Placed>,
    #[inject]
    pings: Events<Ping>,
    #[inject]
    diary: Arc<Diary>,
}

impl Checkout {
    async fn stop(&self) {
        self.diary.note("stops");
        self.placed.publish(Placed(99)).await.unwrap();
    }
}

#[listener(order = 2, profile = "plain")]
async fn a_second(
    event: &Placed,
    checkout: Arc<Checkout>,
    #[value("${word:second}")] word: String,
) {
    checkout.diary.note(format!("{word} {}", event.0));
}

#[listener(order = 1, profile = "plain")]
async fn b_first(event: &Placed, diary: Arc<Diary>) -> Result<(), std::fmt::Error> {
    diary.note(format!("first {}", event.0));
    if event.0 == 0 { Err(std::fmt::Error) } else { Ok(()) }
}

#[listener(background, profile = "queued")]
async fn slowly(event: &Placed, diary: Arc<Diary>) {
    pause(1).await;
    assert_ne!(event.0, 2, "a panic");
    diary.note(format!("got {}", event.0));
}

#[listener(background, profile = "ring")]
async fn ping(event: &Ping, pings: Events<Ping>, pongs: Events<Pong>, diary: Arc<Diary>) {
    diary.note("ping");
    for rest in event.0.checked_sub(1).into_iter().cycle().take(3) {
        pings.publish(Ping(rest)).await.unwrap();
        pongs.publish(Pong(rest)).await.unwrap();
    }
}

#[listener(background, profile = "ring")]
async fn pong(event: &Pong, pings: Events<Ping>) {
    pings.publish(Ping(event.0)).await.unwrap();
}

#[listener(profile = "unheard")]
async fn unheard(_: &Arc<Placed>) {}

/// Is given a publisher once both have been built, which no plan shows.
#[component(profile = "registered")]
struct Register(#[init] OnceLock<Arc<Checkout>>);

#[listener(profile = "registered")]
async fn registered(event: &Placed, register: Arc<Register>) {
    register.0.get().unwrap().diary.note(format!("got {}", event.0));
}

#[tokio::test]
async fn a_publisher_keeps_none_of_its_listeners_beans_alive() {
    let (container, diary) = start(with_diary(App::builder(), "registered")).await;
    let (checkout, register) =
        (container.get::<Checkout>().unwrap(), container.get::<Register>().unwrap());
    register.0.get_or_init(|| checkout.clone());
    soon(checkout.placed.publish(Placed(1))).await.unwrap();
    assert_eq!(diary.lines(), ["got 1"]);
    let freed = (Arc::downgrade(&checkout), Arc::downgrade(&register));
    drop((container, checkout, register));
    assert_eq!((freed.0.strong_count(), freed.1.strong_count()), (0, 0));
}

#[tokio::test]
async fn listeners_are_called_in_order_until_one_fails() {
    let log = Log::capture();
    let (container, diary) = start(with_diary(App::builder(), "plain")).await;
    let checkout = container.get::<Checkout>().unwrap();
    soon(checkout.placed.publish(Placed(1))).await.unwrap();
    let error = soon(checkout.placed.publish(Placed(0))).await.unwrap_err();
    assert_eq!((error.listener(), error.cause_as()), (Some("b_first"), Some(&std::fmt::Error)));
    soon(checkout.pings.publish(Ping(0))).await.unwrap();
    assert_eq!(diary.lines(), ["first 1", "second 1", "first 0"]);
    says(log.text(), &["event{event=", r#"listener="a_second"}"#]);

    let (events, freed) = (checkout.placed.clone(), Arc::downgrade(&checkout));
    drop((container, checkout));
    assert!(
        freed.upgrade().is_none(),
        "a listener that holds its publisher must not keep it alive"
    );
    says(events.publish(Placed(1)).await.unwrap_err(), &["has been dropped"]);
}

#[tokio::test(start_paused = true)]
async fn a_full_queue_makes_the_publisher_wait_and_shutdown_delivers_the_rest() {
    let (container, diary) =
        start(with_diary(App::builder(), "queued").property("beanpole.events.capacity", "2")).await;
    let checkout = container.get::<Checkout>().unwrap();
    for number in 1..=4 {
        soon(checkout.placed.publish(Placed(number))).await.unwrap();
    }
    diary.note_time("published");
    soon(container.shutdown()).await.unwrap();
    assert_eq!(diary.lines(), ["got 1", "published 1", "got 3", "got 4", "stops", "got 99"]);
    says(soon(checkout.placed.publish(Placed(5))).await.unwrap_err(), &["shut down"]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn listeners_that_fill_their_own_and_each_others_queues_do_not_deadlock() {
    let (container, diary) =
        start(with_diary(App::builder(), "ring").property("beanpole.events.capacity", "1")).await;
    container.get::<Checkout>().unwrap().pings.publish(Ping(4)).await.unwrap();
    tokio::time::timeout(std::time::Duration::from_mins(1), container.shutdown())
        .await
        .unwrap()
        .unwrap();
    // Each ping above zero brings six of the next lower number.
    assert_eq!(diary.lines().len(), 1 + 6 + 36 + 216 + 1296 + 1);
}

#[tokio::test]
async fn the_plan_shows_listeners_and_warns_of_one_that_nothing_can_reach() {
    let plan = with_diary(App::builder(), "plain").plan().unwrap();
    assert_eq!(plan.warnings(), [""; 0]);
    says(plan.to_mermaid(), &["b_first<br/>Placed<br/>listener", "-.->"]);
    let warnings = with_diary(App::builder(), "unheard").plan().unwrap().warnings().join("\n");
    says(warnings, &["listener `unheard`", "Arc<", "[unpublished-event]"]);
}
