//! What a debug build of the beans costs, once the dependencies are built.

use graphs::Wiring;
use harness::{Package, Target, interleave, row, time};

const MAIN: &str = "#![recursion_limit = \"1024\"]\n#![allow(warnings)]\nfn main() { std::hint::black_box(start()); }\n";

pub fn rows() {
    let package = Package::new(
        "graphs",
        "beanpole = { path = '../../..' }\nshaku = '0.6'\nspringtime-di = '1'",
    );
    let build = |wiring: Wiring, count: usize| {
        let name = format!("{wiring:?}{count}").to_lowercase();
        package.build(&name, &(MAIN.to_owned() + &wiring.source(count)))
    };
    let costs = interleave(
        3,
        [
            &mut || build(Wiring::Beanpole, 200),
            &mut || build(Wiring::Hand, 200),
            &mut || build(Wiring::Springtime, 200),
            &mut || build(Wiring::Shaku, 200),
            &mut || build(Wiring::Beanpole, 1000),
        ],
    );
    let [ours, hand, springtime, shaku, large] = costs.each_ref().map(|it| time(it.median()));
    row(
        "Debug compile of 200 beans, against by hand",
        Target::AtMost(2.0, "×"),
        costs[0].over(&costs[1]),
        format!("{ours}, {hand}; springtime-di {springtime}, shaku {shaku}"),
    );
    let detail = format!("{large}, {ours}");
    row(
        "Debug compile of 1,000 beans, against 200",
        Target::AtMost(6.0, "×"),
        costs[4].over(&costs[0]),
        detail,
    );
}
