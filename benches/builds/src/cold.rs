//! A first build, from an empty `target`. Each takes minutes, so there are few rounds.

use harness::{Package, Target, interleave, row, time};

/// What the README's program would take by hand, with the same TLS.
const BY_HAND: &str = "
reqwest = { version = '0.13', default-features = false, features = ['http2', 'json', 'query', 'rustls-no-provider'] }
rustls = { version = '0.23', default-features = false, features = ['ring'] }
serde = { version = '1', features = ['derive'] }
sqlx = { version = '0.9', default-features = false, features = ['migrate', 'postgres', 'runtime-tokio', 'sqlite-bundled', 'tls-rustls-ring-native-roots'] }
tokio = { version = '1', features = ['macros', 'rt-multi-thread'] }";

const EMPTY: &str = "fn main() {}";

fn readme_block(language: &str) -> &'static str {
    let start = include_str!("../../../README.md").split_once(language).unwrap().1;
    start.split_once('\n').unwrap().1.split_once("```").unwrap().0
}

pub fn run() {
    let listed = readme_block("```toml").replace("[dependencies]", "");
    let readme = Package::new("readme", &listed.replace("../beanpole", "../../.."));
    let bare = Package::new("bare", "beanpole = { path = '../../..' }");
    let by_hand = Package::new("by-hand", BY_HAND);
    let cold = |package: &Package, source| {
        package.clean();
        package.build("cold", source)
    };
    let mut whole = || cold(&readme, readme_block("```rust"));
    let mut least = || cold(&bare, EMPTY);
    let mut theirs = || cold(&by_hand, EMPTY);
    let [whole, least, theirs] = interleave(3, [&mut whole, &mut least, &mut theirs]);
    for (what, package, ours, share, crates) in [
        ("of the README's program", &readme, whole, 1.2, 185.0),
        ("with no features", &bare, least, 0.25, 45.0),
    ] {
        let work = format!("First debug build {what}, against reqwest and sqlx");
        let costs = format!("{}, {}", time(ours.median()), time(theirs.median()));
        row(&work, Target::AtMost(share, "×"), ours.over(&theirs), costs);
        let count = package.crates() as f64;
        row(
            "Its crates",
            Target::AtMost(crates, ""),
            count,
            format!("by hand {}", by_hand.crates()),
        );
    }
}
