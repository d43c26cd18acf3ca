//! `Live` values, and what a reload reports.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use beanpole::prelude::*;
use beanpole::{BoxError, Changes, Environment, Live, Properties, PropertySource};
use futures_util::FutureExt;
use serde::Deserialize;

use super::Folder;
use crate::support::{assert_has, bare, logged, report};

const LIMIT: Duration = Duration::from_secs(60);

#[derive(Debug, Deserialize, PartialEq)]
struct Window {
    #[serde(default)]
    max_size: u32,
    #[serde(default)]
    hosts: Vec<String>,
    #[serde(default)]
    weights: BTreeMap<String, u8>,
}

#[component]
struct Throttle {
    #[value("${rate:10}")]
    rate: Live<u32>,
    #[value("${window}")]
    window: Live<Option<Window>>,
    #[value("${name:shop}")]
    _name: String,
    #[inject]
    environment: Environment,
}

#[component(scope = prototype)]
struct Later(#[value("${burst:1}")] Live<u8>);

struct Running {
    folder: Folder,
    container: Container,
    throttle: Arc<Throttle>,
}

impl Running {
    fn new(file: &str) -> Self {
        let folder = Folder::with(&[("application.toml", file)]);
        let container = folder.builder().add::<Throttle>().add::<Later>().build().unwrap();
        Self { throttle: container.get().unwrap(), folder, container }
    }

    fn reload(&self, file: &str) -> Result<Changes, beanpole::Error> {
        std::fs::write(self.folder.0.path().join("application.toml"), file).unwrap();
        wait(self.container.reload())
    }
}

fn wait<F: Future>(future: F) -> F::Output {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
    runtime.block_on(async { tokio::time::timeout(LIMIT, future).await }).unwrap()
}

#[test]
fn live_values_follow_and_the_others_are_listed() {
    let app = Running::new("name = 'a'\nunread = 1\nlate = 1");
    let rate = app.throttle.rate.get();
    assert_eq!(app.throttle.environment.get::<u8>("late").unwrap(), 1);
    let log = logged(|| {
        for applied in [&["rate"][..], &[]] {
            let changes = app.reload("rate = 3\nname = 'hush'\nunread = 2\nlate = 2").unwrap();
            assert_eq!(changes.applied(), applied);
            assert_eq!(changes.needs_restart(), ["late", "name"]);
        }
    });
    assert_eq!((*rate, *app.throttle.rate.get()), (10, 3));
    assert_eq!(log.lines().count(), 2, "{log}");
    assert_has(&log, &["reloaded rate", "only a restart applies the change of late, name"]);
    assert!(!log.contains("hush"));
    assert!(!app.container.environment().contains("rate"));

    let changes = app.reload("name = 'a'\nlate = 1").unwrap();
    assert_eq!((changes.applied().len(), changes.needs_restart().len()), (1, 0));
    assert_eq!(*app.throttle.rate.get(), 10);
}

#[test]
fn every_part_of_a_struct_counts() {
    let app = Running::new("");
    let mut file = String::from("[window]\n");
    for (line, key) in [
        ("max-size = 4", "window.max-size"),
        ("hosts = ['a', '${host:b}']", "window.hosts"),
        ("weights.a = 1", "window.weights.a"),
        ("weights.B = 2", "window.weights.B"),
    ] {
        file += &format!("{line}\n");
        assert_eq!(app.reload(&file).unwrap().applied(), [key]);
    }
    assert_eq!(app.reload(&format!("host = 'c'\n{file}")).unwrap().applied(), ["host"]);
    let changes = app.reload(&format!("host = 'c'\n{}", file.replace("'a', ", ""))).unwrap();
    assert_eq!(changes.applied(), ["window.hosts"]);
    assert_eq!(changes.needs_restart(), [""; 0]);
    let weights = BTreeMap::from([("a".into(), 1), ("B".into(), 2)]);
    assert_eq!(
        *app.throttle.window.get(),
        Some(Window { max_size: 4, hosts: vec!["c".into()], weights })
    );
}

#[test]
fn a_bad_file_or_value_changes_nothing() {
    let app = Running::new("rate = 1");
    assert_has(
        report(app.reload("rate = 2\nname = 'hal")),
        &["cannot reload", "application.toml:2"],
    );
    // No bean holds this one yet.
    let error = report(app.reload("rate = 2\nburst = 300"));
    assert_has(error, &["bad property", "`burst`", "application.toml:2", "needed by", "Later.0"]);
    assert_eq!(*app.throttle.rate.get(), 1);
    assert_eq!(app.reload("rate = 2\nburst = 3").unwrap().applied(), ["burst", "rate"]);
    assert_eq!(*app.container.get::<Later>().unwrap().0.get(), 3);

    wait(app.container.shutdown()).unwrap();
    assert_has(report(app.reload("rate = 5")), &["shut down"]);
}

#[test]
fn changed_goes_by_what_each_clone_has_seen() {
    let app = Running::new("rate = 1");
    let is_changed = |live: &mut Live<u32>| live.changed().now_or_never().is_some();
    let mut early = app.throttle.rate.clone();
    let mut sleeper = early.clone();
    let woken = std::thread::spawn(move || wait(sleeper.changed()));
    app.reload("rate = 1\nburst = 2").unwrap();
    assert!(!is_changed(&mut early));
    app.reload("rate = 2").unwrap();
    woken.join().unwrap();

    let mut late = early.clone();
    assert!(!is_changed(&mut late));
    app.reload("rate = 1").unwrap();
    assert!(!is_changed(&mut early));
    assert!(is_changed(&mut late) && !is_changed(&mut late));
    assert!(!is_changed(&mut Live::fixed(1)));
}

#[test]
fn the_profiles_stay() {
    let app = Running::new("rate = 1");
    std::fs::write(app.folder.0.path().join("application-prod.toml"), "rate = 9").unwrap();
    let changes = app.reload("rate = 1\nbeanpole.profiles = 'prod'").unwrap();
    assert_eq!(changes.needs_restart(), ["beanpole.profiles"]);
    assert_eq!(*app.throttle.rate.get(), 1);
}

/// Counts its loads, and makes each but the first wait for a word.
struct Vault(AtomicU32, std::sync::Mutex<mpsc::Receiver<&'static str>>);

impl PropertySource for Vault {
    fn name(&self) -> &str {
        "vault"
    }

    fn load(&self, properties: &mut Properties<'_>) -> Result<(), BoxError> {
        let number = self.0.fetch_add(1, SeqCst);
        let mut words = self.1.try_lock().expect("reloads overlap");
        let words = &mut *words;
        match if number == 0 { "" } else { words.recv_timeout(LIMIT)? } {
            "sealed" => return Err("it is sealed".into()),
            "panic" => std::panic::resume_unwind(Box::new("oh")),
            _ => properties.set("rate", number.to_string()),
        }
        Ok(())
    }
}

#[test]
fn a_slow_source_blocks_neither_the_runtime_nor_a_reader() {
    let (say, words) = mpsc::channel();
    let builder = bare().source(Vault(AtomicU32::new(0), words.into())).add::<Throttle>();
    let container = builder.build().unwrap();
    let rate = &container.get::<Throttle>().unwrap().rate;
    let meanwhile = async {
        tokio::time::sleep(Duration::from_millis(50)).await;
        assert_eq!(*rate.get(), 0);
        for word in ["", "", "sealed", "panic"] {
            say.send(word).unwrap();
        }
    };
    let (first, second, ()) =
        wait(async { tokio::join!(container.reload(), container.reload(), meanwhile) });
    assert_eq!((first.unwrap().applied().len(), second.unwrap().applied().len()), (1, 1));
    assert_has(report(wait(container.reload())), &["source `vault` failed to load: it is sealed"]);
    assert_has(report(wait(container.reload())), &["it panicked: oh"]);
    assert_eq!(*rate.get(), 2);
}
