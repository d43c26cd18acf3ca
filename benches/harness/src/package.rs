//! Builds programs, and tells what that cost.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A package in cargo's default `dev` profile, with a binary for each program.
pub struct Package(PathBuf);

impl Package {
    /// In `dependencies`, the path of `beanpole` is `../../..`.
    pub fn new(name: &str, dependencies: &str) -> Self {
        let benches = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
        let folder = benches.join("target").join(name);
        fs::create_dir_all(folder.join("src/bin")).unwrap();
        let manifest = format!(
            "[workspace]\n[package]\nname = '{name}-to-compile'\nedition = '2024'\n[dependencies]\n{dependencies}"
        );
        fs::write(folder.join("Cargo.toml"), manifest).unwrap();
        fs::copy(benches.join("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
        Self(folder)
    }

    pub fn folder(&self) -> &Path {
        &self.0
    }

    /// Sets the source of one binary.
    pub fn write(&self, name: &str, source: &str) {
        fs::write(self.0.join(format!("src/bin/{name}.rs")), source).unwrap();
    }

    /// Removes what has been built, dependencies included.
    pub fn clean(&self) {
        let built = self.0.join("target");
        if built.exists() {
            fs::remove_dir_all(built).unwrap();
        }
    }

    /// The seconds of processor time for one binary, from nothing but its dependencies.
    pub fn build(&self, name: &str, source: &str) -> f64 {
        self.compile(name, source, false)
    }

    /// The same with incremental compilation, after an earlier call with nearly the same source.
    pub fn rebuild(&self, name: &str, source: &str) -> f64 {
        self.compile(name, source, true)
    }

    fn cargo(&self) -> Command {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.current_dir(&self.0).env("CARGO_INCREMENTAL", "0");
        cargo
    }

    fn compile(&self, name: &str, source: &str, is_incremental: bool) -> f64 {
        self.write(name, source);
        let mut cargo = self.cargo();
        cargo.args(["rustc", "--quiet", "--bin", name]);
        if is_incremental {
            cargo.args(["--", "-C", "incremental=target/incremental"]);
        }
        let before = seconds_of_children();
        assert!(cargo.status().unwrap().success());
        seconds_of_children() - before
    }
}

/// The processor time of the processes that have been waited for. Linux only.
pub fn seconds_of_children() -> f64 {
    let stat = fs::read_to_string("/proc/self/stat").expect("this needs Linux");
    let fields = stat.rsplit_once(") ").expect("the name is in parentheses").1.split(' ');
    // `cutime` and `cstime`, in hundredths of a second.
    fields.skip(13).take(2).map(|ticks| ticks.parse::<f64>().unwrap()).sum::<f64>() / 100.0
}
