//! What a running container costs.

use std::hint::black_box;
use std::sync::{Arc, Barrier};

use container::*;
use harness::{Target, interleave, row, seconds, time};
use peers::shaku::HasComponent;
use peers::springtime_di::instance_provider::TypedComponentInstanceProvider;
use peers::*;

const ROUNDS: usize = 101;
const CALLS: u32 = 100_000;

pub fn rows() {
    let beans = container();
    singleton(&beans);
    two_threads(&beans);
    live();
    proxy(&beans);
    advised();
}

fn live() {
    let live = beanpole::Live::fixed(7_u32);
    let bare = Arc::new(7_u32);
    let costs = interleave(
        ROUNDS,
        [&mut || seconds(CALLS, || black_box(&live).get()), &mut || {
            seconds(CALLS, || Arc::clone(black_box(&bare)))
        }],
    );
    let [ours, hand] = costs.each_ref().map(|it| time(it.median()));
    row(
        "`Live::get`, against `Arc::clone`",
        Target::AtMost(2.0, "×"),
        costs[0].over(&costs[1]),
        format!("{ours}, {hand}"),
    );
}

fn singleton(beans: &beanpole::Container) {
    let (bare, shaku, dill) = (by_hand::start(), by_shaku::start(), by_dill::start());
    let (froodi, mut springtime) = (by_froodi::start(), by_springtime::start());
    let costs = interleave(
        ROUNDS,
        [
            &mut || seconds(CALLS, || black_box(beans).get::<dyn by_beanpole::Middle>().unwrap()),
            &mut || seconds(CALLS, || Arc::clone(black_box(&bare))),
            &mut || {
                seconds(CALLS, || HasComponent::<dyn by_shaku::Middle>::resolve(black_box(&shaku)))
            },
            &mut || {
                seconds(CALLS, || black_box(&froodi).get::<Box<dyn by_froodi::Middle>>().unwrap())
            },
            &mut || seconds(CALLS, || black_box(&dill).get_one::<dyn by_dill::Middle>().unwrap()),
            &mut || {
                seconds(CALLS, || {
                    springtime
                        .primary_instance_typed::<dyn by_springtime::Middle + Send + Sync>()
                        .unwrap()
                })
            },
        ],
    );
    let [ours, hand, shaku, froodi, dill, springtime] =
        costs.each_ref().map(|it| time(it.median()));
    row(
        "`get::<dyn T>()` among 200 beans, against `Arc::clone`",
        Target::AtMost(1.5, "×"),
        costs[0].over(&costs[1]),
        format!(
            "{ours}, {hand}; shaku {shaku}, froodi (20 beans) {froodi}, dill {dill}, springtime-di {springtime}"
        ),
    );
}

/// The mean cost of `work` when this many threads all do it.
/// The mean cost of a `get_ref`, on one thread for each of these.
fn on_threads(containers: &[&beanpole::Container]) -> f64 {
    let barrier = &Barrier::new(containers.len());
    let run = |beans: &beanpole::Container| {
        barrier.wait();
        seconds(10 * CALLS, || black_box(beans).get_ref::<dyn by_beanpole::Middle>().unwrap())
    };
    std::thread::scope(|scope| {
        let all: Vec<_> = containers.iter().map(|it| scope.spawn(move || run(it))).collect();
        all.into_iter().map(|thread| thread.join().unwrap()).sum::<f64>() / containers.len() as f64
    })
}

/// Two threads that share no container show what the machine itself takes from a second thread.
fn two_threads(beans: &beanpole::Container) {
    let other = container();
    let [two, one, apart] = interleave(
        ROUNDS,
        [&mut || on_threads(&[beans, beans]), &mut || on_threads(&[beans]), &mut || {
            on_threads(&[beans, &other])
        }],
    );
    let [shared, alone, apart] = [&two, &one, &apart].map(|it| time(it.median()));
    let detail = format!("{shared}, {alone}; with a container for each thread {apart}");
    row("`get_ref` on two threads, against one", Target::AtMost(1.2, "×"), two.over(&one), detail);
}

fn proxy(beans: &beanpole::Container) {
    // One loop serves both, so that its place in memory favours neither.
    #[inline(never)]
    fn cost(sum: &dyn Sum) -> f64 {
        seconds(10 * CALLS, || black_box(sum).sum(black_box(1), black_box(2)))
    }
    let (proxy, plain) = (beans.get::<dyn Sum>().unwrap(), Adder(1));
    let [ours, hand] = interleave(ROUNDS, [&mut || cost(&*proxy), &mut || cost(&plain)]);
    let detail = format!("{}, {}", time(ours.median()), time(hand.median()));
    row(
        "A sync `#[proxy]` call, against a `dyn` call",
        Target::AtMost(1.2, "×"),
        ours.over(&hand),
        detail,
    );
}

fn advised() {
    #[inline(never)]
    fn cost(product: &dyn advice::Product) -> f64 {
        seconds(10 * CALLS, || black_box(product).now(black_box(2), black_box(3)))
    }
    let [ours, hand] = advice::contenders();
    let [ours, hand] = interleave(ROUNDS, [&mut || cost(&*ours), &mut || cost(&*hand)]);
    row(
        "A sync call through advice, against a wrapper by hand",
        Target::AtMost(1.5, "×"),
        ours.over(&hand),
        format!("{}, {}", time(ours.median()), time(hand.median())),
    );
}
