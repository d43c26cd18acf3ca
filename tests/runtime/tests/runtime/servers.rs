//! A container with several servers, or with one of the user's own.

use std::future::pending;
use std::sync::Arc;

use axum::{Router, extract::Path, routing::get};
use beanpole::axum_0_8::Server;
use beanpole::prelude::*;
use beanpole::runtime::{Runner, Stop, worker};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;

use crate::support::{Diary, listen, says, soon, start, with_diary};

#[enable_scan]
struct App;

#[component(on_stop = Self::stop)]
struct Store(#[inject] Arc<Diary>, #[inject] Stop);

impl Store {
    fn stop(&self) {
        self.0.note("store stops");
    }
}

#[bean]
fn routes(diary: Arc<Diary>) -> Router {
    let until = {
        let diary = diary.clone();
        async move |Path(line): Path<String>| {
            diary.note(format!("waits for {line}"));
            diary.has(&line).await;
        }
    };
    let slow = async move || {
        diary.note("asked");
        diary.has("go on").await;
    };
    Router::new()
        .route("/", get(async || {}))
        .route("/slow", get(slow))
        .route("/until/{line}", get(until))
}

#[worker(profile = "brief")]
async fn warm_up(diary: Arc<Diary>) {
    diary.note("warm");
}

#[worker(profile = "lasting")]
async fn lasting(diary: Arc<Diary>, stop: Stop) {
    diary.note("works");
    stop.requested().await;
    diary.note("told");
    diary.has("go on").await;
}

async fn visit(port: u16, path: &str) {
    let (mut stream, mut answer) =
        (TcpStream::connect(("127.0.0.1", port)).await.unwrap(), String::new());
    stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).await.unwrap();
    soon(stream.read_to_string(&mut answer)).await.unwrap();
    says(answer, &["200 OK"]);
}

/// A server that has answered once.
async fn serving(container: &Container) -> (u16, oneshot::Sender<()>, JoinHandle<()>) {
    let ((listener, port), (end, ended)) = (listen().await, oneshot::channel());
    let server = Server::new(container.clone()).unwrap().until(async { _ = ended.await });
    let server = tokio::spawn(async { server.serve(listener).await.unwrap() });
    visit(port, "/").await;
    (port, end, server)
}

/// Lets a stop get as far as it can, and then ends what it should be waiting for.
async fn go_on(diary: &Diary) {
    tokio::time::sleep(std::time::Duration::from_millis(100)).await;
    diary.note("go on");
}

#[tokio::test]
async fn two_servers_share_the_workers_and_each_has_its_own_end() {
    let (container, diary) = start(with_diary(App::builder(), "lasting")).await;
    let (port, end_first, first) = serving(&container).await;
    let (_, end_second, second) = serving(&container).await;
    drop(end_second);
    diary.has("told").await;
    go_on(&diary).await;
    soon(second).await.unwrap();
    assert_eq!(diary.lines(), ["works", "told", "go on", "store stops"]);
    visit(port, "/").await;
    drop(end_first);
    soon(first).await.unwrap();
}

#[tokio::test]
async fn a_requested_stop_ends_every_server_before_the_hooks() {
    let (container, diary) = start(with_diary(App::builder(), "default")).await;
    let (first, second) = (serving(&container).await, serving(&container).await);
    let request = tokio::spawn(visit(second.0, "/slow"));
    diary.has("asked").await;
    container.get::<Store>().unwrap().1.request();
    go_on(&diary).await;
    soon(async { tokio::try_join!(request, first.2, second.2) }).await.unwrap();
    assert_eq!(diary.lines(), ["asked", "go on", "store stops"]);
}

#[tokio::test]
async fn a_shutdown_alone_ends_no_server() {
    let (container, _) = start(with_diary(App::builder(), "default")).await;
    let (port, end, server) = serving(&container).await;
    soon(container.shutdown()).await.unwrap();
    visit(port, "/").await;
    visit(port, "/").await;
    drop(end);
    soon(server).await.unwrap();
}

#[tokio::test]
async fn a_runner_keeps_the_container_up_for_a_server_of_ones_own_and_its_requests() {
    let (container, diary) = start(with_diary(App::builder(), "brief")).await;
    let (router, (listener, port)) =
        (Server::new(container.clone()).unwrap().into_router(), listen().await);
    tokio::spawn(axum::serve(listener, router).into_future());
    let runner = tokio::spawn(Runner::new(container.clone()).unwrap().until(pending()).run());
    diary.has("warm").await;
    let request = tokio::spawn(visit(port, "/slow"));
    diary.has("asked").await;
    container.get::<Store>().unwrap().1.request();
    go_on(&diary).await;
    soon(request).await.unwrap();
    soon(runner).await.unwrap().unwrap();
    assert_eq!(diary.lines(), ["warm", "asked", "go on", "store stops"]);
}

#[tokio::test]
async fn a_runner_waits_until_all_servers_of_ones_own_are_idle_at_once() {
    let (container, diary) = start(with_diary(App::builder(), "default")).await;
    let serve = async || {
        let (router, (listener, port)) =
            (Server::new(container.clone()).unwrap().into_router(), listen().await);
        tokio::spawn(axum::serve(listener, router).into_future());
        port
    };
    let ask = async |port, line: &'static str| {
        let request = tokio::spawn(async move { visit(port, &format!("/until/{line}")).await });
        diary.has(&format!("waits for {line}")).await;
        (request, line)
    };
    let settle = || tokio::time::sleep(std::time::Duration::from_millis(30));
    let (first, second) = (serve().await, serve().await);
    let runner = tokio::spawn(Runner::new(container.clone()).unwrap().until(pending()).run());
    let mut under_way = ask(second, "a").await;
    container.get::<Store>().unwrap().1.request();
    settle().await;
    // One server was idle when the stop began, and the other did not exist.
    for (port, line) in [(first, "b"), (serve().await, "c")] {
        let (request, awaited) = std::mem::replace(&mut under_way, ask(port, line).await);
        diary.note(awaited);
        soon(request).await.unwrap();
        settle().await;
    }
    diary.note("c");
    soon(under_way.0).await.unwrap();
    soon(runner).await.unwrap().unwrap();
    let lines = ["waits for a", "waits for b", "a", "waits for c", "b", "c", "store stops"];
    assert_eq!(diary.lines(), lines);
}

#[tokio::test]
async fn a_runner_ends_with_a_server_of_ones_own() {
    let (container, diary) = start(with_diary(App::builder(), "brief")).await;
    let router = Server::new(container.clone()).unwrap().into_router();
    let runner = tokio::spawn(Runner::new(container).unwrap().until(pending()).run());
    diary.has("warm").await;
    go_on(&diary).await;
    drop(router);
    soon(runner).await.unwrap().unwrap();
    assert_eq!(diary.lines(), ["warm", "go on", "store stops"]);
}
