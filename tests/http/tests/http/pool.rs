//! Which connections the pool opens, keeps and gives up.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use futures_util::future::poll_immediate;

use crate::support::*;

#[http_client]
trait Api {
    #[get("")]
    async fn get(&self) -> Outcome<String>;
    #[post("")]
    async fn post(&self) -> Outcome<String>;
    #[get("feed")]
    async fn feed(&self) -> Outcome<ByteStream>;
}

/// Makes the handshake of a server that allows one stream, and answers with `name`.
async fn serve(socket: tokio::net::TcpStream, name: &'static str) {
    let handshake = h2::server::Builder::new().max_concurrent_streams(1).handshake(socket);
    let mut connection = handshake.await.unwrap();
    tokio::spawn(async move {
        let mut feeds = Vec::new();
        while let Some(Ok((request, mut respond))) = connection.accept().await {
            let mut stream = respond.send_response(http::Response::new(()), false).unwrap();
            stream.send_data(Bytes::from(name), request.uri().path() != "/feed").unwrap();
            feeds.push(stream);
        }
    });
}

#[tokio::test]
async fn a_slow_connection_is_kept_though_its_caller_took_another() {
    let server = Listener::new().await;
    let api = client!(server; dyn Api; "http.protocol" = "http2", "http.connect-timeout" = "1m");
    let (feed, ()) =
        tokio::join!(api.feed(), async { serve(server.accept().await, "first").await });
    let (answer, slow) = tokio::join!(api.get(), async { (server.accept().await, drop(feed)).0 });
    assert_eq!(answer.unwrap(), "first");
    let _feed = api.feed().await.unwrap();
    serve(slow, "second").await;
    assert_eq!(api.get().await.unwrap(), "second");
}

#[tokio::test]
async fn later_calls_take_over_an_opening_and_it_ends_with_its_client() {
    let runtime = tokio::runtime::Handle::current().metrics();
    let server = Listener::new().await;
    let api = client!(format!("https://127.0.0.1:{}", server.port()); dyn Api;
        "http.protocol" = "http1", "http.timeout" = "5ms", "http.connect-timeout" = "1h");
    for _ in 0..10 {
        assert_fails(api.get().await, ErrorKind::Timeout, &[]);
    }
    assert_eq!(runtime.num_alive_tasks(), 1);
    drop(api);
    no_task_is_left().await;
}

#[tokio::test]
async fn an_http1_connection_whose_caller_has_left_is_used_by_the_next() {
    let server = Server::saying("");
    let api = client!(server; dyn Api);
    assert!(poll_immediate(api.get()).await.is_none());
    eventually("it is opened", || server.connections() == 1).await;
    api.post().await.unwrap();
    assert_eq!((server.connections(), server.count()), (1, 1));
}

#[tokio::test]
async fn a_call_outlasts_connections_that_others_use_up() {
    let server = Http2::bare(|_, _| {
        Frames::Raw([frame(1, 5, 1, &[0x88]), frame(7, 0, 0, &[0, 0, 0, 1, 0, 0, 0, 0])].concat())
    });
    let api = client!(server; dyn Api; "http.protocol" = "http2");
    let mut late = api.post();
    for _ in 0..10 {
        assert!(poll_immediate(&mut late).await.is_none());
        api.get().await.unwrap();
        no_task_is_left().await;
    }
    late.await.unwrap();
}

#[test]
fn a_post_is_not_written_to_a_connection_that_closed_while_the_runtime_stood_still() {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let ok = &b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n"[..];
    let timed_out = &b"HTTP/1.1 408 Timeout\r\nContent-Length: 0\r\n\r\n"[..];
    for (protocol, goodbye) in [("http1", &[][..]), ("http1", timed_out), ("http2", &[])] {
        let server = runtime.block_on(Listener::new());
        let api = client!(server; dyn Api; "http.protocol" = protocol);
        let answer = async || {
            let mut socket = server.accept().await;
            if protocol == "http2" {
                let mut connection = h2::server::handshake(&mut socket).await.unwrap();
                let (_, mut respond) = connection.accept().await.unwrap().unwrap();
                respond.send_response(http::Response::new(()), true).unwrap();
                // One turn writes the response.
                poll_immediate(connection.accept()).await;
            } else {
                tokio::io::AsyncReadExt::read_buf(&mut socket, &mut Vec::with_capacity(999))
                    .await
                    .unwrap();
                tokio::io::AsyncWriteExt::write_all(&mut socket, ok).await.unwrap();
            }
            socket.into_std().unwrap()
        };
        for _ in 0..2 {
            let call = async { api.post().await.expect(protocol) };
            let (_, mut socket) = runtime.block_on(async { tokio::join!(call, answer()) });
            socket.write_all(goodbye).unwrap();
            drop(socket);
            std::thread::sleep(Duration::from_millis(200));
        }
    }
}

#[tokio::test]
async fn a_connection_is_not_used_past_its_keep_alive() {
    for (header, unused, connections) in [
        ("timeout=60, max=100", 30, 1),
        ("timeout=60, max=100", 59, 2),
        ("max=5,Timeout = \"20\"", 19, 2),
        ("timeout=0", 0, 2),
        ("timeout=-1, timeout=NaN, timeout, =", 59, 1),
        ("timeout=99999999999999999999999", 59, 1),
        ("timeout=600", 91, 2),
    ] {
        let server = Server::new(move |_| Answer::ok("").with("Keep-Alive", header));
        let api = client!(server; dyn Api);
        api.post().await.unwrap();
        skip(Duration::from_secs(unused)).await;
        api.post().await.unwrap();
        assert_eq!(server.connections(), connections, "{header}");
    }
}

#[tokio::test]
async fn a_connection_past_its_lifetime_gets_no_new_call() {
    let (plain, multiplexed) = (Server::saying(""), Http2::bare(|_, _| Frames::Ok));
    for (url, protocol) in [(plain.to_string(), "http1"), (multiplexed.to_string(), "http2")] {
        let api = client!(url; dyn Api; "http.protocol" = protocol, "http.max-lifetime" = "100s");
        for _ in 0..4 {
            api.post().await.unwrap();
            skip(Duration::from_secs(60)).await;
        }
        no_task_is_left().await;
        // However short it is, a connection serves the call that it was opened for.
        let api = client!(url; dyn Api; "http.protocol" = protocol, "http.max-lifetime" = "1ns");
        tokio::try_join!(api.post(), api.post()).unwrap();
    }
    assert_eq!((plain.connections(), multiplexed.connections()), (4, 4));
}

/// Stream 1 is a feed, which gets an event with each other answer.
fn feeding() -> Http2 {
    let events = AtomicUsize::new(0);
    Http2::bare(move |_, stream| {
        let head = frame(1, 4, stream, &[0x88]);
        if stream == 1 {
            return Frames::Raw(head);
        }
        let event = frame(0, 0, 1, format!("{:05}\n", events.fetch_add(1, SeqCst)).as_bytes());
        Frames::Raw([event, head, frame(0, 1, stream, &[b'a'; 15_000])].concat())
    })
}

#[tokio::test]
async fn a_stream_goes_on_past_the_lifetime_of_its_connection() {
    let finish = Arc::new(tokio::sync::Notify::new());
    let go_on = Arc::clone(&finish);
    let server = Http2::new(9, move |request, mut respond| {
        let go_on = Arc::clone(&go_on);
        async move {
            let mut stream = respond.send_response(http::Response::new(()), false).unwrap();
            if request.uri().path() == "/feed" {
                go_on.notified().await;
            }
            stream.send_data("end".into(), true).unwrap();
        }
    });
    let server = server.await;
    let api = client!(server; dyn Api; "http.protocol" = "http2", "http.max-lifetime" = "1m");
    let mut feed = api.feed().await.unwrap();
    skip(Duration::from_secs(61)).await;
    api.get().await.unwrap();
    finish.notify_one();
    assert_eq!((&feed.next().await.unwrap().unwrap()[..], server.connections()), (&b"end"[..], 2));
}

/// A frame that is handed on as it came would keep the buffer alive that it was read into.
#[tokio::test]
async fn the_unread_events_of_a_feed_are_copied_together() {
    let server = feeding();
    let api = client!(server; dyn Api; "http.protocol" = "http2");
    let mut feed = api.feed().await.unwrap();
    for _ in 0..200 {
        api.get().await.unwrap();
    }
    tokio::task::yield_now().await;
    let expected: String = (0..200).map(|number| format!("{number:05}\n")).collect();
    assert_eq!(feed.next().await.unwrap().unwrap(), expected);
    drop((feed, api));
    no_task_is_left().await;
}
