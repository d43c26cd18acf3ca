//! Copies the tutorial's files from the page into a folder for each step, for `steps/` to compile.

#[path = "steps/page.rs"]
#[allow(dead_code, reason = "the commands are for `tests/follow.rs`")]
mod page;

use std::path::PathBuf;

fn main() {
    // The page is compiled into this script, so Cargo runs it again when that changes.
    println!("cargo::rerun-if-changed=build.rs");
    let out = PathBuf::from(std::env::var_os("OUT_DIR").unwrap());
    let steps = page::steps();
    let folder = |step: usize| out.join(step.to_string());
    for step in 1..=steps.len() {
        _ = std::fs::remove_dir_all(folder(step));
        for action in steps[..step].iter().flatten() {
            if let page::Action::Write { path, text, append } = action {
                page::write(&folder(step), path, text, *append);
            }
        }
    }
    // Cargo runs the last step's tests in this package, so they are told where the reader's files are.
    let last = folder(steps.len());
    println!("cargo::rustc-env=BEANPOLE_CONFIG_DIR={}", last.display());
    println!("cargo::rustc-env=DATASOURCE_MIGRATIONS={}", last.join("migrations").display());
}
