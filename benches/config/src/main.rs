//! The rows of configuration: how its cost grows, and what the largest file takes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use beanpole::prelude::*;
use beanpole::{ContainerBuilder, Environment};
use harness::{Target, interleave, peak_memory, processor_seconds, row, time};
use serde::Deserialize;

const SIZE_LIMIT: usize = 4 << 20;
const ROUNDS: usize = 9;

#[derive(Deserialize)]
#[expect(dead_code, reason = "binding the fields is the work")]
struct Job {
    name: String,
    retries: Option<u8>,
    labels: BTreeMap<String, String>,
}

/// A file of some size, and the binding of all that it holds.
struct File {
    what: &'static str,
    extension: &'static str,
    head: &'static str,
    line: fn(usize) -> String,
    bind: fn(&Environment) -> usize,
}

const FILES: &[File] = &[
    File {
        what: "YAML list of structs with dotted map keys",
        extension: "yaml",
        head: "v:\n",
        line: |n| format!("- {{name: j{n}, labels: {{app.team: x}}}}\n"),
        bind: jobs,
    },
    File {
        what: "YAML map",
        extension: "yaml",
        head: "v:\n",
        line: |n| format!("  k{n}: x\n"),
        bind: map,
    },
    File {
        what: "YAML list of one-digit numbers",
        extension: "yaml",
        head: "v:\n",
        line: |_| "- 1\n".to_owned(),
        bind: |environment| environment.get::<Vec<u8>>("v").unwrap().len(),
    },
    File {
        what: "`.properties` map",
        extension: "properties",
        head: "",
        line: |n| format!("v.k{n}.a=x\n"),
        bind: map,
    },
    File {
        what: "TOML map",
        extension: "toml",
        head: "[v]\n",
        line: |n| format!("k{n} = 'x'\n"),
        bind: map,
    },
];

fn jobs(environment: &Environment) -> usize {
    environment.get::<Vec<Job>>("v").unwrap().len()
}

fn map(environment: &Environment) -> usize {
    environment.get::<BTreeMap<String, String>>("v").unwrap().len()
}

fn bare() -> ContainerBuilder {
    Container::builder().without_config_files().variables::<&str, &str>([])
}

/// A folder with one file, which is removed when this is dropped.
struct Folder {
    path: PathBuf,
    lines: usize,
}

impl File {
    fn write(&self, size: usize) -> Folder {
        let (mut text, mut lines) = (self.head.to_owned(), 0);
        while text.len() + (self.line)(lines).len() <= size {
            text += &(self.line)(lines);
            lines += 1;
        }
        let path =
            std::env::temp_dir().join(format!("beanpole-bench-{}-{size}", std::process::id()));
        std::fs::create_dir(&path).unwrap();
        std::fs::write(path.join("application").with_extension(self.extension), text).unwrap();
        Folder { path, lines }
    }

    fn read(&self, folder: &Path) -> usize {
        (self.bind)(&bare().config_dir(folder).environment().unwrap())
    }

    fn rows(&self, number: usize) {
        let (small, large) = (self.write(SIZE_LIMIT / 10), self.write(SIZE_LIMIT));
        // Each run has a new process, as a start has: one that reuses its heap is spared page faults.
        let run = |folder: &Folder| {
            let mut child = Command::new(std::env::current_exe().unwrap());
            let output = child.arg(number.to_string()).arg(&folder.path).output().unwrap();
            let text = String::from_utf8(output.stdout).unwrap();
            let [lines, took, memory] = text.split_whitespace().collect::<Vec<_>>()[..] else {
                panic!("{}", String::from_utf8_lossy(&output.stderr))
            };
            assert_eq!(lines, folder.lines.to_string());
            (took.parse::<f64>().unwrap(), memory.parse::<f64>().unwrap())
        };
        let [tenth, whole] = interleave(ROUNDS, [&mut || run(&small).0, &mut || run(&large).0]);
        let (what, memory) = (self.what, run(&large).1);
        let costs = format!("{}, {}", time(whole.median()), time(tenth.median()));
        row(
            &format!("{what}: 4 MiB against a tenth"),
            Target::AtMost(12.0, "×"),
            whole.over(&tenth),
            costs,
        );
        row(
            &format!("{what}: 4 MiB"),
            Target::AtMost(1.0, " s"),
            whole.median(),
            format!("{} lines", large.lines),
        );
        let detail = format!("{:.0} MB", memory / 1e6);
        row(
            &format!("{what}: memory against the file"),
            Target::AtMost(40.0, "×"),
            memory / SIZE_LIMIT as f64,
            detail,
        );
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        _ = std::fs::remove_dir_all(&self.path);
    }
}

/// One row for `work` on 1,000 and on 10,000 of something.
fn growth(what: &str, builder: fn(usize) -> ContainerBuilder, work: fn(&Environment) -> usize) {
    let contender = |count| {
        let builder = builder(count);
        move || processor_seconds(|| assert_eq!(work(&builder.environment().unwrap()), count))
    };
    let [small, large] = interleave(ROUNDS * 3, [&mut contender(1_000), &mut contender(10_000)]);
    let costs = format!("{}, {}", time(large.median()), time(small.median()));
    row(
        &format!("{what}: 10,000 against 1,000"),
        Target::AtMost(12.0, "×"),
        large.over(&small),
        costs,
    );
}

fn main() {
    if let [number, folder] = &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        let (file, before, mut lines) =
            (&FILES[number.parse::<usize>().unwrap()], peak_memory(), 0);
        let took = processor_seconds(|| lines = file.read(Path::new(folder)));
        return println!("{lines} {took} {}", peak_memory() - before);
    }
    FILES.iter().enumerate().for_each(|(number, file)| file.rows(number));
    growth(
        "Variables in a map",
        |count| bare().variables((0..count).map(|n| (format!("V_K{n}"), "x"))),
        map,
    );
    growth(
        "Items of a list from variables",
        |count| {
            let names = (0..count).flat_map(|n| [format!("V_{n}_NAME"), format!("V_{n}_LABELS_A")]);
            bare().variables(names.map(|name| (name, "x")))
        },
        jobs,
    );
    growth(
        "Placeholders, each for a variable",
        |count| {
            let builder = bare().variables((0..count).map(|n| (format!("K{n}_X"), "x")));
            (0..count).fold(builder, |it, n| it.property(format!("v.k{n}"), format!("${{K{n}_X}}")))
        },
        map,
    );
}
