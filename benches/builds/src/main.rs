//! What debug builds of mappers and clients cost. Name parts (`sql`, `http`, `check`, `cold`) to run only those.

mod check;
mod programs;

use std::cell::Cell;

use harness::{Package, Target, interleave, row, time};

const ROUNDS: usize = 5;

/// Both programs of a comparison are built in one package, with these features of ours.
fn package(name: &str, features: &str) -> Package {
    let dependencies = format!(
        "beanpole = {{ path = '../../..', features = [{features}] }}
reqwest = {{ version = '0.13', default-features = false, features = ['query'] }}
serde = {{ version = '1', features = ['derive'] }}
serde_json = '1'
sqlx = {{ version = '0.9', default-features = false, features = ['derive', 'postgres'] }}"
    );
    Package::new(name, &dependencies)
}

fn main() {
    let chosen: Vec<_> = std::env::args().skip(1).collect();
    let wants = |part: &str| chosen.is_empty() || chosen.iter().any(|it| it == part);
    let all = package("proxies", "'http', 'sqlite', 'postgres', 'mysql'");
    if wants("sql") {
        let postgres = package("mappers", "'postgres'");
        let (ours, theirs) = (programs::mappers("postgres"), programs::sqlx());
        compare(&postgres, "200 selects", "sqlx", [("mappers", &ours), ("sqlx", &theirs)]);
        let three = programs::mappers("sqlite, postgres, mysql");
        let [three, one] = interleave(
            ROUNDS,
            [&mut || all.build("three", &three), &mut || postgres.build("mappers", &ours)],
        );
        let costs = format!("{}, {}", time(three.median()), time(one.median()));
        let work = "Debug compile of those for three databases, against one";
        row(work, Target::None("×"), three.over(&one), costs);
    }
    if wants("http") {
        let (ours, theirs) = (programs::clients(), programs::reqwest());
        compare(&all, "200 HTTP methods", "reqwest", [("clients", &ours), ("reqwest", &theirs)]);
    }
    if wants("check") {
        let dependencies = "beanpole = { path = '../../..', features = ['http', 'sqlite'] }
serde = { version = '1', features = ['derive'] }";
        check::run(&Package::new("checked", dependencies));
    }
    if wants("cold") {
        readme();
    }
}

fn compare(package: &Package, work: &str, peer: &str, [ours, theirs]: [(&str, &String); 2]) {
    let build = |(name, source): (&str, &String)| package.build(name, source);
    let [mine, other] = interleave(ROUNDS, [&mut || build(ours), &mut || build(theirs)]);
    let costs = format!("{}, {}", time(mine.median()), time(other.median()));
    let title = format!("Debug compile of {work}, against {peer} by hand");
    row(&title, Target::AtMost(1.0, "×"), mine.over(&other), costs);

    let edits = Cell::new(0);
    let rebuild = |(name, source): (&str, &String)| {
        edits.set(edits.get() + 1);
        let edited = format!("/t7/m{}/", edits.get() + 10);
        let source = source.replacen("t7/m3/", &edited[1..], 1);
        let source =
            source.replacen("t7 WHERE id", &format!("t7 WHERE {} > 0 AND id", edits.get()), 1);
        package.rebuild(name, &source)
    };
    let [mine, other] = interleave(ROUNDS, [&mut || rebuild(ours), &mut || rebuild(theirs)]);
    let costs = format!("{}, {}", time(mine.median()), time(other.median()));
    row("Its rebuild after an edit of one method", Target::None("×"), mine.over(&other), costs);
}

fn readme() {
    let block = |language: &str| {
        let start = include_str!("../../../README.md").split_once(language).unwrap().1;
        start.split_once('\n').unwrap().1.split_once("```").unwrap().0
    };
    let dependencies =
        block("```toml").replace("[dependencies]", "").replace("../beanpole", "../../..");
    let package = Package::new("readme", &dependencies);
    package.clean();
    let cost = package.build("readme", block("```rust"));
    row("Cold debug build of the README's program", Target::None(" s"), cost, "once");
}
