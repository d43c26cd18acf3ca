//! What a method can return, and how it fails.

use crate::codings::coded;
use crate::support::*;

type Alias = Outcome<Maybe>;
type Maybe = Option<String>;

#[http_client]
trait Api {
    #[get("{what}")]
    async fn item(&self, what: &str) -> Outcome<Item>;
    #[get("{what}")]
    async fn items(&self, what: &str) -> Outcome<Vec<Item>>;
    #[get("{what}")]
    async fn unit(&self, what: &str) -> Outcome;
    #[get("{what}")]
    async fn text(&self, what: &str) -> Outcome<String>;
    #[get("{what}")]
    async fn bytes(&self, what: &str) -> Outcome<Bytes>;
    #[get("{what}")]
    async fn vec(&self, what: &str) -> Outcome<Vec<u8>>;
    #[get("{what}")]
    async fn maybe(&self, what: &str) -> Outcome<Option<Item>>;
    #[get("{what}")]
    async fn aliased(&self, what: &str) -> Alias;
    #[get("{what}")]
    async fn value(&self, what: &str) -> Outcome<Option<serde_json::Value>>;
    #[head("{what}")]
    async fn exists(&self, what: &str) -> Outcome<Option<()>>;
    #[get("{what}")]
    async fn whole(&self, what: &str) -> Outcome<Response<Item>>;
    #[get("{what}")]
    async fn whole_text(&self, what: &str) -> Outcome<Response<Maybe>>;
    #[get("{what}")]
    async fn page(&self, what: &str) -> Outcome<Page<Item>>;
    #[get("{what}")]
    async fn boxed(&self, what: &str) -> Result<Item, BoxError>;
    #[get("{what}")]
    fn later(&self, what: &str) -> Call<Option<Item>>;
    #[get("{what}")]
    async fn checked_later(&self, what: &str) -> Outcome<Call<String>>;
}

/// A return type of the user's.
#[derive(Debug, PartialEq)]
struct Page<T>(T, Option<String>);

impl<T, C: Decode<T>> FromResponse<C> for Page<T> {
    fn from_response(reply: Reply<'_, C>) -> Result<Self, BoxError> {
        let next =
            reply.response().headers().get("x-next").map(|next| next.to_str()).transpose()?;
        Ok(Self(reply.decode()?, next.map(str::to_owned)))
    }
}

fn compressed(how: &str, plain: &[u8]) -> Answer {
    Answer::ok(coded(how, plain)).with("Content-Encoding", how)
}

fn server() -> Server {
    Server::new(|seen| match &seen.target[1..] {
        "mug" => Answer::ok(MUG).with("X-Next", "p2"),
        "empty" => Answer::ok(""),
        "204" => Answer::status(204),
        "404" => Answer::new(404, "no such mug"),
        "500" => Answer::new(500, "oh\nno ".repeat(20_000)).with("X-Trace", "t1"),
        "wrong" => Answer::ok(format!(
            "[{},\n{{\"name\":\"cup\",\"count\":\"two\"}}]",
            [MUG; 20].join(",")
        )),
        "null" => Answer::ok(" null\n"),
        "304" => Answer::stall("HTTP/1.1 304 Same\r\nContent-Length: 67108865\r\n\r\n"),
        "html" => Answer::ok("<html>"),
        "trailing" => Answer::ok(format!("{MUG} x")),
        "bom" => Answer::ok(format!("\u{feff}{MUG}")),
        "utf16" => Answer::ok(
            format!("\u{feff}{MUG}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
        ),
        "latin" => Answer::ok(b"{\"name\":\"caf\xe9\",\"count\":1}")
            .with("Content-Type", "a/b; Charset=\"ISO-8859-1\""),
        "binary" => Answer::ok(b"\xff\x00"),
        "martian" => Answer::ok("x").with("Content-Type", "text/plain; charset=martian"),
        "bomb" => compressed("gzip", &[b' '; 1 << 20]),
        "corrupt" => Answer::ok("not gzip at all").with("Content-Encoding", "gzip"),
        "huge" => Answer::stall("HTTP/1.1 200 OK\r\nContent-Length: 67108865\r\n\r\n"),
        how => compressed(how, MUG.as_bytes()),
    })
}

#[tokio::test]
async fn plain_shapes() {
    let server = server();
    let api = client!(server; dyn Api);
    assert_eq!(api.item("mug").await.unwrap(), mug());
    assert_eq!(api.boxed("mug").await.unwrap(), mug());
    assert_eq!(api.text("mug").await.unwrap(), MUG);
    assert_eq!(api.text("empty").await.unwrap(), "");
    assert_eq!(api.bytes("binary").await.unwrap(), b"\xff\x00"[..]);
    assert_eq!(api.vec("binary").await.unwrap(), b"\xff\x00");
    assert_eq!(api.page("mug").await.unwrap(), Page(mug(), Some("p2".to_owned())));
    api.unit("html").await.unwrap();
    assert_fails(api.unit("404").await, ErrorKind::Status, &["404"]);
    assert_fails(api.page("404").await, ErrorKind::Status, &["404"]);
    assert_eq!(server.connections(), 1);
}

#[tokio::test]
async fn an_option_is_none_for_404_204_and_an_empty_body() {
    let server = server();
    let api = client!(server; dyn Api);
    assert_eq!(api.maybe("mug").await.unwrap(), Some(mug()));
    assert_eq!(api.aliased("html").await.unwrap().as_deref(), Some("<html>"));
    for nothing in ["404", "204", "empty"] {
        assert_eq!(api.maybe(nothing).await.unwrap(), None);
        assert_eq!(api.aliased(nothing).await.unwrap(), None);
    }
    assert_fails(api.maybe("500").await, ErrorKind::Status, &["500"]);
    assert_eq!(
        (api.exists("mug").await.unwrap(), api.exists("404").await.unwrap()),
        (Some(()), None)
    );
    assert_eq!(api.exists("gzip").await.unwrap(), Some(()));
}

#[tokio::test]
async fn a_response_takes_any_status() {
    let server = server();
    let api = client!(server; dyn Api);
    let good = api.whole("mug").await.unwrap();
    assert_eq!(
        (good.status(), good.body(), good.error_body()),
        (StatusCode::OK, Some(&mug()), None)
    );
    assert_eq!(good.headers()["x-next"], "p2");
    let bad = api.whole("500").await.unwrap();
    assert_eq!(
        (bad.status().as_u16(), bad.body(), bad.error_body().unwrap().len()),
        (500, None, 120_000)
    );
    assert_fails(bad.into_result(), ErrorKind::Status, &["Api::whole", "500"]);
    assert_eq!(api.whole("204").await.unwrap().into_body(), None);
    assert_fails(api.whole("html").await, ErrorKind::Decode, &["<html>"]);
    assert_eq!(api.whole_text("html").await.unwrap().into_body(), Some(Some("<html>".to_owned())));
    assert_eq!(api.whole_text("empty").await.unwrap().into_body(), Some(None));
    assert_eq!(api.whole_text("404").await.unwrap().error_body(), Some(&b"no such mug"[..]));
}

#[tokio::test]
async fn a_call_is_deferred() {
    let server = server();
    let api = client!(server; dyn Api);
    let mut call = api.later("mug");
    assert_eq!(call.request().unwrap().url().path(), "/mug");
    assert_eq!(server.count(), 0);
    assert_eq!(call.clone().await.unwrap(), Some(mug()));
    assert_eq!(call.clone().wait().unwrap(), Some(mug()));
    call.request_mut().unwrap().url_mut().set_path("/404");
    assert_eq!(call.await.unwrap(), None);
    assert_eq!(server.count(), 3);

    assert_says(api.later("..").request().unwrap_err(), &["Api::later", "dot segment"]);
    assert_fails(api.later("..").await, ErrorKind::InvalidRequest, &["dot segment"]);
    assert_fails(api.checked_later("..").await, ErrorKind::InvalidRequest, &["dot segment"]);
    assert_eq!(api.checked_later("html").await.unwrap().await.unwrap(), "<html>");
    assert_eq!(Call::<u8>::from_fn(|| Ok(7)).await.unwrap(), 7);
}

#[tokio::test]
async fn marks_charsets_and_compression_are_decoded() {
    let server = server();
    let api = client!(server; dyn Api);
    for what in ["bom", "utf16", "gzip", "deflate", "br"] {
        assert_eq!(api.item(what).await.unwrap(), mug(), "{what}");
        assert_eq!(api.text(what).await.unwrap(), MUG, "{what}");
    }
    assert_eq!(api.item("latin").await.unwrap().name, "café");
    assert_fails(api.text("binary").await, ErrorKind::Decode, &["not valid UTF-8"]);
    assert_fails(
        api.text("martian").await,
        ErrorKind::Decode,
        &["the charset \"martian\" is unknown"],
    );
    assert_fails(api.text("corrupt").await, ErrorKind::Decode, &["cannot decompress"]);
}

#[tokio::test]
async fn errors_name_the_method_and_the_cause() {
    let (server, down) = (server(), Refusing::new());
    let api = client!(server; dyn Api);
    let error = assert_fails(api.item("404").await, ErrorKind::Status, &[]);
    assert_eq!(
        error.to_string(),
        format!("Api::item: GET {server}/404: the server answered 404 Not Found: `no such mug`")
    );
    assert_eq!(error.method().unwrap().name(), "item");

    let error = assert_fails(api.item("500").await, ErrorKind::Status, &["`oh no oh no"]);
    assert_eq!(error.status(), Some(StatusCode::INTERNAL_SERVER_ERROR));
    assert_eq!(error.headers().unwrap()["x-trace"], "t1");
    assert_eq!(error.body().unwrap().len(), 64 << 10);
    assert!(error.to_string().len() < 300);

    let expected = ["Api::items", "at `[20].count`: invalid type", r#""cup","count":"two"}]`"#];
    assert_fails(api.items("wrong").await, ErrorKind::Decode, &expected);
    assert_fails(api.item("empty").await, ErrorKind::Decode, &["Api::item", "the body was empty"]);
    assert_fails(api.item("trailing").await, ErrorKind::Decode, &["trailing characters"]);
    let refused = client!(down; dyn Api).item("mug").await;
    assert_eq!(
        assert_fails(refused, ErrorKind::Connect, &["Api::item", &down.to_string(), "refused"])
            .status(),
        None
    );
}

#[tokio::test]
async fn the_limit_counts_after_decompression() {
    let server = server();
    let api = client!(server; dyn Api; "http.max-body" = "100KiB");
    assert_fails(
        api.text("bomb").await,
        ErrorKind::TooLarge,
        &["Api::text", "limit of 102400 bytes"],
    );
    assert_eq!(
        client!(server; dyn Api; "http.max-body" = MUG.len()).item("gzip").await.unwrap(),
        mug()
    );
    assert_fails(
        client!(server; dyn Api; "http.max-body" = MUG.len() - 1).item("mug").await,
        ErrorKind::TooLarge,
        &[],
    );
    // Refused on the declared length alone: the server never sends this body.
    assert_fails(
        client!(server; dyn Api).text("huge").await,
        ErrorKind::TooLarge,
        &["limit of 67108864 bytes"],
    );
}

#[tokio::test]
async fn null_is_none_unless_the_type_takes_it() {
    let server = server();
    let api = client!(server; dyn Api);
    assert_eq!(api.maybe("null").await.unwrap(), None);
    assert_eq!(api.value("null").await.unwrap(), Some(serde_json::Value::Null));
    assert_eq!(api.aliased("null").await.unwrap().as_deref(), Some(" null\n"));
    assert_fails(api.item("null").await, ErrorKind::Decode, &["null"]);
    assert_fails(api.maybe("html").await, ErrorKind::Decode, &[]);
}

#[tokio::test]
async fn a_body_that_is_unused_or_absent_is_not_too_large() {
    let server = server();
    let api = client!(server; dyn Api; "http.max-body" = 10);
    for what in ["mug", "bomb", "huge"] {
        api.unit(what).await.unwrap();
    }
    assert_eq!(api.whole("304").await.unwrap().status(), StatusCode::NOT_MODIFIED);

    let server = Http2::new(9, async |_, mut respond| {
        let head = http::Response::builder().status(304).header("content-length", 1000);
        respond.send_response(head.body(()).unwrap(), true).unwrap();
    });
    let api = client!(server.await; dyn Api; "http.max-body" = 10, "http.protocol" = "http2");
    assert_eq!(api.whole("x").await.unwrap().headers()["content-length"], "1000");
}

#[tokio::test]
async fn json_is_utf8_unless_it_fits_its_charset() {
    const JSON: &str = r#"{"name":"é","count":10}"#;
    let utf16: Vec<_> = JSON.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let odd = ["us-ascii", "binary", "utf8mb4", "utf-16", "iso-2022-jp", "\"\""];
    let cases = odd.map(|charset| (charset, JSON.as_bytes().to_vec()));
    for (charset, body) in cases.into_iter().chain([("utf-16le", utf16)]) {
        let label = format!("application/json; charset={charset}");
        let server = Server::new(move |_| Answer::ok(body.clone()).with("Content-Type", &label));
        assert_eq!(client!(server; dyn Api).item("x").await.unwrap().name, "é", "{charset}");
    }
}
