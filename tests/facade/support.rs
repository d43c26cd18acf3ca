use std::sync::{Arc, Mutex};

use beanpole::{Container, ContainerBuilder, Error, ProblemKind};
use proptest::test_runner::{Config, RngSeed};

/// A builder that sees none of this machine's variables or files.
pub fn bare() -> ContainerBuilder {
    Container::builder().variables::<&str, &str>([]).without_config_files()
}

/// A record of what happened, in order.
#[derive(Default)]
pub struct Journal(Mutex<Vec<String>>);

impl Journal {
    pub fn new() -> Arc<Self> {
        Arc::default()
    }

    pub fn note(&self, event: impl Into<String>) {
        self.0.lock().unwrap().push(event.into());
    }

    pub fn events(&self) -> Vec<String> {
        self.0.lock().unwrap().clone()
    }
}

pub fn kinds(error: &Error) -> Vec<ProblemKind> {
    error.problems().iter().map(|problem| problem.kind()).collect()
}

/// The report of a result that has to be an error.
#[track_caller]
pub fn report<T, E: ToString>(result: Result<T, E>) -> String {
    result.err().expect("this should have failed").to_string()
}

#[track_caller]
pub fn assert_has(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() }
}

/// What `action` logs through `tracing` on this thread.
pub fn logged(action: impl FnOnce()) -> String {
    let file = Arc::new(tempfile::NamedTempFile::new().unwrap());
    let writer = Mutex::new(file.reopen().unwrap());
    // With a single subscriber, tracing asks only the thread that first reaches a call site.
    let _second =
        tracing::Dispatch::new(tracing_subscriber::fmt().with_writer(std::io::sink).finish());
    tracing::subscriber::with_default(
        tracing_subscriber::fmt().with_ansi(false).with_writer(writer).finish(),
        action,
    );
    std::fs::read_to_string(file.path()).unwrap()
}
