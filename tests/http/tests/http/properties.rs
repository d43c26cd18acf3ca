//! Seeded property tests: values on the wire, and the parsers of streams, patterns and secrets.

use futures_util::{StreamExt, stream};
use percent_encoding::percent_decode_str;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{
    Body, ByteStream, ErrorKind, EventStream, HttpError, JsonLines, Outcome, Server, StatusCode,
};
use crate::support::{futures_0_3, http_client, runner};

#[http_client]
trait Echo {
    #[get("a/{value}/z")]
    fn path(&self, value: &str) -> Outcome;
    #[get("a/{value}/z")]
    fn encoded(&self, #[path(encoded)] value: &str) -> Outcome;
    #[get("a")]
    fn query(&self, #[query_map] pairs: &[(&str, &str)]) -> Outcome;
    #[get("a")]
    fn header(&self, #[header("X-Value")] value: &str) -> Outcome;
    #[post("a")]
    fn field(&self, #[field] value: &str) -> Outcome;
}

fn awkward() -> impl Strategy<Value = String> {
    let tricks = r#"(\.|%2e|%2E|%|/|\\|\?|#|&|=|\+|;|:|@| |\t|\r\n|\x00|\{value\}|'|"|é|a){0,5}"#;
    prop_oneof![3 => tricks, 1 => any::<String>(), 1 => "[ -~]{0,12}"]
}

fn decoded(text: &str) -> String {
    percent_decode_str(&text.replace('+', " ")).decode_utf8().unwrap().into_owned()
}

#[test]
fn any_string_arrives_unchanged_or_is_refused_before_sending() {
    let server = Server::saying("");
    let echo = client!(format!("{server}/base"); dyn Echo);
    let sent = |call: &dyn Fn() -> Outcome| {
        let before = server.count();
        let outcome = call().map_err(|error| assert_eq!(error.kind(), ErrorKind::InvalidRequest));
        assert_eq!(server.count(), before + usize::from(outcome.is_ok()));
        outcome.ok().map(|()| server.last())
    };
    let plain = sent(&|| echo.header("x")).unwrap();
    let property = |value: String| {
        match sent(&|| echo.path(&value)) {
            Some(seen) => {
                let segments: Vec<_> = seen.target.split(['/', '?', '#']).map(decoded).collect();
                prop_assert_eq!(segments, ["", "base", "a", &value, "z"]);
            }
            None => prop_assert!(["", ".", ".."].contains(&value.as_str())),
        }
        if let Some(seen) = sent(&|| echo.encoded(&value)) {
            let inside =
                seen.target.strip_prefix("/base/a/").and_then(|rest| rest.strip_suffix("/z"));
            let bytes = |text| percent_decode_str(text).collect::<Vec<_>>();
            prop_assert_eq!(inside.map(bytes), Some(bytes(&value)));
        }
        let seen = sent(&|| echo.query(&[(&value, &value)])).unwrap();
        let parts: Vec<_> = seen.target.split(['?', '&', '=', '#']).map(decoded).collect();
        prop_assert_eq!(parts, ["/base/a", &value, &value]);
        let seen = sent(&|| echo.field(&value)).unwrap();
        prop_assert_eq!(
            seen.text().split(['&', '=']).map(decoded).collect::<Vec<_>>(),
            ["value", &value]
        );
        if let Some(seen) = sent(&|| echo.header(&value)) {
            prop_assert_eq!(seen.header("x-value"), Some(value.as_str()));
            prop_assert_eq!(seen.headers.len(), plain.headers.len());
        }
        Ok(())
    };
    runner(400).run(&awkward(), property).unwrap();
}

fn in_chunks(bytes: &[u8], size: usize) -> ByteStream {
    let chunks: Vec<Outcome<Vec<u8>>> =
        bytes.chunks(size).map(|chunk| Ok(chunk.to_vec())).collect();
    futures_0_3::body(stream::iter(chunks)).into()
}

fn drained<S: futures_util::Stream>(stream: S) -> Vec<S::Item> {
    futures_util::FutureExt::now_or_never(stream.collect()).unwrap()
}

#[test]
fn events_survive_any_chunking_and_line_ending() {
    let events = vec(vec("[ :aé]{0,4}", 1..3), 0..4);
    let cases = (events, prop_oneof![Just("\n"), Just("\r"), Just("\r\n")], 1..9_usize);
    let property = |(events, ending, size): (Vec<Vec<String>>, &str, usize)| {
        let mut text = "\u{feff}".to_owned();
        for lines in &events {
            text.extend(lines.iter().map(|line| format!("data: {line}{ending}: comment{ending}")));
            text.push_str(ending);
        }
        let read = drained(EventStream::<String>::from(in_chunks(text.as_bytes(), size)));
        let read: Vec<_> = read.into_iter().map(|event| event.unwrap().data).collect();
        prop_assert_eq!(read, events.iter().map(|lines| lines.join("\n")).collect::<Vec<_>>());
        Ok(())
    };
    runner(300).run(&cases, property).unwrap();
}

#[test]
fn arbitrary_bytes_read_alike_in_any_chunking() {
    let piece = prop_oneof![
        r#"(data:|id:|retry:|event:|\n|\r|1|"|\\|\{|é| )"#.prop_map(String::into_bytes),
        vec(any::<u8>(), 1..3)
    ];
    let property = |(pieces, size): (Vec<Vec<u8>>, usize)| {
        let bytes = pieces.concat();
        let read = |stream: &dyn Fn() -> ByteStream| {
            let lines = drained(JsonLines::<serde_json::Value>::from(stream()));
            format!("{lines:?} {:?}", drained(EventStream::<u8>::from(stream())))
        };
        prop_assert_eq!(
            read(&|| in_chunks(&bytes, size)),
            read(&|| Body::bytes(bytes.clone()).into())
        );
        Ok(())
    };
    runner(500).run(&(vec(piece, 0..24), 1..5_usize), property).unwrap();
}

#[test]
fn no_part_of_a_secret_in_json_reaches_an_excerpt() {
    let property = |(before, secret, cut): (String, String, usize)| {
        let body =
            serde_json::json!({ "a": before, "access_token": secret }).to_string().into_bytes();
        let error =
            HttpError::from_status(StatusCode::BAD_REQUEST, body[..cut.min(body.len())].to_vec());
        prop_assert!(!error.to_string().contains('Q'), "{error}");
        Ok(())
    };
    runner(300).run(&(r#"[a"\\:é]{0,150}"#, r#"[Q"\\]{1,30}"#, 1..400_usize), property).unwrap();
}
