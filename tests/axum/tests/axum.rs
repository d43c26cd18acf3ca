//! The axum binding, on real sockets.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;
#[cfg(unix)]
use std::time::Duration;

use axum::body::Body;
use axum::{Router, routing::get};
use beanpole::axum_0_8::{Inject, InjectRejection, RequestHead, ServeError, Server, serve};
use beanpole::prelude::*;
use beanpole::{ContainerBuilder, Definition};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Notify, mpsc, oneshot};
use tokio::task::JoinHandle;

/// How the beans tell the test what happened, and how it lets them go on.
struct Stage {
    events: mpsc::UnboundedSender<String>,
    proceed: Notify,
}

trait Caller: Send + Sync {
    fn name(&self) -> String;
}

struct User(String, Arc<Stage>);

impl Caller for User {
    fn name(&self) -> String {
        self.0.clone()
    }
}

impl User {
    async fn leave(&self) {
        tokio::task::yield_now().await;
        self.1.events.send(format!("closed {}", self.0)).unwrap();
    }
}

#[bean(scope = request, implements(Caller), on_stop = User::leave)]
async fn user(head: Arc<RequestHead>, stage: Arc<Stage>) -> Result<User, std::fmt::Error> {
    let name = head.headers().get("x-user").ok_or(std::fmt::Error)?;
    Ok(User(format!("{} at {}", name.to_str().unwrap(), head.uri()), stage))
}

#[component(on_stop = Self::stop)]
struct Store(#[inject] Arc<Stage>);

impl Store {
    fn stop(&self) {
        self.0.events.send("stopped".to_owned()).unwrap();
    }
}

#[bean]
fn quick() -> Router {
    let hello = async |caller: Inject<dyn Caller>, user: Inject<User>| {
        assert!(std::ptr::addr_eq(&*caller, &*user));
        caller.name()
    };
    let polite = async |user: Result<Inject<User>, InjectRejection>| {
        format!("refused: {}", user.err().unwrap().cause_as::<std::fmt::Error>().is_some())
    };
    Router::new().route("/hello", get(hello)).route("/polite", get(polite))
}

async fn pause(stage: &Stage) -> Result<&'static str, Infallible> {
    stage.events.send("paused".to_owned()).unwrap();
    stage.proceed.notified().await;
    Ok("resumed")
}

#[bean]
fn slow() -> Router {
    let handler = async |_: Inject<User>, stage: Inject<Stage>| pause(&stage).await;
    let body = async |_: Inject<User>, stage: Inject<Stage>| {
        Body::from_stream(futures_util::stream::once(async move { pause(&stage).await }))
    };
    Router::new().route("/handler", get(handler)).route("/body", get(body))
}

#[enable_scan]
struct App;

struct Running {
    address: SocketAddr,
    stage: Arc<Stage>,
    events: mpsc::UnboundedReceiver<String>,
    stop: oneshot::Sender<()>,
    server: JoinHandle<Result<(), ServeError>>,
}

fn staged(builder: ContainerBuilder) -> (Container, mpsc::UnboundedReceiver<String>) {
    let (events, heard) = mpsc::unbounded_channel();
    (builder.instance(Arc::new(Stage { events, proceed: Notify::new() })).build().unwrap(), heard)
}

async fn loopback() -> TcpListener {
    TcpListener::bind("127.0.0.1:0").await.unwrap()
}

async fn run(builder: ContainerBuilder) -> Running {
    let (container, events) = staged(builder);
    let (listener, (stop, stopped)) = (loopback().await, oneshot::channel());
    let (address, stage) = (listener.local_addr().unwrap(), container.get().unwrap());
    let server = Server::new(container).unwrap().until(async { _ = stopped.await });
    Running { address, stage, events, stop, server: tokio::spawn(server.serve(listener)) }
}

async fn send(address: SocketAddr, path: &str, user: Option<&str>) -> TcpStream {
    let user = user.map(|name| format!("X-User: {name}\r\n")).unwrap_or_default();
    let mut stream = TcpStream::connect(address).await.unwrap();
    let head = format!("GET {path} HTTP/1.1\r\nHost: test\r\nConnection: close\r\n{user}\r\n");
    stream.write_all(head.as_bytes()).await.unwrap();
    stream
}

async fn answer(mut stream: TcpStream) -> String {
    let mut text = String::new();
    stream.read_to_string(&mut text).await.unwrap();
    text
}

#[tokio::test]
async fn each_request_has_its_own_beans_which_see_its_head() {
    let mut running = run(App::builder()).await;
    for name in ["ada", "lin"] {
        let text = answer(send(running.address, "/hello?q", Some(name)).await).await;
        assert!(
            text.ends_with(&format!("{name} at /hello?q")) && text.contains("content-length: 15")
        );
        assert_eq!(running.events.recv().await.unwrap(), format!("closed {name} at /hello?q"));
    }
}

#[tokio::test]
async fn a_bean_that_fails_is_an_empty_500_unless_the_handler_asks() {
    let running = run(App::builder()).await;
    let text = answer(send(running.address, "/hello", None).await).await;
    assert!(text.starts_with("HTTP/1.1 500") && text.ends_with("\r\n\r\n"), "{text}");
    assert!(answer(send(running.address, "/polite", None).await).await.ends_with("refused: true"));
}

#[tokio::test]
async fn the_scope_lasts_until_the_body_ends() {
    let mut running = run(App::builder()).await;
    let mut stream = send(running.address, "/body", Some("ada")).await;
    assert_eq!(running.events.recv().await.unwrap(), "paused");
    stream.read_u8().await.unwrap();
    // A whole other request comes and goes before this scope closes.
    answer(send(running.address, "/hello", Some("lin")).await).await;
    assert_eq!(running.events.recv().await.unwrap(), "closed lin at /hello");
    running.stage.proceed.notify_one();
    assert!(answer(stream).await.contains("resumed"));
    assert_eq!(running.events.recv().await.unwrap(), "closed ada at /body");
}

#[tokio::test]
async fn the_scope_closes_when_the_client_leaves() {
    let mut running = run(App::builder()).await;
    for path in ["/handler", "/body"] {
        let stream = send(running.address, path, Some("ada")).await;
        assert_eq!(running.events.recv().await.unwrap(), "paused");
        drop(stream);
        assert_eq!(running.events.recv().await.unwrap(), format!("closed ada at {path}"));
    }
}

#[tokio::test]
async fn requests_and_their_scopes_end_before_the_container() {
    let mut running = run(App::builder()).await;
    let stream = send(running.address, "/handler", Some("ada")).await;
    assert_eq!(running.events.recv().await.unwrap(), "paused");
    running.stop.send(()).unwrap();
    running.stage.proceed.notify_one();
    assert!(answer(stream).await.ends_with("resumed"));
    running.server.await.unwrap().unwrap();
    assert_eq!(running.events.recv().await.unwrap(), "closed ada at /handler");
    assert_eq!(running.events.recv().await.unwrap(), "stopped");
}

#[tokio::test]
async fn a_request_that_never_ends_is_cancelled_before_the_container_stops() {
    for (path, status) in [("/handler", "HTTP/1.1 503"), ("/body", "HTTP/1.1 200")] {
        let mut running = run(App::builder().property("server.drain-timeout", "50ms")).await;
        let stream = send(running.address, path, Some("ada")).await;
        assert_eq!(running.events.recv().await.unwrap(), "paused");
        running.stop.send(()).unwrap();
        assert!(running.server.await.unwrap().unwrap_err().to_string().contains("still under way"));
        assert_eq!(running.events.recv().await.unwrap(), format!("closed ada at {path}"));
        assert_eq!(running.events.recv().await.unwrap(), "stopped");
        running.stage.proceed.notify_one();
        let text = answer(stream).await;
        let looks_whole = text.contains("resumed") || text.ends_with("\r\n0\r\n\r\n");
        assert!(text.starts_with(status) && !looks_whole, "{text}");
    }
}

#[tokio::test]
async fn clashing_routers_are_an_error_that_names_the_bean() {
    let rival: Router = Router::new().route("/hello", get(async || ""));
    let rival = Definition::instance(Arc::new(rival)).with_name("rival");
    let (container, mut events) = staged(App::builder().define(rival));
    let error = serve(container, loopback().await).await.unwrap_err().to_string();
    assert!(error.contains("router `rival`") && error.contains("GET /hello"), "{error}");
    assert_eq!(events.recv().await.unwrap(), "stopped");
}

#[test]
fn the_plan_warns_of_a_router_without_its_state_and_of_a_bad_timeout() {
    let stage = Arc::new(Stage { events: mpsc::unbounded_channel().0, proceed: Notify::new() });
    let builder = App::builder().instance(stage);
    let warnings = |builder: ContainerBuilder| builder.plan().unwrap().warnings().concat();
    assert_eq!(warnings(builder.clone()), "");
    let hurried = warnings(builder.clone().property("server.drain-timeout", "30"));
    assert!(hurried.contains("with its unit") && hurried.ends_with("[bad-drain-timeout]"));

    let builder = builder.instance(Arc::new(Router::<u8>::new()));
    assert!(warnings(builder.clone()).contains("`.with_state(..)`"));
    let mut finished = Definition::builder::<Router>("finished");
    let unfinished = finished.need::<Arc<Router<u8>>>("router");
    let finished = finished.build(move |mut needs| {
        Ok(Arc::new(Router::clone(&*needs.take(unfinished)?).with_state(0)))
    });
    assert_eq!(warnings(builder.define(finished)), "");
}

#[tokio::test]
async fn outside_a_request_the_head_has_to_be_supplied() {
    let (container, _events) = staged(App::builder());
    let scope = container.scope();
    assert!(scope.resolve::<User>().await.err().unwrap().to_string().contains("scope.supply"));
    let request = axum::http::Request::get("/x?token=hunter2").header("x-user", "ada").body(());
    let head = Arc::new(RequestHead::of(&request.unwrap()));
    assert!(!format!("{head:?}").contains("hunter2"));
    scope.supply(head).unwrap();
    assert!(scope.resolve::<User>().await.unwrap().0.starts_with("ada at /x"));
}

#[cfg(unix)]
#[tokio::test]
async fn a_signal_drains_the_server_and_then_stops_the_container() {
    use std::process::Stdio;
    use tokio::io::{AsyncBufReadExt, BufReader};
    use tokio::process::Command;

    for signal in ["TERM", "INT"] {
        let mut server = Command::new(env!("CARGO_BIN_EXE_slow-server"));
        let server = server.stdin(Stdio::piped()).stdout(Stdio::piped()).kill_on_drop(true);
        let mut server = server.spawn().unwrap();
        let mut lines = BufReader::new(server.stdout.take().unwrap()).lines();
        let mut line = async || lines.next_line().await.unwrap().unwrap();
        let stream = send(line().await.parse().unwrap(), "/", None).await;
        assert_eq!(line().await, "handling");

        let kill = format!("kill -{signal} {}", server.id().unwrap());
        assert!(Command::new("sh").args(["-c", &kill]).status().await.unwrap().success());
        server.stdin.take().unwrap().write_all(b"\n").await.unwrap();
        assert!(answer(stream).await.ends_with("done"));
        assert_eq!([line().await, line().await], ["handled", "stopped"]);
        assert!(server.wait().await.unwrap().success());
    }
}

#[cfg(unix)]
#[tokio::test]
async fn a_second_interrupt_names_the_requests_that_it_cuts_off() {
    // The requests end on another thread, so one round could pass by chance.
    for _ in 0..20 {
        let error = interrupted_twice_in_a_request().await;
        assert!(error.contains("cut off the requests under way"), "{error}");
    }
}

#[cfg(unix)]
async fn interrupted_twice_in_a_request() -> String {
    use std::process::Stdio;
    use tokio::io::{AsyncBufReadExt, BufReader};
    use tokio::process::Command;

    let mut server = Command::new(env!("CARGO_BIN_EXE_slow-server"));
    let server = server.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut server = server.kill_on_drop(true).spawn().unwrap();
    let cut_off = async {
        let mut lines = BufReader::new(server.stdout.take().unwrap()).lines();
        let mut line = async || lines.next_line().await.unwrap().unwrap();
        let address = line().await.parse().unwrap();
        let _waiting = send(address, "/", None).await;
        assert_eq!(line().await, "handling");

        let kill = format!("kill -INT {}", server.id().unwrap());
        let interrupt = async || Command::new("sh").args(["-c", &kill]).status().await.unwrap();
        assert!(interrupt().await.success());
        while tokio::net::TcpStream::connect(address).await.is_ok() {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
        assert!(interrupt().await.success());
        assert_eq!(line().await, "stopped");
        server.wait_with_output().await.unwrap().stderr
    };
    let error = tokio::time::timeout(Duration::from_secs(20), cut_off).await.unwrap();
    String::from_utf8(error).unwrap()
}

#[cfg(unix)]
#[tokio::test]
async fn a_second_interrupt_ends_a_stop_that_hangs() {
    use std::process::Stdio;
    use tokio::io::{AsyncBufReadExt, BufReader};
    use tokio::process::Command;

    for (how, status, last_words) in [("waiting", 1, Some("stopped")), ("blocking", 130, None)] {
        let mut server = Command::new(env!("CARGO_BIN_EXE_slow-server"));
        let server = server.env("STUCK", how).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut server = server.kill_on_drop(true).spawn().unwrap();
        let mut lines = BufReader::new(server.stdout.take().unwrap()).lines();
        let mut line = async || lines.next_line().await.unwrap();
        // An answer shows that the server is watching for signals.
        answer(send(line().await.unwrap().parse().unwrap(), "/none", None).await).await;

        let kill = format!("kill -INT {}", server.id().unwrap());
        let interrupt = async || Command::new("sh").args(["-c", &kill]).status().await.unwrap();
        assert!(interrupt().await.success());
        assert_eq!(line().await.unwrap(), "stuck");
        assert!(interrupt().await.success());
        assert_eq!(line().await.as_deref(), last_words);
        let ended = server.wait_with_output().await.unwrap();
        assert_eq!(ended.status.code(), Some(status));
        let names_the_hook = String::from_utf8_lossy(&ended.stderr).contains("`Stuck` could not");
        assert_eq!(names_the_hook, how == "waiting");
    }
}

mod handlers {
    use super::*;

    pub(super) struct Absent;

    type Polite<T> = Result<Inject<T>, InjectRejection>;

    #[beanpole::axum_0_8::handler(profile = "planned")]
    pub(super) async fn show(Inject(user): Inject<User>, _body: String) -> String {
        user.name()
    }

    /// Only a handler needs it.
    #[component]
    pub(super) struct Blank<T: Default>(#[init] T);

    #[beanpole::axum_0_8::handler(profile = "planned")]
    pub(super) async fn blank(Inject(blank): Inject<Blank<u32>>) -> String {
        format!("blank {}", blank.0)
    }

    pub(super) mod other {
        use super::*;

        #[beanpole::axum_0_8::handler(profile = "planned | broken")]
        #[expect(dead_code)]
        async fn show() {}

        #[beanpole::axum_0_8::handler(profile = "broken")]
        #[expect(dead_code)]
        async fn lost(_: Inject<Store>, absent: Polite<Absent>) {
            drop(absent);
        }
    }
}

#[bean(profile = "planned")]
fn planned() -> Router {
    Router::new().route("/planned", get(handlers::show)).route("/blank", get(handlers::blank))
}

#[tokio::test]
async fn a_marked_handler_is_served_as_ever_and_may_take_request_beans() {
    let running = run(App::builder().profile("planned")).await;
    let text = answer(send(running.address, "/planned", Some("ada")).await).await;
    assert!(text.ends_with("ada at /planned"), "{text}");
}

#[tokio::test]
async fn a_marked_handler_brings_in_a_generic_component() {
    let running = run(App::builder().profile("planned")).await;
    let text = answer(send(running.address, "/blank", None).await).await;
    assert!(text.ends_with("blank 0"), "{text}");
}

#[test]
fn a_marked_handlers_missing_bean_fails_the_plan() {
    let stage = Stage { events: mpsc::unbounded_channel().0, proceed: Notify::new() };
    let error = App::builder().instance(Arc::new(stage)).profile("broken").plan().unwrap_err();
    let report = error.to_string();
    assert_eq!(error.problems().len(), 1, "{report}");
    assert!(
        report.contains("nothing provides `Absent`") && report.contains("lost.absent"),
        "{report}"
    );
}
