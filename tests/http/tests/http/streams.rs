//! Streamed responses and uploads.

use std::io::{Read, Write};
use std::time::Duration;

use futures_util::{StreamExt, TryStreamExt, stream};

use crate::support::*;

#[http_client]
trait Feed {
    #[get("")]
    async fn bytes(&self) -> Outcome<ByteStream>;
    #[get("")]
    async fn maybe(&self) -> Outcome<Option<ByteStream>>;
    #[get("")]
    async fn whole(&self) -> Outcome<Response<ByteStream>>;
    #[get("")]
    async fn lines(&self) -> Outcome<JsonLines<Item>>;
    #[get("")]
    async fn events(&self) -> Outcome<EventStream>;
    #[get("")]
    async fn items(&self) -> Outcome<EventStream<Item>>;
    #[put("")]
    async fn upload(&self, #[body] body: Body) -> Outcome;
    #[put("")]
    async fn pipe(&self, #[body] body: ByteStream) -> Outcome;
}

const ONE_CHUNK: &str = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n5\r\nfirst\r\n";

#[tokio::test]
async fn chunks_arrive_before_the_body_ends_and_a_drop_closes_the_connection() {
    let server = Server::new(|_| Answer::stall(ONE_CHUNK));
    let mut bytes = client!(server; dyn Feed).bytes().await.unwrap();
    assert_eq!(bytes.next().await.unwrap().unwrap(), "first");
    drop(bytes);
    eventually("the connection closes", || server.open_connections() == 0).await;
}

#[tokio::test]
async fn a_stream_is_not_limited_and_can_be_piped() {
    let server = Server::new(|seen| {
        Answer::ok(if seen.method == "GET" { vec![7; 300_000] } else { vec![] })
    });
    let feed = client!(server; dyn Feed; "http.max-body" = 10);
    feed.pipe(feed.whole().await.unwrap().into_body().unwrap()).await.unwrap();
    assert_eq!(server.last().body, [7; 300_000]);
}

#[tokio::test]
async fn a_bad_status_fails_before_any_item() {
    let server = Server::new(|_| Answer::new(404, "gone"));
    let feed = client!(server; dyn Feed);
    assert_fails(feed.lines().await, ErrorKind::Status, &["gone"]);
    assert!(feed.maybe().await.unwrap().is_none());
    assert_eq!(feed.whole().await.unwrap().error_body(), Some(&b"gone"[..]));
}

#[tokio::test]
async fn an_empty_body_is_an_empty_stream_or_none() {
    let server = Server::saying("");
    let feed = client!(server; dyn Feed);
    assert!(feed.bytes().await.unwrap().next().await.is_none());
    assert!(feed.maybe().await.unwrap().is_none());
}

#[tokio::test]
async fn a_cut_stream_ends_with_an_error() {
    let server = Server::new(|_| Answer::raw(ONE_CHUNK));
    // The half line is no item.
    let mut lines = client!(server; dyn Feed).lines().await.unwrap();
    assert_fails(lines.next().await.unwrap(), ErrorKind::Transport, &["Feed::lines", "cut short"]);
    assert!(lines.next().await.is_none());
}

// The two tests of silence send for longer than the timeout, with gaps a hundredth as long.
const GAP: Duration = Duration::from_millis(20);

#[tokio::test]
async fn a_download_times_out_on_silence_and_not_on_length() {
    let server = Server::new(|_| {
        Answer::script(|socket| {
            socket.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
            for _ in 0..110 {
                socket.write_all(b"x")?;
                std::thread::sleep(GAP);
            }
            socket.read(&mut [0]).map(drop)
        })
    });
    let mut chunks: Vec<_> =
        client!(server; dyn Feed; "http.timeout" = "2s").bytes().await.unwrap().collect().await;
    assert_fails(chunks.pop().unwrap(), ErrorKind::Timeout, &["Feed::bytes", "silent for 2s"]);
    assert_eq!(chunks.into_iter().map(|chunk| chunk.unwrap().len()).sum::<usize>(), 110);
}

#[tokio::test]
async fn an_upload_times_out_on_silence_and_not_on_length() {
    let server = Server::saying("");
    let slow = stream::iter(0..110)
        .then(async |_| tokio::time::sleep(GAP).await)
        .map(|()| Outcome::Ok("x"));
    client!(server; dyn Feed; "http.timeout" = "2s").upload(futures_0_3::body(slow)).await.unwrap();
    assert_eq!(server.last().body.len(), 110);

    let stuck = futures_0_3::body(stream::iter([Outcome::Ok("x")]).chain(stream::pending()));
    assert_fails(
        client!(server; dyn Feed; "http.timeout" = "50ms").upload(stuck).await,
        ErrorKind::Timeout,
        &[],
    );
    eventually("the connections close", || server.open_connections() == 0).await;
}

#[tokio::test]
async fn json_lines_go_on_after_a_bad_line() {
    let server = Server::new(|_| Answer::ok(format!("\u{feff}{MUG}\r\n\n{{\"name\":1}}\n{MUG}")));
    let mut lines = client!(server; dyn Feed).lines().await.unwrap();
    assert_eq!(lines.next().await.unwrap().unwrap(), mug());
    assert_fails(lines.next().await.unwrap(), ErrorKind::Decode, &["Feed::lines", "at `name`"]);
    assert_eq!(lines.next().await.unwrap().unwrap(), mug());
    assert!(lines.next().await.is_none());
}

#[tokio::test]
async fn events_follow_the_standard() {
    let server = Server::saying(
        ": hi\nevent: lost\n\nevent: add\nid: 7\nretry: 20\ndata: a\ndata:b\n\ndata\nretry: x\n\ndata: cut\n",
    );
    let events: Vec<_> =
        client!(server; dyn Feed).events().await.unwrap().try_collect().await.unwrap();
    let fields: Vec<_> = events
        .iter()
        .map(|event| (&*event.name, &*event.data, event.id.as_deref(), event.retry))
        .collect();
    assert_eq!(
        fields,
        [("add", "a\nb", Some("7"), Some(GAP)), ("message", "", Some("7"), Some(GAP))]
    );
    assert_eq!(server.last().header("accept"), Some("text/event-stream"));

    let server = Server::new(|_| Answer::ok(format!("data: {MUG}\n\ndata: [DONE]\n\n")));
    let mut items = client!(server; dyn Feed).items().await.unwrap();
    assert_eq!(items.next().await.unwrap().unwrap().data, mug());
    assert_eq!(
        assert_fails(items.next().await.unwrap(), ErrorKind::Decode, &[]).body(),
        Some(&b"[DONE]"[..])
    );
}

#[tokio::test]
async fn one_item_is_limited() {
    let server = Server::new(|_| Answer::ok(format!("{MUG}\n{MUG}\n{}\n{MUG}\n", "x".repeat(31))));
    let mut lines: Vec<_> =
        client!(server; dyn Feed; "http.max-body" = 30).lines().await.unwrap().collect().await;
    assert_fails(lines.pop().unwrap(), ErrorKind::TooLarge, &["a stream item", "30 bytes"]);
    assert_eq!(lines.len(), 2);

    let server = Server::new(|_| Answer::ok("data: 0123456789\n".repeat(4) + "\n"));
    let mut events = client!(server; dyn Feed; "http.max-body" = 30).events().await.unwrap();
    assert_fails(events.next().await.unwrap(), ErrorKind::TooLarge, &["a stream item"]);
    assert!(events.next().await.is_none());
}

#[http_client]
trait News {
    #[get("")]
    async fn events(&self) -> Outcome<EventStream>;
}

async fn feed(label: Option<&'static str>, body: &'static str) -> Vec<Outcome<Event>> {
    let server = Server::new(move |_| {
        label.iter().fold(Answer::ok(body), |answer, label| answer.with("Content-Type", label))
    });
    futures_util::StreamExt::collect(client!(server; dyn News).events().await.unwrap()).await
}

#[tokio::test]
async fn events_stream_under_any_label_and_a_document_is_an_error() {
    let labels = ["text/event-stream", "Text/Plain; charset=utf-8", "application/json"];
    for label in labels.map(Some).into_iter().chain([None]) {
        let events = feed(label, ": hello\nunknown\ndata: a\n\n").await;
        assert_eq!(events.into_iter().map(|event| event.unwrap().data).collect::<Vec<_>>(), ["a"]);
        assert!(feed(label, "\n").await.is_empty());
        for document in ["{\n  \"error\": \"quota\"\n}", "<p>quota</p>"] {
            let [only] = feed(label, document).await.try_into().unwrap();
            assert_fails(
                only,
                ErrorKind::Decode,
                &["News::events", "not an event stream", "quota"],
            );
        }
    }
    assert!(feed(Some("text/event-stream"), "unknown: field\n\n").await.is_empty());

    let endless = Server::new(|_| {
        Answer::stall("HTTP/1.1 200 OK\r\nContent-Type: application/x-ndjson\r\n\r\n{}\n")
    });
    let first = client!(endless; dyn News).events().await.unwrap().next().await.unwrap();
    assert_fails(first, ErrorKind::Decode, &["`application/x-ndjson`"]);
}
