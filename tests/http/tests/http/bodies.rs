//! Request bodies: raw, converted, forms and multipart.

use std::collections::BTreeMap;
use std::io::{Seek, SeekFrom};
use std::path::{Path, PathBuf};

use futures_util::stream::{self, BoxStream, StreamExt};

use crate::support::*;

#[http_client]
trait Upload {
    #[post("")]
    async fn json(&self, #[body] item: &Item) -> Outcome;
    #[post("")]
    async fn list(&self, #[body] items: &[Item]) -> Outcome;
    #[post("")]
    async fn maybe(&self, #[body] item: Option<Item>) -> Outcome;
    #[post("")]
    async fn text(&self, #[body] text: String) -> Outcome;
    #[post("")]
    async fn quoted(
        &self,
        #[body]
        #[converter(Json)]
        text: &str,
    ) -> Outcome;
    #[post("")]
    async fn bytes(&self, #[body] bytes: Vec<u8>) -> Outcome;
    #[post("")]
    async fn slice(&self, #[body] bytes: Option<&[u8]>) -> Outcome;
    #[post("")]
    async fn path(&self, #[body] path: &Path) -> Outcome;
    #[post("")]
    async fn file(&self, #[body] file: tokio::fs::File) -> Outcome;
    #[post("")]
    async fn stream(
        &self,
        #[body] chunks: BoxStream<'static, std::io::Result<&'static str>>,
    ) -> Outcome;
    #[post("")]
    async fn body(&self, #[body] body: Body) -> Outcome;

    #[put("")]
    #[headers("Content-Type: text/csv")]
    async fn typed(
        &self,
        #[header("content-type")] kind: Option<&str>,
        #[body] text: &str,
    ) -> Outcome;
    #[delete("")]
    #[headers("Content-Type: text/csv")]
    async fn typed_without_body(&self) -> Outcome;

    #[post("")]
    async fn form(
        &self,
        #[field] sku: &[Option<&str>],
        #[field("qty")] count: Option<u8>,
    ) -> Outcome;
    #[post("")]
    #[headers("Content-Type: text/x-order")]
    async fn form_map(&self, #[field_map] item: &Item, #[field(encoded)] note: &str) -> Outcome;
    #[patch("")]
    async fn object(
        &self,
        #[json_field] id: u8,
        #[json_field("the \"item\"")] item: Option<&Item>,
    ) -> Outcome;

    #[post("")]
    async fn parts(
        &self,
        #[part] note: &str,
        #[part("n")] numbers: &[u16],
        #[part] item: Option<&Item>,
    ) -> Outcome;
    #[post("")]
    async fn files(
        &self,
        #[part] raw: &[u8],
        #[part] path: &Path,
        #[part] more: Vec<Part>,
    ) -> Outcome;
    #[post("")]
    #[headers("Content-Type: multipart/related")]
    async fn part_maps(
        &self,
        #[part_map] item: &Item,
        #[part_map] files: BTreeMap<&str, Part>,
    ) -> Outcome;
}

#[track_caller]
fn assert_body(server: &Server, outcome: Outcome, content_type: &str, body: &str) -> Seen {
    outcome.unwrap();
    let seen = server.last();
    assert_eq!(
        (seen.header("content-type").unwrap_or_default(), seen.text()),
        (content_type, body)
    );
    seen
}

const TEXT: &str = "text/plain; charset=utf-8";
const JSON: &str = "application/json";
const OCTETS: &str = "application/octet-stream";

#[tokio::test]
async fn text_and_bytes_go_as_they_are_and_the_rest_is_converted() {
    let server = Server::saying("");
    let api = client!(server; dyn Upload);
    assert_body(&server, api.json(&mug()).await, JSON, MUG);
    assert_body(&server, api.list(&[mug()]).await, JSON, &format!("[{MUG}]"));
    assert_body(&server, api.maybe(Some(mug())).await, JSON, MUG);
    assert_eq!(
        assert_body(&server, api.maybe(None).await, "", "").header("content-length"),
        Some("0")
    );
    assert_body(&server, api.text("é\"".to_owned()).await, TEXT, "é\"");
    assert_body(&server, api.quoted("é\"").await, JSON, r#""é\"""#);
    assert_body(&server, api.bytes(b"ab".to_vec()).await, OCTETS, "ab");
    assert_body(&server, api.slice(Some(b"ab")).await, OCTETS, "ab");
    assert_body(&server, api.object(1, None).await, JSON, r#"{"id":1}"#);
    assert_body(
        &server,
        api.object(1, Some(&mug())).await,
        JSON,
        &format!(r#"{{"id":1,"the \"item\"":{MUG}}}"#),
    );
}

#[tokio::test]
async fn files_and_streams_are_streamed() {
    let (server, file) = (Server::saying(""), tempfile::NamedTempFile::new().unwrap());
    let api = client!(server; dyn Upload);
    let content = "0123456789".repeat(40_000);
    std::fs::write(&file, &content).unwrap();

    let seen = assert_body(&server, api.path(file.path()).await, OCTETS, &content);
    assert_eq!(seen.header("content-length"), Some("400000"));
    assert_body(
        &server,
        api.file(tokio::fs::File::open(&file).await.unwrap()).await,
        OCTETS,
        &content,
    );
    let seen = assert_body(
        &server,
        api.stream(stream::iter([Ok("a"), Ok(""), Ok("b")]).boxed()).await,
        OCTETS,
        "ab",
    );
    assert_eq!(seen.header("transfer-encoding"), Some("chunked"));
    let sized = Body::reader(&b"abc"[..]).with_length(3).with_content_type("text/csv");
    let seen = assert_body(&server, api.body(sized.clone()).await, "text/csv", "abc");
    assert_eq!(seen.header("content-length"), Some("3"));
    assert_fails(
        api.body(sized).await,
        ErrorKind::InvalidRequest,
        &["one-shot body has already been sent"],
    );
}

#[tokio::test]
async fn a_body_that_cannot_be_read_is_the_callers_fault() {
    let (server, folder) = (Server::saying(""), tempfile::tempdir().unwrap());
    let api = client!(server; dyn Upload);
    let invalid = ErrorKind::InvalidRequest;
    assert_fails(
        api.path(&folder.path().join("gone.txt")).await,
        invalid,
        &["Upload::path", "gone.txt"],
    );
    assert_fails(api.path(folder.path()).await, invalid, &["is a directory"]);
    assert_eq!(server.connections(), 0);

    let broken = stream::iter([Ok("a"), Err(std::io::Error::other("disk on fire"))]);
    assert_fails(api.stream(broken.boxed()).await, invalid, &["disk on fire"]);
    assert_fails(
        api.body(Body::reader(&b"abc"[..]).with_length(4)).await,
        invalid,
        &["shorter than"],
    );
    assert_fails(
        api.body(Body::reader(&b"abc"[..]).with_length(2)).await,
        invalid,
        &["longer than"],
    );
    let late = futures_0_3::body(stream::iter(["ab", "c"].map(Outcome::Ok)));
    assert_fails(api.body(late.with_length(2)).await, invalid, &["longer than"]);
    assert_eq!(server.count(), 0);
}

#[tokio::test]
async fn there_is_one_content_type() {
    let server = Server::saying("");
    let api = client!(server; dyn Upload);
    assert_body(&server, api.typed(None, "<p>").await, "text/csv", "<p>");
    assert_body(&server, api.typed(Some("text/html"), "<p>").await, "text/html", "<p>");
    assert_body(&server, api.typed_without_body().await, "text/csv", "");
    assert_fails(
        api.typed(Some("not a type"), "x").await,
        ErrorKind::InvalidRequest,
        &["does not parse"],
    );
    let body = Body::text("x").with_content_type("a/b\r\nX: y");
    assert_fails(api.body(body).await, ErrorKind::InvalidRequest, &["does not parse"]);
}

#[tokio::test]
async fn fields_make_a_form() {
    const FORM: &str = "application/x-www-form-urlencoded";
    let server = Server::saying("");
    let api = client!(server; dyn Upload);
    assert_body(
        &server,
        api.form(&[Some("1+1=2 & é")], None).await,
        FORM,
        "sku=1%2B1%3D2%20%26%20%C3%A9",
    );
    assert_body(
        &server,
        api.form(&[Some("7"), None, Some("8")], Some(2)).await,
        FORM,
        "sku=7&sku=8&qty=2",
    );
    assert_eq!(
        assert_body(&server, api.form(&[], None).await, FORM, "").header("content-length"),
        Some("0")
    );
    assert_body(
        &server,
        api.form_map(&mug(), "a%20b").await,
        "text/x-order",
        "name=mug&count=2&note=a%20b",
    );
}

/// Each part, from after `Content-Disposition: form-data; `, with `|` for a line break.
#[track_caller]
fn parts(seen: &Seen, kind: &str) -> Vec<String> {
    let boundary =
        seen.header("content-type").unwrap().strip_prefix(&format!("{kind}; boundary=")).unwrap();
    assert_eq!(seen.header("content-length"), Some(seen.body.len().to_string().as_str()));
    let all = seen.text().strip_suffix(&format!("--{boundary}--\r\n")).unwrap();
    let start = format!("--{boundary}\r\nContent-Disposition: form-data; ");
    all.split(&start).skip(1).map(|part| part.replace("\r\n", "|")).collect()
}

#[tokio::test]
async fn parts_make_multipart() {
    let (server, folder) = (Server::saying(""), tempfile::tempdir().unwrap());
    let api = client!(server; dyn Upload);
    api.parts("a \"note\"", &[1, 2], Some(&mug())).await.unwrap();
    let item = format!(r#"name="item"|Content-Type: application/json||{MUG}|"#);
    let expected = [r#"name="note"||a "note"|"#, r#"name="n"||1|"#, r#"name="n"||2|"#, &item];
    assert_eq!(parts(&server.last(), "multipart/form-data"), expected);

    let path = folder.path().join("résumé.txt");
    std::fs::write(&path, "me").unwrap();
    let odd = Part::bytes("x").with_file_name("a\"\r\nb\\").with_content_type("image/png");
    api.files(b"ab", &path, vec![odd]).await.unwrap();
    let expected = [
        r#"name="raw"|Content-Type: application/octet-stream||ab|"#,
        r#"name="path"; filename="résumé.txt"|Content-Type: application/octet-stream||me|"#,
        r#"name="more"; filename="a%22%0D%0Ab\\"|Content-Type: image/png||x|"#,
    ];
    assert_eq!(parts(&server.last(), "multipart/form-data"), expected);

    api.part_maps(&mug(), [("extra", Part::text("e"))].into()).await.unwrap();
    let expected = [r#"name="name"||mug|"#, r#"name="count"||2|"#, r#"name="extra"||e|"#];
    assert_eq!(parts(&server.last(), "multipart/related"), expected);
}

#[tokio::test]
async fn a_part_has_headers_of_its_own() {
    let server = Server::saying("");
    let api = client!(server; dyn Upload);
    let send = async |part: Part| api.part_maps(&mug(), [("extra", part)].into()).await;
    let part =
        Part::bytes("e").with_header("Content-ID", "<a@b>").with_header("content-type", "a/b");
    assert!(!format!("{part:?}").contains("<a@b>"));
    send(part).await.unwrap();
    let expected = r#"name="extra"|Content-Type: a/b|Content-ID: <a@b>||e|"#;
    assert_eq!(parts(&server.last(), "multipart/related")[2], expected);

    send(Part::text("e").with_header("Content-Disposition", "inline")).await.unwrap();
    assert_says(server.last().text(), &["\r\nContent-Disposition: inline\r\n\r\ne\r\n"]);
    assert!(!server.last().text().contains("extra"));

    for (name, value) in [("X-A", "1\r\nX-B: 2"), ("X-A: 1\r\nX-B", "2"), ("", "1")] {
        let outcome = send(Part::text("e").with_header(name, value)).await;
        assert_fails(outcome, ErrorKind::InvalidRequest, &["files", "header"]);
    }
    assert_eq!(server.count(), 2);
}

#[derive(serde::Serialize)]
struct Form<'a> {
    owned: PathBuf,
    maybe: Option<&'a Path>,
    many: Vec<PathBuf>,
    text: String,
    bytes: Vec<u8>,
    array: [u8; 3],
    no_bytes: &'a [u8],
    numbers: Vec<u16>,
    byte: u8,
}

#[http_client]
#[headers("Content-Type: application/json")]
trait Store {
    #[put("")]
    async fn open(&self, #[body] file: std::fs::File) -> Outcome;
    #[post("")]
    async fn open_part(&self, #[part] file: std::fs::File) -> Outcome;
    #[post("")]
    async fn form(&self, #[part_map] form: &Form<'_>) -> Outcome;
}

#[tokio::test]
async fn a_file_has_a_length_though_it_is_empty_or_open() {
    let (server, file) = (Server::saying(""), tempfile::NamedTempFile::new().unwrap());
    let (upload, store) = (client!(server; dyn Upload), client!(server; dyn Store));
    let assert_sent = |outcome: Outcome, text: &str| {
        outcome.unwrap();
        let (seen, length) = (server.last(), text.len().to_string());
        assert_eq!((seen.header("content-length"), seen.text()), (Some(&*length), text));
    };
    let from = |position| {
        let mut open = file.reopen().unwrap();
        open.seek(SeekFrom::Start(position)).unwrap();
        open
    };
    assert_sent(upload.path(file.path()).await, "");
    assert_sent(store.open(from(0)).await, "");
    std::fs::write(&file, "0123456789").unwrap();
    assert_sent(store.open(from(4)).await, "456789");
    assert_sent(store.open(from(99)).await, "");
    assert_sent(upload.file(from(0).into()).await, "0123456789");
    assert_sent(upload.body(Body::reader(tokio::fs::File::from(from(8)))).await, "89");
    store.open_part(from(8)).await.unwrap();
    let expected = [r#"name="file"|Content-Type: application/octet-stream||89|"#];
    assert_eq!(parts(&server.last(), "multipart/form-data"), expected);

    let unsent = upload.body(Body::reader(&b"abc"[..]).with_length(0)).await;
    assert_fails(unsent, ErrorKind::InvalidRequest, &["longer than"]);
    if cfg!(target_os = "linux") {
        upload.path(Path::new("/proc/self/status")).await.unwrap();
        assert_says(server.last().text(), &["Name:", "Threads:"]);
    }
}

#[tokio::test]
async fn a_struct_of_parts_sends_its_files_and_bytes_as_multipart() {
    let (server, folder) = (Server::saying(""), tempfile::tempdir().unwrap());
    let path = folder.path().join("a.txt");
    std::fs::write(&path, "A").unwrap();
    let form = Form {
        owned: path.clone(),
        maybe: Some(&path),
        many: vec![path.clone(); 2],
        text: path.display().to_string(),
        bytes: b"xy".to_vec(),
        array: *b"abc",
        no_bytes: &[],
        numbers: vec![1, 2],
        byte: 3,
    };
    client!(server; dyn Store).form(&form).await.unwrap();
    let file = |name| format!(r#"name="{name}"; filename="a.txt"|Content-Type: {OCTETS}||A|"#);
    let bytes = |name, text| format!(r#"name="{name}"|Content-Type: {OCTETS}||{text}|"#);
    let text = |name, text| format!(r#"name="{name}"||{text}|"#);
    let expected = [
        &["owned", "maybe", "many", "many"].map(file)[..],
        &[text("text", &*form.text), bytes("bytes", "xy"), bytes("array", "abc")],
        &[bytes("no_bytes", ""), text("numbers", "1"), text("numbers", "2"), text("byte", "3")],
    ];
    assert_eq!(parts(&server.last(), "multipart/form-data"), expected.concat());
}

#[test]
fn a_content_type_is_taken_if_the_grammar_allows_it() {
    #[http_client]
    trait Typed {
        #[put("")]
        fn put(&self, #[header("Content-Type")] kind: &str) -> Call<()>;
    }
    let api = client!("http://127.0.0.1"; dyn Typed);
    let (token, quoted) =
        (r"[a-zA-Z0-9!#$%&'*+.^_`|~-]{1,6}", r#""([ -!#-\[\]-~\t]|\\[ -~]){0,6}""#);
    let grammar =
        format!(r"{token}/{token}([ \t]{{0,2}};[ \t]{{0,2}}({token}=({token}|{quoted}))?){{0,3}}");
    let check = |text: String| {
        let text = text.trim_end();
        assert_eq!(api.put(text).request().unwrap().headers()["content-type"], text);
        Ok(())
    };
    runner(500).run(&proptest::string::string_regex(&grammar).unwrap(), check).unwrap();
    for text in ["a", "a/", "/b", "a/b c", "a/b; c", "a/b; c=\"d", "a/b; c=\"d\"e", "a/b, c/d"] {
        assert_says(api.put(text).request().unwrap_err(), &["does not parse"]);
    }
}
