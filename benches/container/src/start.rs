//! What a start costs. Dropping the container is not counted.

use std::time::Instant;

use container::*;
use harness::{Target, interleave, row, seconds, time};
use peers::*;

fn starts<T>(times: u32, start: impl Fn() -> T) -> f64 {
    let once = |_| {
        let began = Instant::now();
        let _container = std::hint::black_box(start());
        began.elapsed().as_secs_f64()
    };
    (0..times).map(once).sum::<f64>() / f64::from(times)
}

pub fn rows() {
    let costs = interleave(
        101,
        [
            &mut || starts(20, by_beanpole::start),
            &mut || starts(20, by_dill::start),
            &mut || starts(20, by_hand::start),
            &mut || starts(20, by_shaku::start),
            &mut || starts(20, by_springtime::start),
        ],
    );
    let [ours, dill, hand, shaku, springtime] = costs.each_ref().map(|it| time(it.median()));
    row(
        "Scan, check and start 200 beans, against shaku",
        Target::AtMost(1.0, "×"),
        costs[0].over(&costs[3]),
        format!("{ours}, {shaku}; by hand {hand}, dill {dill}, springtime-di {springtime}"),
    );
    config_file();

    let [large, small] = interleave(
        41,
        [&mut || starts(1, || numbered(10_000).build().unwrap()), &mut || {
            starts(10, || numbered(1_000).build().unwrap())
        }],
    );
    let detail = format!("{}, {}", time(large.median()), time(small.median()));
    row("10,000 beans against 1,000: time", Target::AtMost(12.0, "×"), large.over(&small), detail);
}

fn config_file() {
    let folder = std::env::current_exe().unwrap().with_file_name("bench-config");
    let keys: String =
        (0..50).map(|n| format!("section{}.key{n} = 'value {n}'\n", n / 10)).collect();
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("application.toml"), keys).unwrap();
    let builder = beanpole::Container::builder().config_dir(folder);
    let [cost] = interleave(21, [&mut || seconds(50, || builder.environment().unwrap())]);
    row("Loading a TOML file of 50 keys", Target::None(" µs"), cost.median() * 1e6, "");
}
