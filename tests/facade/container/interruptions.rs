//! Starts and stops that are cancelled, or that meet a bean under way.

use std::future::pending;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use beanpole::prelude::*;
use beanpole::{ContainerBuilder, Definition, Error, ProblemKind};
use futures_util::FutureExt;
use tokio::sync::Notify;

use crate::support::{Journal, assert_has, bare, kinds, logged};

#[component(on_stop = Self::stop)]
struct Db(#[inject] Arc<Journal>);

impl Db {
    fn stop(&self) {
        self.0.note("db");
    }
}

#[component(on_stop = Self::stop)]
struct Hung(#[inject] Arc<Db>);

impl Hung {
    async fn stop(&self) {
        pending().await
    }
}

#[component(on_stop = Self::stop)]
struct Failing(#[inject] Arc<Hung>);

impl Failing {
    fn stop(&self) -> Result<(), &'static str> {
        Err("no flush")
    }
}

fn with_db() -> (Arc<Journal>, ContainerBuilder) {
    let journal = Journal::new();
    (journal.clone(), bare().instance(journal).add::<Db>())
}

#[test]
fn a_cancelled_start_stops_what_had_started_and_logs_what_it_could_not() {
    #[component(on_start = Self::start)]
    struct Slow(#[inject] Arc<Hung>);
    impl Slow {
        async fn start(&self) {
            pending().await
        }
    }
    let (journal, builder) = with_db();
    let start = builder.add::<Hung>().add::<Slow>().start();
    let log = logged(|| assert!(start.now_or_never().is_none()));
    assert_eq!(journal.events(), ["db"]);
    assert_has(
        log,
        &["the start was cancelled, and the async `on_stop` of `Hung` could not finish"],
    );
}

#[tokio::test]
async fn the_next_shutdown_reports_what_a_cancelled_one_could_not() {
    let (journal, builder) = with_db();
    let container = builder.add::<Hung>().add::<Failing>().build().unwrap();
    let log = logged(|| assert!(container.shutdown().now_or_never().is_none()));
    assert_has(log, &["`Hung` could not finish"]);
    let error = container.shutdown().await.unwrap_err();
    assert_has(error, &["2 problems", "no flush", "`Hung` could not finish", "cut off"]);
    assert_eq!(journal.events(), ["db"]);
    container.shutdown().await.unwrap();
}

#[component(lazy, on_start = Self::start, on_stop = Self::stop)]
struct Reports(#[inject] Arc<Db>, #[inject] Arc<Notify>);

impl Reports {
    async fn start(self: Arc<Self>) {
        self.1.notified().await;
    }

    async fn stop(self: Arc<Self>) {
        tokio::task::yield_now().await;
        self.0.0.note("reports");
    }
}

#[tokio::test]
async fn a_lazy_bean_under_way_stops_before_what_it_needs() {
    let ((journal, builder), ready) = (with_db(), Arc::new(Notify::new()));
    let container = builder.instance(ready.clone()).add::<Reports>().build().unwrap();
    let (late, stopped, ()) = tokio::join!(biased;
        container.resolve::<Reports>(), container.shutdown(), async { ready.notify_one() });
    stopped.unwrap();
    assert_eq!(kinds(&late.err().unwrap()), [ProblemKind::Closed]);
    assert_eq!(journal.events(), ["reports", "db"]);
}

#[tokio::test]
async fn a_shutdown_goes_on_when_the_bean_under_way_is_given_up() {
    let (journal, builder) = with_db();
    let container = builder.instance(Arc::new(Notify::new())).add::<Reports>().build().unwrap();
    let mut late = Box::pin(container.resolve::<Reports>());
    assert!((&mut late).now_or_never().is_none());
    tokio::join!(biased; container.shutdown(), async { drop(late) }).0.unwrap();
    assert_eq!(journal.events(), ["db"]);
}

#[component]
struct Handler(#[inject] Arc<u8>);

#[tokio::test]
async fn a_task_that_a_constructor_spawns_waits_for_the_constructor() {
    let (sender, tasks) = mpsc::channel();
    let mut bean = Definition::builder::<u8>("worker");
    let handler = bean.need::<Lazy<Handler>>("handler");
    let bean = bean.build_async(move |mut needs| {
        let sender = sender.clone();
        async move {
            let handler = needs.take(handler)?;
            _ = sender.send(tokio::spawn(async move { handler.resolve().await }));
            tokio::task::yield_now().await;
            Ok(Arc::new(7))
        }
    });
    let _container = bare().define(bean).add::<Handler>().start().await.unwrap();
    assert_eq!(*tasks.recv().unwrap().await.unwrap().unwrap().0, 7);
}

#[test]
fn so_does_a_thread() {
    let (sender, results) = mpsc::channel::<Result<Arc<Handler>, Error>>();
    let mut bean = Definition::builder::<u8>("worker");
    let handler = bean.need::<Lazy<Handler>>("handler");
    let bean = bean.build(move |mut needs| {
        let (handler, sender) = (needs.take(handler)?, sender.clone());
        std::thread::spawn(move || sender.send(handler.get()).ok());
        std::thread::sleep(Duration::from_millis(20));
        Ok(Arc::new(7))
    });
    let _container = bare().define(bean).add::<Handler>().build().unwrap();
    assert_eq!(*results.recv().unwrap().unwrap().0, 7);
}

#[test]
fn a_sync_hook_can_keep_its_bean() {
    #[component(on_start = Self::enrol)]
    struct Member(#[inject] Arc<Mutex<Option<Arc<Member>>>>);
    impl Member {
        fn enrol(self: Arc<Self>) {
            *self.0.lock().unwrap() = Some(self.clone());
        }
    }
    let roll = Arc::new(Mutex::new(None::<Arc<Member>>));
    let container = bare().instance(roll.clone()).add::<Member>().build().unwrap();
    assert!(Arc::ptr_eq(&roll.lock().unwrap().take().unwrap(), &container.get().unwrap()));
}
