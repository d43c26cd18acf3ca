//! Starting, stopping and dropping.

use std::error::Error as _;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use beanpole::prelude::*;
use beanpole::{BeanScope, BoxError, ContainerBuilder, Definition, DefinitionBuilder, ProblemKind};
use tokio::sync::Barrier;

use crate::support::{Journal, assert_has, bare, kinds, report};

/// Notes its hooks, and fails or panics in those that the property `trouble` names.
struct Stage(&'static str, Arc<Journal>, String);

impl Stage {
    fn step(&self, verb: &str) -> io::Result<()> {
        let event = format!("{verb} {}", self.0);
        self.1.note(&event);
        assert!(!self.2.contains(&format!("panic {event}")), "as asked");
        if self.2.contains(&event) { Err(io::Error::other(format!("no {event}"))) } else { Ok(()) }
    }

    async fn stop_later(&self) -> io::Result<()> {
        tokio::task::yield_now().await;
        self.step("stop")
    }
}

fn stage(name: &'static str, prepare: impl FnOnce(&mut DefinitionBuilder<Stage>)) -> Definition {
    let mut bean = Definition::builder::<Stage>(name);
    let (journal, trouble) = (bean.need("journal"), bean.need_value("trouble", "${trouble:}"));
    bean.on_start(|it: &Stage| it.step("start")).on_stop(|it: &Stage| it.step("stop"));
    prepare(&mut bean);
    bean.build(move |mut needs| {
        let stage = Stage(name, needs.take(journal)?, needs.take(trouble)?);
        stage.step("build")?;
        Ok(Arc::new(stage))
    })
}

/// `api` needs `cache`, which needs `db`.
fn chain(journal: &Arc<Journal>, trouble: &str) -> ContainerBuilder {
    bare()
        .instance(journal.clone())
        .property("trouble", trouble)
        .define(stage("api", |bean| _ = bean.need_qualified::<Arc<Stage>>("cache", "cache")))
        .define(stage("cache", |bean| _ = bean.need_qualified::<Arc<Stage>>("db", "db")))
        .define(stage("db", |_| {}))
}

fn stops(journal: &Journal) -> Vec<String> {
    journal.events().into_iter().filter(|event| event.starts_with("stop")).collect()
}

#[tokio::test]
async fn on_start_runs_before_dependants_are_built_and_shutdown_stops_them_first() {
    let journal = Journal::new();
    let container = chain(&journal, "").build().unwrap();
    container.shutdown().await.unwrap();
    container.shutdown().await.unwrap();
    let expected =
        "build db,start db,build cache,start cache,build api,start api,stop api,stop cache,stop db";
    assert_eq!(journal.events().join(","), expected);
    assert_eq!(kinds(&container.get::<Journal>().err().unwrap()), [ProblemKind::Closed]);
    assert!(container.get_ref::<Journal>().is_err() && container.get_all::<u8>().is_err());
}

#[tokio::test]
async fn a_failed_start_stops_what_had_started_in_reverse() {
    for trouble in ["build api", "start api"] {
        let (built, started) = (Journal::new(), Journal::new());
        chain(&built, trouble).build().unwrap_err();
        chain(&started, trouble).start().await.unwrap_err();
        assert_eq!([stops(&built), stops(&started)], [["stop cache", "stop db"]; 2]);
    }
}

#[test]
fn a_start_error_keeps_its_source_and_the_chain_of_beans() {
    let error = chain(&Journal::new(), "build db").build().unwrap_err();
    assert_eq!(
        error.source().unwrap().downcast_ref::<io::Error>().unwrap().to_string(),
        "no build db"
    );
    assert_has(&error, &["the constructor of `db` failed: no build db", "cache.db", "api.cache"]);
    assert_eq!(format!("{error:?}"), error.to_string());
}

#[test]
fn a_panic_at_start_stops_what_had_started_and_carries_on() {
    let journal = Journal::new();
    let builder = chain(&journal, "panic build api");
    assert!(catch_unwind(AssertUnwindSafe(|| builder.build())).is_err());
    assert_eq!(stops(&journal), ["stop cache", "stop db"]);
}

#[tokio::test]
async fn shutdown_carries_on_after_failures_and_reports_them_all() {
    let journal = Journal::new();
    let container = chain(&journal, "stop api, panic stop cache").build().unwrap();
    let error = container.shutdown().await.unwrap_err();
    assert_eq!(kinds(&error), [ProblemKind::Stop; 2]);
    assert_has(error, &["no stop api", "it panicked: as asked"]);
    assert_eq!(stops(&journal), ["stop api", "stop cache", "stop db"]);
    container.shutdown().await.unwrap();
}

#[tokio::test]
async fn the_holder_of_a_lazy_stops_before_its_target() {
    let journal = Journal::new();
    let holder = stage("a", |bean| _ = bean.need_qualified::<Lazy<Stage>>("later", "z"));
    let builder = bare().instance(journal.clone()).define(holder).define(stage("z", |_| {}));
    builder.build().unwrap().shutdown().await.unwrap();
    assert_eq!(journal.events()[..1], ["build a"]);
    assert_eq!(stops(&journal), ["stop a", "stop z"]);
}

#[tokio::test]
async fn build_says_when_an_async_on_stop_could_not_finish() {
    let builder = bare()
        .instance(Journal::new())
        .property("trouble", "build b")
        .define(stage("a", |bean| _ = bean.on_stop(Stage::stop_later)))
        .define(stage("b", |_| {}));
    let error = builder.clone().build().unwrap_err();
    assert_eq!(kinds(&error), [ProblemKind::Construction, ProblemKind::Stop]);
    assert_eq!(kinds(&builder.start().await.unwrap_err()), [ProblemKind::Construction]);
}

#[component(on_start = Self::open, on_stop = Self::close)]
struct Door(#[inject] Arc<Journal>);

impl Door {
    async fn open(&self) -> io::Result<()> {
        tokio::task::yield_now().await;
        self.0.note("open");
        Ok(())
    }

    fn close(&self) {
        self.0.note("close");
    }
}

#[component(depends_on(Door), on_start = Self::arrive)]
struct Caller(#[inject] Arc<Journal>);

impl Caller {
    fn arrive(&self) {
        self.0.note("arrive");
    }
}

#[tokio::test]
async fn async_hooks_need_start_and_depends_on_waits_for_them() {
    let journal = Journal::new();
    let builder = bare().instance(journal.clone()).add::<Door>().add::<Caller>();
    assert_has(report(builder.clone().build()), &["the `on_start` of `Door` has to be awaited"]);
    assert!(journal.events().is_empty());
    let container = tokio::spawn(builder.start()).await.unwrap().unwrap();
    tokio::spawn(async move { container.shutdown().await }).await.unwrap().unwrap();
    assert_eq!(journal.events(), ["open", "arrive", "close"]);
    assert_has(report(bare().add::<Caller>().plan()), &["Caller.depends_on"]);
}

fn waiting<F>(name: String, wait: impl Fn() -> F + Send + Sync + 'static) -> Definition
where
    F: Future<Output = Result<(), BoxError>> + Send + 'static,
{
    Definition::builder::<u8>(name).build_async(move |_| {
        let waiting = wait();
        async move { waiting.await.map(|()| Arc::new(0)) }
    })
}

#[tokio::test(start_paused = true)]
async fn independent_async_beans_start_concurrently() {
    // None gets past the barrier before all ten have begun.
    let barrier = Arc::new(Barrier::new(10));
    let builder = (0..10).fold(bare(), |builder, n| {
        let barrier = barrier.clone();
        builder.define(waiting(n.to_string(), move || {
            let barrier = barrier.clone();
            async move {
                tokio::time::sleep(Duration::from_millis(100)).await;
                barrier.wait().await;
                Ok(())
            }
        }))
    });
    let began = tokio::time::Instant::now();
    let started = tokio::time::timeout(Duration::from_secs(5), builder.start()).await.unwrap();
    assert_eq!(began.elapsed(), Duration::from_millis(100), "on tokio's paused clock");
    assert_eq!(started.unwrap().get_all::<u8>().unwrap().len(), 10);
}

#[tokio::test]
async fn a_failure_does_not_wait_for_a_constructor_that_hangs() {
    let builder = bare()
        .define(waiting("hangs".into(), std::future::pending))
        .define(waiting("quits".into(), async || Err("no".into())));
    assert_has(report(builder.start().await), &["the constructor of `quits` failed: no"]);
}

#[component]
struct Hen(#[inject] Lazy<Egg>, #[inject] Provider<Egg>, #[inject] Lazy<Feather>);

#[component]
struct Egg(#[inject] Arc<Hen>);

#[component(scope = prototype)]
struct Feather(#[inject] Arc<Hen>);

#[test]
fn dropping_the_container_frees_beans_that_are_tied_in_rings() {
    let container = bare().add::<Hen>().add::<Egg>().add::<Feather>().build().unwrap();
    let hen = container.get::<Hen>().unwrap();
    let (egg, feather) =
        (Arc::downgrade(&hen.0.get().unwrap()), Arc::downgrade(&hen.2.get().unwrap()));
    assert!(hen.1.get().is_ok());
    drop(container);
    assert!(egg.upgrade().is_none() && feather.upgrade().is_none());
    assert_eq!(Arc::strong_count(&hen), 1);
    assert_has(report(hen.0.get()), &["the container has been dropped"]);
    assert!(hen.1.get().is_err() && hen.2.get().is_err());
}

#[tokio::test]
async fn dropping_runs_no_hooks_and_handles_fail_after_shutdown() {
    let journal = Journal::new();
    drop(chain(&journal, "").build().unwrap());
    assert!(stops(&journal).is_empty());

    let container = bare().add::<Hen>().add::<Egg>().add::<Feather>().build().unwrap();
    let hen = container.get::<Hen>().unwrap();
    container.shutdown().await.unwrap();
    assert_has(report(hen.0.get()), &["the container has been shut down"]);
}

struct Rung(Option<Arc<Rung>>);

fn ladder(tune: fn(Definition) -> Definition, last_is_async: bool) -> ContainerBuilder {
    // Qualified look-ups among 10,000 beans of one type have to stay linear too.
    (0..10_000).fold(bare(), |builder, n| {
        let mut bean = Definition::builder::<Rung>(n.to_string());
        let next = bean.need_qualified::<Option<Arc<Rung>>>("next", (n + 1).to_string());
        builder.define(tune(if n == 9_999 && last_is_async {
            bean.build_async(async |_| Ok(Arc::new(Rung(None))))
        } else {
            bean.build(move |mut needs| Ok(Arc::new(Rung(needs.take(next)?))))
        }))
    })
}

#[test]
fn a_chain_ten_thousand_deep_plans_starts_and_drops_on_a_small_stack() {
    let work = || {
        let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
        let depth = |top: &Rung| std::iter::successors(Some(top), |rung| rung.0.as_deref()).count();
        for (tune, is_async) in
            [((|it| it) as fn(_) -> _, true), (|it: Definition| it.with_lazy(true), false)]
        {
            let container = runtime.block_on(ladder(tune, is_async).start()).unwrap();
            assert_eq!(depth(&container.get_named::<Rung>("0").unwrap()), 10_000);
            runtime.block_on(container.shutdown()).unwrap();
        }
        let prototypes = ladder(|it| it.with_scope(BeanScope::Prototype), false).build().unwrap();
        let mut rung = Some(prototypes.get_named::<Rung>("0").unwrap());
        assert_eq!(depth(rung.as_ref().unwrap()), 10_000);
        // Nobody else holds these, so they are the caller's to take apart.
        while let Some(top) = rung {
            rung = top.0.clone();
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}
