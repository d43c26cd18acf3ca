//! The heads of requests and responses, on both protocols.

use std::sync::Arc;

use tokio::io::AsyncWriteExt;

use crate::support::*;

#[http_client]
trait Api {
    #[get("")]
    async fn get(&self, #[header("Host")] host: Option<&str>) -> Outcome<Response<String>>;
    #[post("")]
    async fn post(&self) -> Outcome<String>;
}

fn over_http2(server: &impl ToString) -> Arc<dyn Api> {
    client!(server; dyn Api; "http.protocol" = "http2")
}

#[tokio::test]
async fn a_host_header_becomes_the_authority() {
    let server = Http2::new(9, async |request, mut respond| {
        let seen = format!("{} {:?}", request.uri(), request.headers().get("host"));
        let mut stream = respond.send_response(http::Response::new(()), false).unwrap();
        stream.send_data(seen.into(), true).unwrap();
    });
    let api = over_http2(&server.await);
    for host in ["shop.test", "shop.test:81", "[::1]:81"] {
        let seen = api.get(Some(host)).await.unwrap().into_body().unwrap();
        assert_eq!(seen, format!("http://{host}/ None"));
    }
    for host in ["", "a b", "me@shop.test", "shop.test/path"] {
        assert_fails(api.get(Some(host)).await, ErrorKind::InvalidRequest, &["`Host`"]);
    }
}

#[tokio::test]
async fn both_protocols_have_one_limit_on_a_head() {
    // Each name has 5 bytes. With `content-length: 0`, the first two are exactly at the limits.
    for (count, length, fits) in [
        (1023, 1, true),
        (1, (512 << 10) - 20, true),
        (1000, 500, true),
        (1024, 1, false),
        (1, (512 << 10) - 19, false),
        (40, 50_000, false),
    ] {
        let headers = move || (0..count).map(move |n| (format!("x{n:04}"), "v".repeat(length)));
        let plain = Server::new(move |_| {
            headers().fold(Answer::ok(""), |answer, (name, value)| answer.with(&name, value))
        });
        let multiplexed = Http2::new(9, move |_, mut respond| async move {
            let response = http::Response::builder().header("content-length", 0);
            let response = headers().fold(response, |all, (name, value)| all.header(name, value));
            respond.send_response(response.body(()).unwrap(), true).unwrap();
        });
        for api in [client!(plain; dyn Api), over_http2(&multiplexed.await)] {
            let outcome = api.get(None).await.map(|response| response.headers().len());
            if fits {
                assert_eq!(outcome.unwrap(), count + 1);
            } else {
                assert_fails(outcome, ErrorKind::TooLarge, &["head", "512 KiB", "1024 headers"]);
            }
        }
    }
}

#[tokio::test]
async fn a_folded_header_is_read() {
    let server = Server::new(|_| {
        Answer::raw("HTTP/1.1 200 OK\r\nX-A: one\r\n\t two\r\nContent-Length: 0\r\n\r\n")
    });
    assert_eq!(client!(server; dyn Api).get(None).await.unwrap().headers()["x-a"], "one two");
}

#[tokio::test]
async fn http1_is_used_if_a_reset_or_a_goaway_requires_it() {
    let required = u32::from(h2::Reason::HTTP_1_1_REQUIRED).to_be_bytes();
    let go_away = frame(7, 0, 0, &[[0; 4], required].concat());
    for (demand, after_request) in
        [(frame(3, 0, 1, &required), true), (go_away.clone(), true), (go_away, false)]
    {
        let server = Listener::new().await;
        let serve = async {
            let mut first = server.request().await;
            let settings = frame(4, 0, 0, &[]);
            if after_request {
                first.write_all(&settings).await.unwrap();
                // This byte is `:method: POST`.
                while tokio::io::AsyncReadExt::read_u8(&mut first).await.unwrap() != 0x83 {}
                first.write_all(&demand).await.unwrap();
            } else {
                first.write_all(&[settings, demand].concat()).await.unwrap();
            }
            let mut second = server.request().await;
            second.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\nold").await.unwrap();
            (first, second)
        };
        let api = over_http2(&server);
        tokio::join!(async { assert_eq!(api.post().await.unwrap(), "old") }, serve);
    }
}
