//! Connections that are full, silent, idle, slow to read, or on another runtime.

use std::io::{Read, Write};
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;

use crate::support::*;

#[http_client]
trait Api {
    #[get("small")]
    async fn small(&self) -> Outcome<String>;
    #[get("{what}")]
    async fn stream(&self, what: &str) -> Outcome<ByteStream>;
    #[put("length")]
    #[headers("Connection: keep-alive, x-hop", "X-Hop: 1", "TE: gzip")]
    async fn put(&self, #[body] body: Body) -> Outcome<String>;
}

const BIG: usize = 3 << 20;

/// `/big` is larger than a stream's window, `/feed` never ends, and `/length` measures an upload.
async fn server(streams: u32) -> Http2 {
    Http2::new(streams, async |mut request, mut respond| {
        let body = body_of(&mut request).await.unwrap_or_default();
        let Ok(mut stream) = respond.send_response(http::Response::new(()), false) else { return };
        let declared = request.headers().get("content-length").map(|value| value.to_str().unwrap());
        let _ = match request.uri().path() {
            "/big" => stream.send_data(vec![0; BIG].into(), true),
            "/feed" => std::future::poll_fn(|cx| stream.poll_reset(cx)).await.map(drop),
            "/length" => stream.send_data(format!("{} {declared:?}", body.len()).into(), true),
            _ => stream.send_data("small".into(), true),
        };
    })
    .await
}

fn over_http2(server: &Http2) -> Arc<dyn Api> {
    client!(server; dyn Api; "http.protocol" = "http2")
}

#[tokio::test]
async fn unread_downloads_do_not_stop_other_calls() {
    let server = server(100).await;
    let api = over_http2(&server);
    let mut unread = Vec::new();
    for _ in 0..5 {
        unread.push(api.stream("big").await.unwrap());
    }
    // The server takes its streams in turn, so when this one is read the others have filled up.
    unread.push(api.stream("big").await.unwrap());
    while let Some(mut download) = unread.pop() {
        let mut length = 0;
        while let Some(chunk) = download.next().await {
            length += chunk.unwrap().len();
        }
        assert_eq!((length, &*api.small().await.unwrap()), (BIG, "small"));
    }
    assert_eq!(server.connections(), 1);
}

#[tokio::test]
async fn an_upload_that_the_server_does_not_read_stops_no_other() {
    let (arrived, mut arrival) = tokio::sync::mpsc::unbounded_channel();
    let server = Http2::new(100, move |mut request, mut respond| {
        let arrived = arrived.clone();
        async move {
            if request.headers()["content-length"] != "1" {
                arrived.send(()).unwrap();
                std::future::pending::<()>().await;
            }
            body_of(&mut request).await.unwrap();
            respond.send_response(http::Response::new(()), true).unwrap();
        }
    });
    let api = over_http2(&server.await);
    let other = async {
        arrival.recv().await;
        // Time for the upload to be seen to stall, and then a turn for its task.
        skip(Duration::from_secs(1)).await;
        tokio::time::sleep(Duration::from_millis(5)).await;
        api.put(Body::text("b")).await
    };
    tokio::select! {
        _ = api.put(vec![0; BIG].into()) => panic!("the server never answers"),
        answer = other => assert_eq!(answer.unwrap(), ""),
    }
}

#[tokio::test]
async fn a_full_connection_is_joined_by_another() {
    for (streams, connections) in [(1, 21), (4, 6), (200, 1)] {
        let server = server(streams).await;
        let api = over_http2(&server);
        let feeds = join_all((0..20).map(|_| api.stream("feed"))).await;
        assert!(feeds.iter().all(Result::is_ok), "{feeds:?}");
        assert_eq!(api.small().await.unwrap(), "small");
        assert_eq!(server.connections(), connections);
        drop(feeds);
        assert_eq!(api.small().await.unwrap(), "small");
        assert_eq!(server.connections(), connections);
    }
}

#[tokio::test]
async fn http2_carries_bodies_larger_than_its_window() {
    let server = server(100).await;
    let (api, bytes) = (over_http2(&server), vec![7; 300_000]);
    let reader = || Body::reader(std::io::Cursor::new(bytes.clone()));
    assert_eq!(api.put(bytes.clone().into()).await.unwrap(), r#"300000 Some("300000")"#);
    assert_eq!(api.put(reader()).await.unwrap(), "300000 None");
    assert_eq!(api.put(reader().with_length(300_000)).await.unwrap(), r#"300000 Some("300000")"#);
    assert_eq!(api.put(Body::empty()).await.unwrap(), r#"0 Some("0")"#);
    let short = api.put(reader().with_length(300_001)).await;
    assert_fails(short, ErrorKind::InvalidRequest, &["shorter than"]);
}

#[tokio::test]
async fn a_silent_connection_is_given_up_and_a_slow_one_is_kept() {
    for (reaction, connections) in [((|| Frames::Die) as fn() -> _, 2), (|| Frames::Ignore, 1)] {
        let (arrived, mut arrival) = tokio::sync::mpsc::unbounded_channel();
        let server = Http2::bare(move |number, stream| match (number, stream) {
            (0, 3) => (arrived.send(()), reaction()).1,
            _ => Frames::Ok,
        });
        let api = over_http2(&server);
        api.small().await.unwrap();
        tokio::select! {
            _ = api.small() => panic!("the server never answers"),
            _ = arrival.recv() => {}
        }
        eventually("a live server answers a ping", || connections == 2 || server.pongs() == 1)
            .await;
        api.small().await.unwrap();
        assert_eq!(server.connections(), connections);
    }
}

#[tokio::test]
async fn an_idle_connection_is_closed_and_leaves_no_task() {
    let tasks = tokio::runtime::Handle::current().metrics();
    let (plain, multiplexed) = (Server::saying(""), Http2::bare(|_, _| Frames::Ok));
    for (url, protocol) in [(plain.to_string(), "http1"), (multiplexed.to_string(), "http2")] {
        let api = client!(url; dyn Api; "http.protocol" = protocol, "http.idle-timeout" = "1h");
        api.small().await.unwrap();
        assert_eq!(tasks.num_alive_tasks(), 1);
        skip(Duration::from_secs(3601)).await;
        eventually("it is closed", || tasks.num_alive_tasks() == 0).await;
        api.small().await.unwrap();
        drop(api);
        eventually("it goes with its client", || tasks.num_alive_tasks() == 0).await;
    }
    assert_eq!((plain.connections(), multiplexed.connections()), (2, 2));
}

#[test]
fn a_client_works_on_every_runtime_that_calls_it() {
    let (plain, multiplexed) = (Server::saying(""), Http2::bare(|_, _| Frames::Ok));
    let runtime = || tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    for (url, protocol) in [(plain.to_string(), "http1"), (multiplexed.to_string(), "http2")] {
        let api = client!(url; dyn Api; "http.protocol" = protocol);
        let (first, second) = (runtime(), runtime());
        for kept in [&first, &second, &first, &second] {
            kept.block_on(api.small()).unwrap();
        }
        for _ in 0..20 {
            runtime().block_on(api.small()).unwrap();
        }
    }
    assert_eq!((plain.connections(), multiplexed.connections()), (22, 22));
}

#[tokio::test]
#[ignore = "waits out the 30 s after which a kernel may be told to give up"]
async fn an_upload_may_stall_for_as_long_as_its_timeout() {
    const LENGTH: u64 = 64 << 20;
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let api = client!(format!("http://{}", listener.local_addr().unwrap()); dyn Api; "http.timeout" = "5m");
    std::thread::spawn(move || {
        let (mut socket, _) = listener.accept()?;
        std::thread::sleep(Duration::from_secs(36));
        std::io::copy(&mut (&socket).take(LENGTH), &mut std::io::sink())?;
        socket.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok")?;
        socket.read_to_end(&mut Vec::new())
    });
    let zeros = tokio::io::AsyncReadExt::take(tokio::io::repeat(0), LENGTH);
    assert_eq!(api.put(Body::reader(zeros).with_length(LENGTH)).await.unwrap(), "ok");
}
