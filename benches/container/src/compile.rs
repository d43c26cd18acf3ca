//! What a debug build of the beans costs, once the dependencies are built.

use std::path::{Path, PathBuf};
use std::process::Command;

use graphs::Wiring;
use harness::{Target, interleave, row, seconds, time};

/// A package with one binary for each graph, in cargo's default `dev` profile.
struct Package(PathBuf);

impl Package {
    fn new() -> Self {
        let benches = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
        let folder = benches.join("target/compile");
        std::fs::create_dir_all(folder.join("src/bin")).unwrap();
        let manifest = "[workspace]\n[package]\nname = 'graphs-to-compile'\nedition = '2024'\n\
                        [dependencies]\nbeanpole = { path = '../../..' }\nshaku = '0.6'\nspringtime-di = '1'\n";
        std::fs::write(folder.join("Cargo.toml"), manifest).unwrap();
        std::fs::copy(benches.join("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
        Self(folder)
    }

    fn build(&self, wiring: Wiring, count: usize) -> f64 {
        let name = format!("{wiring:?}{count}").to_lowercase();
        let main = "#![recursion_limit = \"1024\"]\n#![allow(warnings)]\nfn main() { std::hint::black_box(start()); }\n";
        std::fs::write(
            self.0.join(format!("src/bin/{name}.rs")),
            main.to_owned() + &wiring.source(count),
        )
        .unwrap();
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .current_dir(&self.0)
            .env("CARGO_INCREMENTAL", "0")
            .args(["build", "--quiet", "--bin", &name]);
        seconds(1, || assert!(cargo.status().unwrap().success()))
    }
}

pub fn rows() {
    let package = Package::new();
    let costs = interleave(
        3,
        [
            &mut || package.build(Wiring::Beanpole, 200),
            &mut || package.build(Wiring::Hand, 200),
            &mut || package.build(Wiring::Springtime, 200),
            &mut || package.build(Wiring::Shaku, 200),
            &mut || package.build(Wiring::Beanpole, 1000),
        ],
    );
    let [ours, hand, springtime, shaku, large] = costs.each_ref().map(|it| time(it.median()));
    row(
        "Debug compile of 200 beans, against by hand",
        Target::AtMost(1.8, "×"),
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
