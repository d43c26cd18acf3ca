//! Prototypes, against the same `Arc` by hand.

use std::hint::black_box;
use std::sync::Arc;

use beanpole::prelude::*;
use harness::{Target, interleave, row, seconds, time};

use crate::Greeter;

const CALLS: u32 = 50_000;

#[component(scope = prototype)]
struct Job(#[inject] Arc<Greeter>, #[inject] Arc<Greeter>, #[inject] Arc<Greeter>);

#[component(scope = prototype)]
#[allow(dead_code, reason = "it is only made")]
struct Shift(#[inject] Arc<Job>);

#[allow(dead_code, reason = "it is only made")]
struct Order<N>(Arc<Greeter>, N);

#[bean(scope = prototype)]
fn order(greeter: Arc<Greeter>, #[value("${order.most:10}")] most: u32) -> Order<u32> {
    Order(greeter, most)
}

#[derive(serde::Deserialize)]
#[allow(dead_code, reason = "it is only made")]
struct Most(u32);

#[bean(scope = prototype)]
fn own_order(greeter: Arc<Greeter>, #[value("${order.most:10}")] most: Most) -> Order<Most> {
    Order(greeter, most)
}

pub fn from_a_function(container: &Container, times: u32) -> f64 {
    seconds(times, || black_box(container).get::<Order<u32>>().unwrap())
}

pub fn rows(container: &Container) {
    let parts = container.get::<Job>().unwrap();
    let job = || {
        let Job(a, b, c) = &**black_box(&parts);
        Arc::new(Job(a.clone(), b.clone(), c.clone()))
    };
    let [component, job, nested, shift, function, own, order] = interleave(
        101,
        [
            &mut || seconds(CALLS, || black_box(container).get::<Job>().unwrap()),
            &mut || seconds(CALLS, job),
            &mut || seconds(CALLS, || black_box(container).get::<Shift>().unwrap()),
            &mut || seconds(CALLS, || Arc::new(Shift(job()))),
            &mut || from_a_function(container, CALLS),
            &mut || seconds(CALLS / 10, || black_box(container).get::<Order<Most>>().unwrap()),
            &mut || seconds(CALLS, || Arc::new(order(black_box(&parts).0.clone(), black_box(10)))),
        ],
    );
    for (work, target, ours, hand) in [
        (
            "A prototype `#[component]` with three singletons",
            Target::AtMost(3.0, "×"),
            &component,
            &job,
        ),
        ("A prototype that needs that one", Target::AtMost(3.0, "×"), &nested, &shift),
        (
            "A prototype `#[bean]` with a singleton and a `#[value]`",
            Target::AtMost(3.0, "×"),
            &function,
            &order,
        ),
        ("The same, if the value has a `Deserialize` of its own", Target::None("×"), &own, &order),
    ] {
        let costs = format!("{}, {}", time(ours.median()), time(hand.median()));
        row(&format!("{work}, against by hand"), target, ours.over(hand), costs);
    }
}
