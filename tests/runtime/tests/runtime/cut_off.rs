//! Work whose caller has left or was cut off: its request, the stop's wait for it, and its end.

use std::future::pending;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::extract::Path;
use axum::{Router, routing::get};
use beanpole::axum_0_8::{Inject, Server};
use beanpole::prelude::*;
use beanpole::runtime::{Events, listener, scheduled, worker};
use beanpole::sql::{SqlError, after_commit, transaction};
use beanpole::{BoxError, ContainerBuilder};
use tokio::time::sleep;

use crate::support::{Diary, Running, answer, ask, listen, says, soon, start, with_diary};

#[enable_scan]
struct App;

#[component(on_stop = Self::stop)]
struct Store(#[inject] Arc<Diary>);

impl Store {
    fn stop(&self) {
        self.0.note("store stops");
    }
}

#[component(scope = request, on_stop = Self::close)]
struct Visit(#[inject] Arc<Store>);

impl Visit {
    async fn close(&self) {
        sleep(Duration::from_millis(20)).await;
        self.0.0.note("visit closes");
    }
}

#[component]
struct Auditor(#[inject] Provider<Visit>, #[inject] Arc<Diary>);

struct Dropped<'a>(&'a Diary);

impl Drop for Dropped<'_> {
    fn drop(&mut self) {
        self.0.note("dropped");
    }
}

impl Auditor {
    async fn audit(self: Arc<Self>) {
        let _dropped = Dropped(&self.1);
        self.1.note("committed");
        self.1.has("go on").await;
        self.1.note(format!("has its request: {}", self.0.get().is_ok()));
    }
}

struct Paid;

#[listener(after_commit)]
async fn audit(_: &Paid, auditor: Arc<Auditor>) {
    auditor.audit().await;
}

#[mapper(sqlite)]
trait Till {
    #[select("SELECT 1")]
    async fn touch(&self) -> Result<i64, SqlError>;
}

#[bean]
fn routes(events: Events<Paid>, auditor: Arc<Auditor>) -> Router {
    let pay = async move |Path(how): Path<String>, _: Inject<Visit>| {
        let paid = transaction(|| async {
            match &*how {
                "listener" => events.publish(Paid).await?,
                _ => after_commit(auditor.audit()).await,
            }
            Ok::<_, BoxError>(())
        });
        paid.await.unwrap();
    };
    let endless = || futures_util::stream::repeat_with(|| std::io::Result::Ok(vec![0; 1 << 16]));
    let download = async move |_: Inject<Visit>| Body::from_stream(endless());
    Router::new().route("/pay/{how}", get(pay)).route("/download", get(download))
}

#[worker(profile = "worker")]
async fn settle(auditor: Arc<Auditor>) -> Result<(), SqlError> {
    transaction(|| async {
        after_commit(auditor.audit()).await;
        Ok(())
    })
    .await
}

#[scheduled(every = "1h", profile = "job")]
async fn endless(visit: Arc<Visit>) {
    visit.0.0.note("begun");
    pending().await
}

fn builder(profile: &str) -> ContainerBuilder {
    with_diary(App::builder(), profile).property("datasource.url", "sqlite::memory:")
}

fn hurried(profile: &str) -> ContainerBuilder {
    builder(profile).property("beanpole.stop-timeout", "200ms")
}

async fn go_on_later(diary: &Diary) {
    sleep(Duration::from_millis(200)).await;
    diary.note("go on");
}

#[tokio::test]
async fn work_after_a_commit_keeps_its_request_and_the_stop_waits_for_it() {
    for how in ["listener", "function"] {
        let (container, diary) = start(builder("default")).await;
        let server = Running::serve(container).await;
        let client = ask(server.port, &format!("/pay/{how}")).await;
        diary.has("committed").await;
        drop(client);
        tokio::join!(server.stop(), go_on_later(&diary)).0.unwrap();
        assert_eq!(
            diary.lines()[1..],
            ["go on", "has its request: true", "dropped", "visit closes", "store stops"]
        );
    }
}

#[tokio::test]
async fn what_is_cut_off_is_dropped_before_its_scope_closes() {
    for (how, name) in [("listener", "listener `audit`"), ("function", "the work after a commit")] {
        let (container, diary) = start(hurried("default")).await;
        let server = Running::serve(container).await;
        let client = ask(server.port, &format!("/pay/{how}")).await;
        diary.has("committed").await;
        drop(client);
        says(server.stop().await.unwrap_err(), &["`beanpole.stop-timeout` cut off", name]);
        assert_eq!(diary.lines(), ["committed", "dropped", "visit closes", "store stops"]);
    }
}

#[tokio::test]
async fn the_work_of_a_worker_that_is_cut_off_does_not_outlive_the_stop() {
    let (container, diary) = start(hurried("worker")).await;
    let running = Running::run(container);
    diary.has("committed").await;
    says(running.stop().await.unwrap_err(), &["worker `settle`", "the work after a commit"]);
    assert_eq!(diary.lines(), ["committed", "dropped", "store stops"]);
}

#[tokio::test]
async fn a_plain_shutdown_waits_for_the_work_of_a_caller_that_has_left() {
    let (container, diary) = start(builder("default")).await;
    let (till, auditor) =
        (container.get::<dyn Till>().unwrap(), container.get::<Auditor>().unwrap());
    let call = transaction(|| async {
        after_commit(auditor.audit()).await;
        till.touch().await
    });
    tokio::select! {
        _ = call => panic!("it has not waited for its work"),
        () = diary.has("committed") => {}
    }
    tokio::join!(soon(container.shutdown()), go_on_later(&diary)).0.unwrap();
    assert_eq!(diary.lines()[1..], ["go on", "has its request: false", "dropped", "store stops"]);
}

#[tokio::test]
async fn work_after_a_commit_may_close_its_scope_and_shut_the_container_down() {
    let (container, diary) = start(builder("default")).await;
    let scope = container.scope();
    scope.get::<Visit>().unwrap();
    let own = scope.clone();
    let call = transaction(|| async {
        after_commit(async move { own.close().await.and(own.container().shutdown().await) }).await;
        Ok::<_, SqlError>(())
    });
    soon(scope.enter(call)).await.unwrap();
    assert_eq!(diary.lines(), ["visit closes", "store stops"]);
}

#[tokio::test]
async fn the_scope_of_a_job_that_is_cut_off_closes_before_the_singletons_stop() {
    let (container, diary) = start(hurried("job")).await;
    let running = Running::run(container);
    diary.has("begun").await;
    says(running.stop().await.unwrap_err(), &["cut off job `endless`"]);
    assert_eq!(diary.lines(), ["begun", "visit closes", "store stops"]);
}

#[tokio::test]
async fn so_does_that_of_a_download_whose_client_has_stopped_reading() {
    for is_own_server in [false, true] {
        let (container, diary) =
            start(hurried("default").property("server.drain-timeout", "200ms")).await;
        let running = if is_own_server {
            let (listener, port) = listen().await;
            let router = Server::new(container.clone()).unwrap().into_router();
            tokio::spawn(axum::serve(listener, router).into_future());
            let mut running = Running::run(container);
            running.port = port;
            running
        } else {
            Running::serve(container).await
        };
        let mut client = ask(running.port, "/download").await;
        says(answer(&mut client).await, &["200 OK"]);
        says(running.stop().await.unwrap_err(), &["requests", "under way"]);
        assert_eq!(diary.lines(), ["visit closes", "store stops"]);
    }
}
