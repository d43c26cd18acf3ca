//! Workers, jobs, listeners and hooks that finish, hang, stay busy or panic as a seed says, and a stop
//! at any moment, on tokio's paused clock. `SEED=7` runs one case again.

use std::collections::BTreeSet;
use std::future::pending;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use beanpole::prelude::*;
use beanpole::runtime::{Events, Runner, Stop, listener, scheduled, worker};
use beanpole::sql::{SqlError, after_commit, transaction};
use tokio::task::coop::{consume_budget, has_budget_remaining};
use tokio::time::{advance, sleep, timeout};

use crate::support::with_diary;

#[enable_scan]
struct App;

const CASES: u64 = 400;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    Began,
    Ran,
    Ended,
    Panicked,
    Dropped,
}

/// One call of a function or hook: what the stop's error would call it, and its number.
type Actor = (&'static str, u64);

struct Script {
    random: Mutex<fastrand::Rng>,
    /// Of 20 calls, how many do not simply finish.
    trouble: u8,
    history: Mutex<Vec<(Actor, Step)>>,
}

struct Act<'a> {
    script: &'a Script,
    actor: Actor,
    ending: Step,
}

impl Drop for Act<'_> {
    fn drop(&mut self) {
        self.script.note(self.actor, self.ending);
    }
}

impl Script {
    fn below(&self, limit: u64) -> u64 {
        self.random.lock().unwrap().u64(..limit)
    }

    fn note(&self, actor: Actor, step: Step) {
        self.history.lock().unwrap().push((actor, step));
    }

    /// Does `first`, and then behaves as the seed says.
    async fn act(&self, name: &'static str, first: impl Future) {
        let actor = (name, self.history.lock().unwrap().len() as u64);
        self.note(actor, Step::Began);
        let mut act = Act { script: self, actor, ending: Step::Dropped };
        first.await;
        sleep(Duration::from_millis(self.below(1500))).await;
        self.note(actor, Step::Ran);
        match (self.below(20) < self.trouble.into()).then(|| self.below(3)) {
            None => act.ending = Step::Ended,
            Some(0) => pending().await,
            Some(1) => loop {
                // The clock moves, and then the task's whole turn is used up before it yields.
                _ = futures_util::FutureExt::now_or_never(advance(Duration::from_millis(250)));
                while has_budget_remaining() {
                    consume_budget().await;
                }
                self.note(actor, Step::Ran);
                consume_budget().await;
            },
            Some(_) => {
                act.ending = Step::Panicked;
                // Unlike `panic!`, this prints nothing.
                std::panic::resume_unwind(Box::new("scripted"));
            }
        }
    }
}

struct Queued;
struct Committed;

#[component]
struct Shop(#[inject] Arc<Script>, #[inject] Events<Queued>, #[inject] Events<Committed>);

impl Shop {
    /// Publishes some events, and perhaps commits with work to follow.
    async fn trade(&self) {
        let Self(script, queued, committed) = self;
        for _ in 0..script.below(3) {
            _ = queued.publish(Queued).await;
        }
        let follow = script.clone();
        let commit = transaction(|| async {
            match script.below(4) {
                0 => _ = committed.publish(Committed).await,
                1 => {
                    after_commit(
                        async move { follow.act("the work after a commit", async {}).await },
                    )
                    .await
                }
                2 => _ = queued.publish(Queued).await,
                _ => {}
            }
            Ok::<_, SqlError>(())
        });
        commit.await.unwrap();
    }
}

#[worker]
async fn brief(shop: Arc<Shop>) {
    shop.0.act("worker `brief`", shop.trade()).await;
}

#[worker]
async fn lasting(shop: Arc<Shop>, stop: Stop) {
    let until_the_stop = async {
        stop.requested().await;
        shop.trade().await;
    };
    shop.0.act("worker `lasting`", until_the_stop).await;
}

#[scheduled(every = "2s")]
async fn often(shop: Arc<Shop>, _: Arc<Unit>) {
    shop.0.act("job `often`", shop.trade()).await;
}

#[scheduled(every = "5s", delay = "1s")]
async fn seldom(shop: Arc<Shop>, _: Arc<Unit>) {
    shop.0.act("job `seldom`", shop.trade()).await;
}

#[listener(background)]
async fn queued(_: &Queued, shop: Arc<Shop>) {
    let sometimes = async {
        if shop.0.below(4) == 0 {
            shop.trade().await;
        }
    };
    shop.0.act("listener `queued`", sometimes).await;
}

#[listener(after_commit)]
async fn committed(_: &Committed, script: Arc<Script>) {
    script.act("listener `committed`", async {}).await;
}

/// The hook of a request bean. A job closes its own scope, unless it is cut off first.
const UNIT: &str = "request scope";
/// Those of the singletons, in their order.
const HOOKS: [&str; 3] = ["`Front`", "`Middle`", "`Back`"];

#[component(scope = request, on_stop = Self::stop)]
struct Unit(#[inject] Arc<Script>);

impl Unit {
    async fn stop(&self) {
        self.0.act(UNIT, async {}).await;
    }
}

macro_rules! singleton {
    ($name:ident, $at:literal $(, $needs:ident)?) => {
        #[component(on_stop = Self::stop $(, depends_on($needs))?)]
        struct $name(#[inject] Arc<Script>);

        impl $name {
            async fn stop(&self) {
                self.0.act(HOOKS[$at], async {}).await;
            }
        }
    };
}

singleton!(Front, 0, Middle);
singleton!(Middle, 1, Back);
singleton!(Back, 2);

/// What happened up to the end of the stop, and the stop's error.
async fn run(seed: u64) -> (Vec<(Actor, Step)>, String) {
    let mut random = fastrand::Rng::with_seed(seed);
    let (trouble, moment) = (random.u8(..8), Duration::from_millis(random.u64(..12_000)));
    let builder = with_diary(App::builder(), "default")
        .property("beanpole.stop-timeout", if trouble == 0 { "1h" } else { "3s" })
        .property("beanpole.drain-delay", format!("{}s", random.u8(..2)))
        .property("beanpole.events.capacity", random.u8(1..4).to_string());
    let script =
        Arc::new(Script { random: Mutex::new(random), trouble, history: Mutex::default() });
    let container = builder.instance(script.clone()).start().await.unwrap();
    let runner = Runner::new(container).unwrap().until(sleep(moment));
    let outcome = timeout(Duration::from_hours(2), runner.run()).await.expect("the stop hangs");
    assert!(trouble > 0 || outcome.is_ok(), "{outcome:?}");
    let history = script.history.lock().unwrap().clone();
    sleep(Duration::from_mins(1)).await;
    assert_eq!(script.history.lock().unwrap()[history.len()..], [], "these came after the stop");
    (history, outcome.err().map(|error| error.to_string()).unwrap_or_default())
}

fn check(history: &[(Actor, Step)], error: &str) {
    let steps =
        |wanted| history.iter().filter(move |it| it.1 == wanted).map(|((name, _), _)| *name);
    let hooks: Vec<_> = steps(Step::Began).filter(|name| HOOKS.contains(name)).collect();
    assert_eq!(hooks, HOOKS, "each hook runs once, in order");
    for (at, hook) in HOOKS.iter().enumerate() {
        let mut since = history.iter().skip_while(|((name, _), _)| name != hook);
        assert!(since.all(|((name, _), _)| HOOKS[at..].contains(name)), "work beside {hook}");
    }
    let endings = [Step::Ended, Step::Panicked, Step::Dropped].map(|it| steps(it).count());
    assert_eq!(
        steps(Step::Began).count(),
        endings.iter().sum::<usize>(),
        "something has not been dropped"
    );
    let runs = steps(Step::Began).filter(|name| name.starts_with("job")).count();
    assert_eq!(steps(Step::Began).filter(|name| *name == UNIT).count(), runs, "each scope closes");

    for name in steps(Step::Dropped) {
        assert!(
            error.contains(name) || name == UNIT && error.contains("job `"),
            "{name} is not named"
        );
    }
    for name in steps(Step::Panicked).filter(|it| it.starts_with("worker") || HOOKS.contains(it)) {
        assert!(error.contains(&format!("{name} failed")), "the panic of {name} is not named");
    }
}

#[test]
fn every_stop_keeps_its_promises() {
    let seeds =
        std::env::var("SEED").map_or(0..=CASES, |it| it.parse().unwrap()..=it.parse().unwrap());
    let mut dropped = BTreeSet::new();
    for seed in seeds.clone() {
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime.enable_all().start_paused(true).build().unwrap();
        println!("seed {seed}");
        let (history, error) = runtime.block_on(run(seed));
        let checked = std::panic::catch_unwind(|| check(&history, &error));
        assert!(checked.is_ok(), "seed {seed}: {error}\n{history:?}");
        dropped
            .extend(history.iter().filter(|it| it.1 == Step::Dropped).map(|((name, _), _)| *name));
    }
    assert!(seeds.count() == 1 || dropped.len() == 11, "only these were ever cut off: {dropped:?}");
}
