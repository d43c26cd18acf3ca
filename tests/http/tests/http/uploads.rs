//! An upload ends with its call, however the call ends.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use futures_util::{StreamExt, TryStreamExt, stream};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::mpsc;

use crate::support::*;

#[http_client]
trait Api {
    #[cfg(target_os = "linux")]
    #[get("")]
    async fn get(&self) -> Outcome<String>;
    #[post("")]
    async fn post(&self, #[body] body: Body) -> Outcome<String>;
    #[post("")]
    async fn converse(&self, #[body] body: Body) -> Outcome<ByteStream>;
}

/// More than the buffers of two sockets hold.
const LARGE: usize = 48 << 20;
const OK: &[u8] = b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok";

/// A stream of `LARGE` bytes, and how many have been taken. It holds a clone of the counter.
fn counted() -> (Body, Arc<AtomicUsize>) {
    let (taken, chunk) = (Arc::new(AtomicUsize::new(0)), Bytes::from(vec![0; 1 << 16]));
    let counter = Arc::clone(&taken);
    let chunks = stream::repeat(chunk).take(LARGE >> 16).map(move |chunk| {
        counter.fetch_add(chunk.len(), SeqCst);
        Outcome::Ok(chunk)
    });
    (futures_0_3::body(chunks).with_length(LARGE as u64), taken)
}

async fn assert_stopped(taken: &Arc<AtomicUsize>) {
    eventually("the body is dropped", || Arc::strong_count(taken) == 1).await;
    assert!(taken.load(SeqCst) < LARGE);
}

/// How many bytes come before the connection ends, up to `limit`.
async fn drain(socket: &mut TcpStream, limit: usize) -> usize {
    let (mut buffer, mut total) = (vec![0; 1 << 16], 0);
    while total < limit {
        match tokio::time::timeout(Duration::from_secs(60), socket.read(&mut buffer)).await.unwrap()
        {
            Ok(read @ 1..) => total += read,
            _ => break,
        }
    }
    total
}

/// Answers at once with `status`. It then reads the body and reports its length, or else leaves it.
async fn hasty(status: u16, reads: bool) -> (Http2, mpsc::UnboundedReceiver<Option<usize>>) {
    let (report, lengths) = mpsc::unbounded_channel();
    let server = Http2::new(1, move |mut request, mut respond| {
        let report = report.clone();
        async move {
            let response = http::Response::builder().status(status).body(()).unwrap();
            respond.send_response(response, false).unwrap().send_data("ok".into(), true).unwrap();
            if !reads {
                std::future::poll_fn(|cx| respond.poll_reset(cx)).await.unwrap();
                return report.send(None).unwrap();
            }
            let _ = report.send(body_of(&mut request).await.map(|body| body.len()));
        }
    });
    (server.await, lengths)
}

/// The greeting of an HTTP/2 server whose socket fills up before its windows do.
fn largest_windows() -> Vec<u8> {
    [frame(4, 0, 0, &[0, 4, 0x7f, 0xff, 0xff, 0xff]), frame(8, 0, 0, &[0x7f, 0, 0, 0])].concat()
}

async fn next<T>(reports: &mut mpsc::UnboundedReceiver<T>) -> T {
    tokio::time::timeout(Duration::from_secs(60), reports.recv()).await.unwrap().unwrap()
}

/// A client whose timeouts only [`stalled`] can bring about.
fn patient(url: impl ToString, protocol: &str) -> Arc<dyn Api> {
    client!(url; dyn Api; "http.protocol" = protocol, "http.timeout" = "10m",
        "http.connect-timeout" = "1h", "http.idle-timeout" = "1000d")
}

/// Runs `call` beside `server`, and moves the clock on once that has had its say.
async fn stalled<C: Future, S: Future>(call: C, server: S) -> (C::Output, S::Output) {
    let mut call = std::pin::pin!(call);
    let served = tokio::select! {
        _ = &mut call => panic!("the call has ended too soon"),
        served = server => served,
    };
    for _ in 0..100 {
        // Each pause is a turn for the sockets and tasks of both ends.
        for _ in 0..20 {
            if let Ok(outcome) = tokio::time::timeout(Duration::from_millis(1), &mut call).await {
                return (outcome, served);
            }
        }
        skip(Duration::from_secs(11 * 60)).await;
    }
    panic!("the call never ends");
}

#[tokio::test]
async fn a_post_that_timed_out_does_not_arrive_later() {
    // The smaller one may fit in the system's buffer.
    for length in [1 << 20, LARGE] {
        let server = Listener::new().await;
        let api = patient(&server, "http1");
        let (outcome, mut socket) =
            stalled(api.post(vec![0; length].into()), server.request()).await;
        assert_fails(outcome, ErrorKind::Timeout, &[]);
        no_task_is_left().await;
        assert!(drain(&mut socket, length).await < length);
    }
}

#[tokio::test]
async fn an_http2_post_that_timed_out_does_not_arrive_after_its_client_is_gone() {
    let server = Listener::new().await;
    let api = patient(&server, "http2");
    let greet = async {
        let mut socket = server.accept().await;
        socket.write_all(&largest_windows()).await.map(|()| socket).unwrap()
    };
    let (outcome, mut socket) = stalled(api.post(vec![0; 1 << 20].into()), greet).await;
    assert_fails(outcome, ErrorKind::Timeout, &[]);
    drop(api);
    no_task_is_left().await;
    assert!(drain(&mut socket, 1 << 20).await < 1 << 20);
}

#[tokio::test]
async fn a_refusal_stops_the_upload() {
    for status in [307, 401, 413, 503] {
        let server = Listener::new().await;
        let (api, (body, taken)) = (client!(server; dyn Api), counted());
        let refuse = async {
            let mut socket = server.request().await;
            let answer = format!("HTTP/1.1 {status} X\r\nContent-Length: 2\r\n\r\nno");
            socket.write_all(answer.as_bytes()).await.map(|()| socket).unwrap()
        };
        let (outcome, mut socket) = tokio::join!(api.post(body), refuse);
        assert_fails(outcome, ErrorKind::Status, &[&status.to_string(), "no"]);
        assert_stopped(&taken).await;
        assert!(drain(&mut socket, LARGE).await < LARGE);

        let ((server, mut lengths), (body, taken)) = (hasty(status, true).await, counted());
        let api = client!(server; dyn Api; "http.protocol" = "http2");
        assert_fails(api.post(body).await, ErrorKind::Status, &[&status.to_string()]);
        assert_stopped(&taken).await;
        assert_eq!(next(&mut lengths).await, None);
    }
}

async fn call(api: &dyn Api, body: Body, streams: bool) -> Outcome<String> {
    if !streams {
        return api.post(body).await;
    }
    let chunks: Vec<_> = api.converse(body).await?.try_collect().await?;
    Ok(String::from_utf8(chunks.concat()).unwrap())
}

#[tokio::test]
async fn a_server_that_accepts_early_gets_the_whole_body_within_the_call() {
    for streams in [false, true] {
        let server = Listener::new().await;
        let (api, (body, taken)) = (client!(server; dyn Api), counted());
        let accept = async {
            let mut socket = server.request().await;
            socket.write_all(OK).await.unwrap();
            drain(&mut socket, LARGE).await
        };
        let upload = async { (call(&*api, body, streams).await.unwrap(), taken.load(SeqCst)) };
        assert_eq!(tokio::join!(upload, accept), (("ok".to_owned(), LARGE), LARGE));

        let (server, mut lengths) = hasty(200, true).await;
        let api = client!(server; dyn Api; "http.protocol" = "http2");
        assert_eq!(call(&*api, vec![0; 1 << 20].into(), streams).await.unwrap(), "ok");
        drop(api);
        assert_eq!(next(&mut lengths).await, Some(1 << 20));
    }
}

#[tokio::test]
async fn an_upload_that_was_accepted_and_is_not_read_ends_at_the_timeout() {
    let logs = Logs::capture();
    for streams in [false, true] {
        let server = Listener::new().await;
        let (api, (body, taken)) = (patient(&server, "http1"), counted());
        let accept = async {
            let mut socket = server.request().await;
            socket.write_all(OK).await.map(|()| socket).unwrap()
        };
        let (outcome, _socket) = stalled(call(&*api, body, streams), accept).await;
        assert_eq!(outcome.unwrap(), "ok");
        assert_stopped(&taken).await;

        let ((server, mut resets), (body, taken)) = (hasty(200, false).await, counted());
        let api = patient(&server, "http2");
        let begun = eventually("the upload begins", || taken.load(SeqCst) > 0);
        assert_eq!(stalled(call(&*api, body, streams), begun).await.0.unwrap(), "ok");
        assert_stopped(&taken).await;
        assert_eq!(next(&mut resets).await, None);
    }
    assert_eq!(logs.events().matches("the rest of the upload timed out").count(), 4);
}

#[tokio::test]
async fn a_conversation_that_the_server_ends_does_not_wait_for_our_side() {
    let open_body = || {
        let (sender, mut chunks) = mpsc::unbounded_channel::<Outcome<Bytes>>();
        (sender, futures_0_3::body(stream::poll_fn(move |cx| chunks.poll_recv(cx))))
    };
    let converse = async |api: &dyn Api, body| {
        let answer = tokio::time::timeout(Duration::from_secs(60), call(api, body, true)).await;
        assert_eq!(answer.expect("the stream does not end").unwrap(), "ok");
    };

    let (server, (sender, body)) = (Listener::new().await, open_body());
    let api = patient(&server, "http1");
    let accept = async {
        let mut socket = server.request().await;
        socket.write_all(OK).await.map(|()| socket).unwrap()
    };
    let ((), mut socket) = tokio::join!(converse(&*api, body), accept);
    sender.send(Ok("bye".into())).unwrap();
    assert_eq!(drain(&mut socket, 1).await, "3\r\nbye\r\n".len());
    skip(Duration::from_secs(11 * 60)).await;
    eventually("the silent upload has timed out", || sender.is_closed()).await;

    let ((server, mut lengths), (sender, body)) = (hasty(200, true).await, open_body());
    converse(&*patient(&server, "http2"), body).await;
    sender.send(Ok("bye".into())).unwrap();
    drop(sender);
    assert_eq!(next(&mut lengths).await, Some(3));
}

/// Windows throws away what it has received when a reset follows.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn an_answer_is_read_though_the_server_has_hung_up_on_the_upload() {
    let closing = "Connection: close\r\nContent-Length: 2\r\n\r\nok";
    let chunked = "Transfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n";
    for (answer, expected) in [
        (format!("HTTP/1.1 413 X\r\n{closing}"), Err(ErrorKind::Status)),
        (format!("HTTP/1.1 200 X\r\n{closing}"), Ok("ok")),
        (format!("HTTP/1.1 200 X\r\n{chunked}"), Ok("ok")),
        // Nothing says that this one is whole.
        ("HTTP/1.1 200 X\r\n\r\no".to_owned(), Err(ErrorKind::Transport)),
        (String::new(), Err(ErrorKind::Transport)),
    ] {
        let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let api = patient(format!("http://{}", server.local_addr().unwrap()), "http1");
        // The server acts between two writes, so the client has no turn to read before the second.
        let last = async move {
            tokio::time::sleep(Duration::from_millis(10)).await;
            let mut socket = server.accept().unwrap().0;
            std::io::Write::write_all(&mut socket, answer.as_bytes()).unwrap();
            Outcome::Ok(vec![0; 1 << 20])
        };
        let call = api.post(futures_0_3::body(stream::once(last)));
        let outcome = tokio::time::timeout(Duration::from_secs(60), call).await.unwrap();
        assert_eq!(outcome.as_deref().map_err(HttpError::kind), expected, "{outcome:?}");
        no_task_is_left().await;
    }
}

#[tokio::test]
async fn a_body_that_fails_after_an_early_answer_fails_the_call() {
    let (server, _lengths) = hasty(200, true).await;
    let api = client!(server; dyn Api; "http.protocol" = "http2");
    let chunks = stream::iter([Ok(vec![0; 1 << 20]), Err("the disk broke")]);
    assert_fails(api.post(futures_0_3::body(chunks)).await, ErrorKind::InvalidRequest, &["disk"]);
}

#[tokio::test]
async fn a_small_body_that_waits_for_a_window_is_withdrawn_after_a_refusal() {
    let server = Listener::new().await;
    let api = client!(server; dyn Api; "http.protocol" = "http2");
    let refuse = async {
        let mut builder = h2::server::Builder::new();
        let handshake =
            builder.initial_window_size(10).handshake::<_, Bytes>(server.accept().await);
        let mut connection = handshake.await.unwrap();
        let (_request, mut respond) = connection.accept().await.unwrap().unwrap();
        respond
            .send_response(http::Response::builder().status(413).body(()).unwrap(), true)
            .unwrap();
        tokio::spawn(async move { connection.accept().await });
        let reset = std::future::poll_fn(|cx| respond.poll_reset(cx));
        tokio::time::timeout(Duration::from_secs(60), reset).await.unwrap().unwrap()
    };
    let (outcome, reason) = tokio::join!(api.post(vec![0; 1000].into()), refuse);
    assert_fails(outcome, ErrorKind::Status, &["413"]);
    assert_eq!(reason, h2::Reason::CANCEL);
}

/// The sockets to `port` that a process holds, or that the system still has bytes to send on.
#[cfg(target_os = "linux")]
fn sockets_to(port: u16) -> usize {
    let table = std::fs::read_to_string("/proc/net/tcp").unwrap();
    let rows = table.lines().skip(1).map(|row| row.split_whitespace().collect::<Vec<_>>());
    let to_port = rows.filter(|row| row[2] == format!("0100007F:{port:04X}"));
    to_port.filter(|row| row[9] != "0" || !row[4].starts_with("000000")).count()
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn calls_to_a_stalled_server_leave_no_socket_or_task_behind() {
    for (scheme, protocol, greeting, connections) in [
        ("http", "http1", vec![], 6),
        ("https", "http1", vec![], 6),
        ("http", "http2", vec![], 1),
        ("http", "http2", largest_windows(), 1),
    ] {
        let server = Listener::new().await;
        let api = patient(format!("{scheme}://127.0.0.1:{}", server.port()), protocol);
        let (bodies, counters): (Vec<_>, Vec<_>) = (0..4).map(|_| counted()).unzip();
        let posts = bodies.into_iter().chain([Body::text("a")]).map(|body| api.post(body));
        let accept = async {
            let mut held = Vec::new();
            for _ in 0..connections {
                let mut socket = server.accept().await;
                socket.write_all(&greeting).await.unwrap();
                held.push(socket);
            }
            assert_ne!(sockets_to(server.port()), 0);
            held
        };
        let (outcomes, _held) =
            stalled(futures_util::future::join_all(posts.chain([api.get()])), accept).await;
        for outcome in outcomes {
            assert_fails(outcome, ErrorKind::Timeout, &[]);
        }
        for taken in &counters {
            assert_stopped(taken).await;
        }
        // A connection that is still being opened has until its own timeout.
        skip(Duration::from_secs(3600)).await;
        no_task_is_left().await;
        eventually("no socket is left", || sockets_to(server.port()) == 0).await;
    }
}
