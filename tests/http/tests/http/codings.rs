//! Content codings.

use std::io::Write;

use flate2::Compression;
use flate2::write::{DeflateEncoder, GzEncoder, ZlibEncoder};
use proptest::prelude::*;

use crate::support::*;

#[http_client]
trait Api {
    #[get("")]
    fn get(&self, #[header_map] headers: &[(&str, &str)]) -> Outcome<Response<Vec<u8>>>;
    #[get("")]
    fn stream(&self) -> Outcome<ByteStream>;
    #[head("")]
    fn head(&self) -> Outcome<Response<()>>;
}

pub fn coded(how: &str, plain: &[u8]) -> Vec<u8> {
    let (mut bytes, level) = (Vec::new(), Compression::fast());
    match how {
        "gzip" => GzEncoder::new(&mut bytes, level).write_all(plain),
        "deflate" => ZlibEncoder::new(&mut bytes, level).write_all(plain),
        "raw" => DeflateEncoder::new(&mut bytes, level).write_all(plain),
        _ => brotli::CompressorWriter::new(&mut bytes, 4096, 1, 20).write_all(plain),
    }
    .unwrap();
    bytes
}

fn fetch(labels: &'static [&str], body: Vec<u8>) -> Outcome<Response<Vec<u8>>> {
    let server = Server::new(move |_| {
        labels
            .iter()
            .fold(Answer::ok(body.clone()), |answer, label| answer.with("Content-Encoding", label))
    });
    client!(server; dyn Api; "http.max-body" = "100KiB").get(&[])
}

#[test]
fn every_spelling_and_stack_is_decoded() {
    let gzip = |plain: &[u8]| coded("gzip", plain);
    let cases: [(&[&str], _); 10] = [
        (&["GZip"], gzip(b"hello")),
        (&["x-gzip"], gzip(b"hello")),
        (&["identity, gzip"], gzip(b"hello")),
        (&["gzip"], [gzip(b"he"), gzip(b""), gzip(b"llo")].concat()),
        (&["gzip"], [gzip(b"hello"), b"\0\0\r\n".to_vec()].concat()),
        (&["Deflate"], coded("deflate", b"hello")),
        (&["deflate"], coded("raw", b"hello")),
        (&["BR"], coded("br", b"hello")),
        (&["gzip, br"], coded("br", &gzip(b"hello"))),
        (&["br", "gzip"], gzip(&coded("br", b"hello"))),
    ];
    for (labels, body) in cases {
        let response = fetch(labels, body).unwrap();
        assert_eq!(response.body().unwrap(), b"hello", "{labels:?}");
        assert!(!response.headers().contains_key("content-encoding"));
        assert!(!response.headers().contains_key("content-length"));
    }
    assert_eq!(fetch(&["gzip"], Vec::new()).unwrap().body().unwrap(), b"");
    let unknown = fetch(&["gzip, zstd"], b"as it is".to_vec()).unwrap();
    assert_eq!(unknown.body().unwrap(), b"as it is");
    assert_eq!(unknown.headers()["content-encoding"], "gzip, zstd");
}

#[test]
fn decoding_has_limits() {
    let member = coded("gzip", &[b' '; 40 << 10]);
    assert_fails(fetch(&["gzip"], member.repeat(3)), ErrorKind::TooLarge, &["102400"]);
    let bomb = coded("gzip", &member.repeat(10_000));
    assert_fails(fetch(&["gzip,gzip"], bomb), ErrorKind::TooLarge, &["102400"]);
    assert_fails(fetch(&["br,br,br,br,br"], vec![1]), ErrorKind::Decode, &["more than 4"]);
    let trailing = [member, vec![0; 65 << 10]].concat();
    assert_fails(fetch(&["gzip"], trailing), ErrorKind::Decode, &["goes on after the end"]);
}

#[test]
fn a_range_and_a_head_ask_for_no_coding_and_keep_their_headers() {
    let whole = coded("gzip", b"0123456789");
    let (stored, length) = (whole.clone(), whole.len());
    let server = Server::new(move |seen| {
        let Some(range) = seen.header("range") else {
            return Answer::ok(stored.clone()).with("Content-Encoding", "gzip");
        };
        let start: usize = range["bytes=".len()..].trim_end_matches('-').parse().unwrap();
        Answer::new(206, &stored[start..])
            .with("Content-Encoding", "gzip")
            .with("Content-Range", format!("bytes {start}-{}/{length}", length - 1))
    });
    let (api, asked) = (client!(server; dyn Api), || server.last().all("accept-encoding").concat());
    api.get(&[]).unwrap();
    assert_eq!(asked(), "gzip,deflate,br");
    assert_eq!(api.head().unwrap().headers()["content-length"], length.to_string());
    assert_eq!(asked(), "identity");

    let part = api.get(&[("Range", "bytes=5-")]).unwrap();
    assert_eq!((&*asked(), &part.body().unwrap()[..]), ("identity", &whole[5..]));
    assert_eq!(part.headers()["content-encoding"], "gzip");
    let all = api.get(&[("Range", "bytes=0-"), ("Accept-Encoding", "gzip")]).unwrap();
    assert_eq!((&*asked(), &all.body().unwrap()[..]), ("gzip", &b"0123456789"[..]));
}

/// Sends `body` in chunks of `size`, as a complete message.
fn in_chunks(label: &'static str, body: Vec<u8>, size: usize) -> Server {
    Server::new(move |_| {
        let head = "HTTP/1.1 200 OK\r\nConnection: close\r\nTransfer-Encoding: chunked";
        let mut all = format!("{head}\r\nContent-Encoding: {label}\r\n\r\n").into_bytes();
        for chunk in body.chunks(size).chain([&[][..]]) {
            all.extend([format!("{:x}\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat());
        }
        Answer::script(move |socket| socket.write_all(&all))
    })
}

#[test]
fn a_body_decodes_however_it_is_split_and_never_when_it_is_cut() {
    let hows = prop::sample::select(vec!["gzip", "deflate", "raw", "br"]);
    let cases = (hows, "[ab]{0,300}", 1..40usize, any::<prop::sample::Index>());
    let check = |(how, plain, size, cut): (&'static str, String, usize, prop::sample::Index)| {
        let (label, mut body) =
            (if how == "raw" { "deflate" } else { how }, coded(how, plain.as_bytes()));
        let (first, mut expected) = (body.len(), plain.clone());
        if how == "gzip" {
            body.extend(coded(how, b"more"));
            expected.push_str("more");
        }
        let server = in_chunks(label, body.clone(), size);
        let mut stream = client!(server; dyn Api).stream().unwrap();
        let chunks: Vec<_> =
            std::iter::from_fn(|| stream.blocking_next()).map(Result::unwrap).collect();
        prop_assert_eq!(chunks.concat(), expected.as_bytes());

        // No bytes at all are an empty body, and whole members are a whole body.
        let end = cut.index(body.len());
        if end != 0 && end != first {
            let server = in_chunks(label, body[..end].to_vec(), size);
            assert_fails(
                client!(server; dyn Api).get(&[]),
                ErrorKind::Decode,
                &["cannot decompress"],
            );
        }
        Ok(())
    };
    runner(120).run(&cases, check).unwrap();
}

#[test]
fn a_compressed_stream_is_handed_on_as_it_is_flushed() {
    let server = Server::new(|_| {
        Answer::script(|socket| {
            socket.write_all(b"HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\n\r\n")?;
            let mut encoder = GzEncoder::new(socket.try_clone()?, Compression::fast());
            encoder.write_all(b"early").and_then(|()| encoder.flush())?;
            std::io::Read::read(socket, &mut [0]).map(drop)
        })
    });
    assert_eq!(
        client!(server; dyn Api).stream().unwrap().blocking_next().unwrap().unwrap(),
        "early"
    );
}

#[test]
fn without_decompress_a_download_stays_as_it_is_stored() {
    let stored = coded("gzip", b"hello");
    let served = stored.clone();
    let server = Server::new(move |seen| {
        Answer::new(if seen.number == 3 { 500 } else { 200 }, &*served)
            .with("Content-Encoding", "gzip")
    });
    let api = client!(server; dyn Api; "http.decompress" = false);
    let response = api.get(&[]).unwrap();
    assert_eq!(response.body(), Some(&stored));
    assert_eq!(response.headers()["content-encoding"], "gzip");
    assert_eq!(response.headers()["content-length"], stored.len().to_string());
    assert_eq!(server.last().header("accept-encoding"), Some("identity"));
    api.get(&[("Accept-Encoding", "gzip")]).unwrap();
    assert_eq!(server.last().header("accept-encoding"), Some("gzip"));
    let mut stream = api.stream().unwrap();
    let chunks = std::iter::from_fn(|| stream.blocking_next()).flat_map(Result::unwrap);
    assert_eq!(chunks.collect::<Vec<_>>(), stored);
    assert_fails(api.stream(), ErrorKind::Status, &["500", "`hello`"]);

    let api = client!(server; dyn Api;
        "http.decompress" = false, "http.clients.api.methods.get.decompress" = true);
    assert_eq!(api.get(&[]).unwrap().body().unwrap(), b"hello");

    let own = reqwest_0_13::builder().unwrap().no_proxy().build().unwrap();
    let builder = container!(server; dyn Api;
        "http.decompress" = false, "http.clients.api.client" = "own", "beanpole.strict" = true);
    let builder =
        builder.define(beanpole::Definition::instance(std::sync::Arc::new(own)).with_name("own"));
    assert_says(builder.plan().unwrap_err(), &["http-own-client-decompresses", "no_gzip"]);
}
