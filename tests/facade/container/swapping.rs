//! `replace`, `only` and `#[beanpole::test]`.

use std::panic::catch_unwind;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use beanpole::prelude::*;
use beanpole::{ContainerBuilder, ProblemKind};

use crate::support::{Journal, assert_has, bare, kinds, report};

trait Storage: Send + Sync {
    fn place(&self) -> String;
}

impl Storage for &'static str {
    fn place(&self) -> String {
        (*self).to_owned()
    }
}

struct Credentials;
struct Clock;
struct Mailer;

#[bean]
fn credentials(journal: Arc<Journal>, #[value("${s3.key}")] _key: String) -> Credentials {
    journal.note("credentials");
    Credentials
}

#[bean]
fn clock(journal: Arc<Journal>) -> Clock {
    journal.note("clock");
    Clock
}

#[bean]
fn mailer(journal: Arc<Journal>) -> Mailer {
    journal.note("mailer");
    Mailer
}

#[component(implements(Storage), qualifier = "remote")]
struct S3 {
    #[inject]
    credentials: Option<Arc<Credentials>>,
    #[inject]
    clock: Option<Arc<Clock>>,
    #[value("${s3.bucket}")]
    bucket: String,
}

impl Storage for S3 {
    fn place(&self) -> String {
        self.bucket.clone()
    }
}

#[component]
struct Uploads {
    #[inject(qualifier = "remote")]
    storage: Arc<dyn Storage>,
    #[inject]
    all: Vec<Arc<dyn Storage>>,
    #[inject]
    clock: Arc<Clock>,
}

#[enable_scan]
struct App;

fn app(journal: &Arc<Journal>) -> ContainerBuilder {
    bare().import(App).instance(journal.clone())
}

#[test]
fn a_replaced_bean_and_what_only_it_needed_are_neither_checked_nor_built() {
    let journal = Journal::new();
    let container = app(&journal).replace::<dyn Storage>(Arc::new("fake")).build().unwrap();
    let uploads = container.get::<Uploads>().unwrap();
    assert_eq!([uploads.storage.place(), uploads.all[0].place()], ["fake", "fake"]);
    assert_eq!(journal.events(), ["clock", "mailer"]);
    assert_has(report(container.get::<Credentials>()), &["`s3.key` is not set"]);
    assert_has(report(container.get::<S3>()), &["replaced as `dyn Storage`"]);
}

#[test]
fn replacing_a_bean_as_its_own_type_keeps_its_traits() {
    let s3 = S3 { credentials: None, clock: None, bucket: "mine".to_owned() };
    let container = app(&Journal::new()).replace(Arc::new(s3)).build().unwrap();
    assert_eq!(container.get::<Uploads>().unwrap().storage.place(), "mine");
}

#[test]
fn replacing_needs_exactly_one_bean() {
    let error = bare().replace::<dyn Storage>(Arc::new("fake")).plan().unwrap_err();
    assert_eq!(kinds(&error), [ProblemKind::Missing]);
    assert_has(error, &["replace::<dyn Storage>", "swapping.rs:"]);

    let two = app(&Journal::new()).instance::<dyn Storage>(Arc::new("local"));
    assert_has(report(two.clone().replace::<dyn Storage>(Arc::new("")).plan()), &["replace_named"]);
    let misspelt = two.clone().replace_named::<dyn Storage>("remot", Arc::new(""));
    assert_has(report(misspelt.plan()), &["ask for \"remote\""]);
    let container = two.replace_named::<dyn Storage>("s3", Arc::new("fake")).build().unwrap();
    let places: Vec<_> =
        container.get::<Uploads>().unwrap().all.iter().map(|it| it.place()).collect();
    assert_eq!(places, ["fake", "local"]);
}

#[test]
fn only_builds_and_checks_just_what_a_bean_needs() {
    let journal = Journal::new();
    let container = app(&journal).only::<Clock>().build().unwrap();
    assert_eq!(journal.events(), ["clock"]);
    assert!(container.get::<Mailer>().is_ok() && container.get::<Uploads>().is_err());
    assert_eq!(app(&journal).only::<Uploads>().plan().unwrap_err().problems().len(), 2);
    assert_has(report(app(&journal).only::<u8>().plan()), &["only::<u8>"]);
}

fn with_fakes(builder: ContainerBuilder) -> ContainerBuilder {
    builder.instance(Journal::new()).replace::<dyn Storage>(Arc::new("fake"))
}

#[beanpole::test(App, profile = "test", property("limit" = 3), configure = with_fakes)]
async fn the_test_macro_injects_its_arguments(
    uploads: Arc<Uploads>,
    #[value("${limit}")] limit: u8,
    container: Container,
) -> Result<(), beanpole::Error> {
    tokio::time::sleep(std::time::Duration::ZERO).await;
    assert_eq!((uploads.storage.place().as_str(), limit), ("fake", 3));
    assert!(container.environment().accepts_profiles("test")?);
    Ok(())
}

#[beanpole::test(App)]
#[should_panic(expected = "nothing provides `Journal`")]
fn the_test_macro_fails_with_the_start_report() {}

static STOPS: AtomicUsize = AtomicUsize::new(0);

fn with_hook(builder: ContainerBuilder) -> ContainerBuilder {
    let mut bean = beanpole::Definition::builder::<u8>("hooked");
    bean.on_stop(|_: &u8| _ = STOPS.fetch_add(1, SeqCst));
    with_fakes(builder).define(bean.build(|_| Ok(Arc::new(0))))
}

#[beanpole::test(App, configure = with_hook)]
#[should_panic(expected = "on purpose")]
fn panicking() {
    panic!("on purpose");
}

#[test]
fn the_test_macro_shuts_down_after_a_panic() {
    // The harness runs `panicking` once by itself, so two more stops cannot both be its.
    let before = STOPS.load(SeqCst);
    assert!(catch_unwind(panicking).is_err() && catch_unwind(panicking).is_err());
    assert!(STOPS.load(SeqCst) >= before + 2);
}
