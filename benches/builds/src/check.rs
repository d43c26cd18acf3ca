//! What `cargo beanpole check` costs after an edit, and whether it makes Cargo build anything again.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use harness::{Package, Target, row, seconds_of_children, time};

use crate::{ROUNDS, programs};

const MODULES: usize = 10;

pub fn run(package: &Package) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let mut build = Command::new(env!("CARGO"));
    build.current_dir(&root).args([
        "build",
        "--quiet",
        "-p",
        "cargo-beanpole",
        "--target-dir",
        "target",
    ]);
    // Its only real work is to search the test's executable, as fast as an installed command does.
    build.args(["--config", "profile.dev.package.memchr.opt-level=3"]);
    assert!(build.status().unwrap().success());
    fs::create_dir_all(package.folder().join("src/bin/application")).unwrap();
    package.write("application/main", &programs::application(MODULES));
    (0..MODULES).for_each(|t| package.write(&format!("application/m{t}"), &programs::module(t, 0)));
    let check = |edit: usize| {
        package.write("application/m0", &programs::module(0, edit));
        let began = Instant::now();
        let before = seconds_of_children();
        let mut check = Command::new(root.join("target/debug/cargo-beanpole"));
        assert!(
            check
                .current_dir(package.folder())
                .args(["check", "--quiet"])
                .status()
                .unwrap()
                .success()
        );
        (seconds_of_children() - before, began.elapsed().as_secs_f64())
    };
    check(0);
    let (processor, wall): (Vec<_>, Vec<_>) = (1..=ROUNDS).map(check).unzip();
    let [processor, wall] = [processor, wall].map(|mut seconds| {
        seconds.sort_by(f64::total_cmp);
        seconds[ROUNDS / 2]
    });
    let work = "`cargo beanpole check` of 200 beans and 100 proxy methods, after an edit";
    row(work, Target::AtMost(5.0, " s"), processor, format!("{} of wall time", time(wall)));

    for words in [&["check"][..], &["test", "--no-run"]] {
        let output =
            Command::new(env!("CARGO")).current_dir(package.folder()).args(words).output().unwrap();
        let log = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.success() && !log.contains("Compiling") && !log.contains("Checking"),
            "{log}"
        );
    }
}
