//! The connections of `serve`, and which routers it serves.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{ConnectInfo, Request};
use axum::http::StatusCode;
use axum::{Router, routing::get};
use beanpole::ContainerBuilder;
use beanpole::axum_0_8::{Inject, StopGuard, Unserved};
use beanpole::prelude::*;
use futures_util::{StreamExt, stream};
use hyper_util::rt::{TokioExecutor, TokioIo};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::sleep;

use crate::support::{Diary, Running, answer, ask, says, send, soon, start, with_diary};

#[enable_scan]
struct App;

const HALF_A_HEAD: &str = "GET / HTTP/1.1\r\nhost: sh";
/// More than the window of an HTTP/2 client.
const LARGE: usize = 8 << 20;

#[component(on_stop = Self::stop)]
struct Store(#[inject] Arc<Diary>);

impl Store {
    fn stop(&self) {
        self.0.note("store stops");
    }
}

/// At the stop it says goodbye, and waits for the client's.
async fn chat(
    guard: StopGuard,
    diary: Inject<Diary>,
    request: Request,
) -> impl axum::response::IntoResponse {
    tokio::spawn(guard.run(async move |stop| {
        let mut socket = TokioIo::new(hyper::upgrade::on(request).await.unwrap());
        stop.requested().await;
        socket.write_all(b"goodbye").await.unwrap();
        socket.read_u8().await.unwrap();
        diary.note("parted");
    }));
    (StatusCode::SWITCHING_PROTOCOLS, [("connection", "upgrade"), ("upgrade", "chat")])
}

/// A body that ends when the stop has begun.
async fn held(guard: StopGuard) -> axum::body::Body {
    let end = guard.run(async |stop| {
        stop.requested().await;
        sleep(Duration::from_millis(50)).await;
    });
    let chunks = stream::iter(["begun"]).chain(stream::once(end).map(|()| "ended"));
    axum::body::Body::from_stream(chunks.map(Ok::<_, std::convert::Infallible>))
}

#[bean]
fn routes() -> Router {
    let peer = async |ConnectInfo(peer): ConnectInfo<SocketAddr>| format!("hello {peer}");
    Router::new()
        .route("/", get(peer))
        .route("/chat", get(chat))
        .route("/held", get(held))
        .route("/large", get(async || vec![0u8; LARGE]))
}

#[bean(profile = "open")]
fn reports() -> Router {
    Router::new().route("/sales", get(async || {}))
}

#[bean(profile = "open")]
fn admin(#[inject(qualifier = "reports")] reports: Arc<Router>) -> Router {
    Router::new().nest("/admin", Router::clone(&reports))
}

#[bean(profile = "guarded")]
fn unserved_reports() -> Unserved {
    Unserved::new(reports())
}

#[bean(profile = "guarded")]
fn guarded_admin(reports: Arc<Unserved>) -> Router {
    admin(Arc::new(reports.router()))
}

#[component(profile = "guarded")]
struct Sitemap(
    #[inject]
    #[expect(dead_code)]
    Vec<Arc<Router>>,
);

fn builder() -> ContainerBuilder {
    with_diary(App::builder(), "default")
}

async fn ask_again(client: &mut TcpStream) -> String {
    _ = client.write_all(b"GET / HTTP/1.1\r\nhost: shop\r\n\r\n").await;
    answer(client).await
}

async fn upgraded(port: u16) -> TcpStream {
    let head = "GET /chat HTTP/1.1\r\nhost: shop\r\nconnection: upgrade\r\nupgrade: chat\r\n\r\n";
    let mut client = send(port, head).await;
    says(answer(&mut client).await, &["101"]);
    client
}

/// One that is idle, one with half of its first head, and one with half of its second.
async fn quiet_clients(port: u16) -> [TcpStream; 3] {
    let (half, mut idle) = (send(port, HALF_A_HEAD).await, ask(port, "/").await);
    says(answer(&mut idle).await, &[&format!("hello {}", idle.local_addr().unwrap())]);
    let mut second = ask(port, "/").await;
    answer(&mut second).await;
    second.write_all(HALF_A_HEAD.as_bytes()).await.unwrap();
    sleep(Duration::from_millis(50)).await;
    [idle, half, second]
}

async fn pass(time: Duration) {
    tokio::time::pause();
    sleep(time).await;
    tokio::time::resume();
}

#[tokio::test]
async fn no_connection_without_a_whole_request_holds_the_stop_up() {
    let server =
        Running::serve(start(builder().property("server.drain-timeout", "1h")).await.0).await;
    let clients = quiet_clients(server.port).await;
    server.stop().await.unwrap();
    for mut client in clients {
        assert_eq!(answer(&mut client).await, "");
    }
}

#[tokio::test]
async fn a_quiet_connection_outlasts_a_load_balancers_idle_time_and_is_then_closed() {
    let server = Running::serve(start(builder()).await.0).await;
    let mut clients = quiet_clients(server.port).await;
    pass(Duration::from_secs(620)).await;
    says(ask_again(&mut clients[0]).await, &["200 OK"]);
    pass(Duration::from_mins(16)).await;
    for mut client in clients {
        assert_eq!(answer(&mut client).await, "");
    }

    let hasty = builder().property("beanpole.server.head-timeout", "100ms");
    let server = Running::serve(start(hasty).await.0).await;
    assert_eq!(answer(&mut send(server.port, HALF_A_HEAD).await).await, "");
    says(
        builder().property("beanpole.server.head-timeout", "0s").plan().unwrap_err(),
        &["head-timeout", "longer than zero"],
    );
}

#[tokio::test]
async fn http2_is_served_with_its_extended_connect() {
    let server = Running::serve(start(builder()).await.0).await;
    let stream = TokioIo::new(send(server.port, "").await);
    let (mut client, mut connection) =
        soon(hyper::client::conn::http2::handshake(TokioExecutor::new(), stream)).await.unwrap();
    let request = Request::get("http://shop/").body(axum::body::Body::empty()).unwrap();
    let response = tokio::select! {
        response = soon(client.send_request(request)) => response.unwrap(),
        ended = &mut connection => panic!("{ended:?}"),
    };
    assert_eq!(response.status(), 200);
    tokio::spawn(connection);
    server.stop().await.unwrap();

    let server = Running::serve(start(builder()).await.0).await;
    let mut raw = send(server.port, "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n").await;
    let enable_connect_protocol = "\0\x08\0\0\0\x01";
    says(answer(&mut raw).await, &[enable_connect_protocol]);
    server.stop().await.unwrap();
}

#[tokio::test]
async fn the_stop_waits_for_an_http2_download_and_not_for_an_idle_client_that_does_not_read() {
    let server =
        Running::serve(start(builder().property("server.drain-timeout", "1h")).await.0).await;
    let stream = TokioIo::new(send(server.port, "").await);
    let (mut client, connection) =
        soon(hyper::client::conn::http2::handshake(TokioExecutor::new(), stream)).await.unwrap();
    tokio::spawn(connection);
    let mut download = async || {
        let request = Request::get("http://shop/large").body(axum::body::Body::empty()).unwrap();
        soon(client.send_request(request)).await.unwrap()
    };
    // The second keeps the connection open, whose close could overtake the end of the first.
    let (first, second) = (download().await, download().await);
    // The preface, empty settings, and the head of `GET http://shop/`.
    let mut idle = send(server.port, "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0").await;
    idle.write_all(b"\0\0\x09\x01\x05\0\0\0\x01\x82\x86\x84\x01\x04shop").await.unwrap();
    soon(async { while !answer(&mut idle).await.contains("hello") {} }).await;

    let read_late = async {
        while !answer(&mut idle).await.is_empty() {}
        sleep(Duration::from_millis(50)).await;
        let body = axum::body::Body::new(first.into_body());
        let length = soon(axum::body::to_bytes(body, LARGE)).await.unwrap().len();
        drop(second);
        length
    };
    assert_eq!(tokio::join!(server.stop(), read_late), (Ok(()), LARGE));
}

#[tokio::test]
async fn an_http2_client_that_still_writes_after_the_stops_close_gets_no_reset() {
    const PING: &[u8] = b"\0\0\x08\x06\0\0\0\0\0";
    const WINDOW_UPDATE: &[u8] = b"\0\0\x04\x08\0\0\0\0\0\0\0\0\x01";
    let server = Running::serve(start(builder()).await.0).await;
    let mut client =
        send(server.port, "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0").await;
    // The head of `GET http://shop/held`, whose answer waits for the stop.
    let head = b"\0\0\x0f\x01\x05\0\0\0\x01\x82\x86\x04\x05/held\x01\x04shop";
    client.write_all(head).await.unwrap();
    soon(async { while !answer(&mut client).await.contains("begun") {} }).await;

    let read_on = async {
        // The server closes once its ping is answered.
        let mut header = [0; 9];
        while client.read_exact(&mut header).await.is_ok() {
            let mut payload = vec![0; usize::from(u16::from_be_bytes([header[1], header[2]]))];
            client.read_exact(&mut payload).await.unwrap();
            if header == PING {
                header[4] = 1;
                client.write_all(&[&header[..], &payload].concat()).await.unwrap();
            }
        }
        for _ in 0..3 {
            sleep(Duration::from_millis(20)).await;
            client.write_all(WINDOW_UPDATE).await.unwrap();
        }
        drop(client);
    };
    tokio::join!(server.stop(), soon(read_on)).0.unwrap();
}

#[tokio::test]
async fn dropping_serve_ends_its_connections() {
    let server = Running::serve(start(builder()).await.0).await;
    let (clients, chatting) = (quiet_clients(server.port).await, upgraded(server.port).await);
    server.task.abort();
    for mut client in clients.into_iter().chain([chatting]) {
        assert_eq!(answer(&mut client).await, "");
    }
}

#[tokio::test]
async fn the_stop_waits_for_a_guarded_upgrade_until_the_drain_timeout() {
    let (container, diary) = start(builder()).await;
    let server = Running::serve(container).await;
    let mut client = upgraded(server.port).await;
    let part = async {
        assert_eq!(answer(&mut client).await, "goodbye");
        sleep(Duration::from_millis(100)).await;
        client.write_u8(0).await.unwrap();
    };
    tokio::join!(server.stop(), part).0.unwrap();
    assert_eq!(diary.lines(), ["parted", "store stops"]);

    let hurried = builder().property("server.drain-timeout", "100ms");
    let server = Running::serve(start(hurried).await.0).await;
    let mut client = upgraded(server.port).await;
    says(server.stop().await.unwrap_err(), &["server.drain-timeout"]);
    assert_eq!([answer(&mut client).await, answer(&mut client).await], ["goodbye", ""]);
}

#[test]
fn a_router_that_is_injected_and_served_gets_a_warning() {
    let plan = with_diary(App::builder(), "open").plan().unwrap();
    let [warning] = plan.warnings() else { panic!("{:?}", plan.warnings()) };
    says(warning, &["router `reports`", "injected into `admin`", "[router-served-twice]"]);
    assert_eq!(with_diary(App::builder(), "guarded").plan().unwrap().warnings(), [""; 0]);
}
