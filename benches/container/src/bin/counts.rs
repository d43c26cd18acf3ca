//! The rows that count allocations. The counting allocator would slow the rows that are timed.

use std::hint::black_box;

use allocation_counter::measure;
use container::{Sum, advice, by_beanpole, container, numbered};
use harness::{Target, row};

fn main() {
    let beans = container();
    let calls = |work: &dyn Fn()| measure(|| (0..1000).for_each(|_| work())).count_total as f64;
    let get = calls(&|| drop(black_box(beans.get::<dyn by_beanpole::Middle>().unwrap())));
    row("Allocations in 1,000 `get`s of a singleton", Target::AtMost(0.0, ""), get, "");
    let proxy = beans.get::<dyn Sum>().unwrap();
    let proxied = calls(&|| _ = black_box(proxy.sum(1, 2)));
    row("Allocations in 1,000 sync `#[proxy]` calls", Target::AtMost(0.0, ""), proxied, "");
    let [ours, hand] = advice::contenders();
    let advised = calls(&|| _ = black_box(ours.now(2, 3)));
    row("Allocations in 1,000 sync calls through advice", Target::AtMost(0.0, ""), advised, "");
    let [ours, hand] = [ours, hand].map(|it| calls(&|| advice::call_later(&*it)) / 1000.0);
    let work = "Allocations of an async call through advice, beyond a wrapper by hand";
    row(work, Target::AtMost(1.0, ""), ours - hand, format!("{ours}, {hand}"));

    let peak = |count| measure(|| drop(numbered(count).build().unwrap())).bytes_max as f64;
    let (small, large) = (peak(1_000), peak(10_000));
    let detail = format!("{:.1} MB, {:.1} MB", large / 1e6, small / 1e6);
    row("10,000 beans against 1,000: peak heap", Target::AtMost(12.0, "×"), large / small, detail);
}
