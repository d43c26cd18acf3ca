//! How lists, structs and maps are spelled, and the arguments that real APIs need.

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;
use serde::Serialize;
use serde_json::{Value, json};

use crate::support::*;

#[derive(Serialize)]
struct Colour {
    r: u8,
    g: Option<u8>,
    b: u8,
}

const COLOUR: Colour = Colour { r: 100, g: None, b: 150 };

#[http_client]
#[headers("Accept: application/json", "X-Mode: slow", "Cookie: lang=en")]
trait Api {
    #[get("a")]
    fn deep(&self, #[query(deep)] filter: &Value) -> Outcome;
    #[post("a")]
    fn deep_form(&self, #[field(deep)] card: &Value, #[field_map(deep)] rest: &Value) -> Outcome;
    #[get("a")]
    fn delimited(
        &self,
        #[query(delimiter = "|")] pipes: &[&str],
        #[query(delimiter = " ")] spaces: Option<&Colour>,
        #[query(delimiter = "|", encoded)] raw: &[u8],
    ) -> Outcome;
    #[get("a")]
    fn doubled(&self, #[query(delimiter = "::")] items: &[&str]) -> Outcome;
    #[get("a")]
    fn objects(
        &self,
        #[query(comma)] query: &Colour,
        #[header("X-Turns", comma)] turns: &Value,
        #[header("X-Pairs", explode)] pairs: &Value,
    ) -> Outcome;
    #[get("{a}/{b}/{c}/{d}/{e}/{f}/{g}")]
    #[expect(clippy::too_many_arguments, reason = "one for each style")]
    fn path(
        &self,
        #[path(comma)] a: &Value,
        #[path(explode)] b: &Value,
        #[path(label)] c: &Value,
        #[path(label, explode)] d: &Value,
        #[path(matrix)] e: &Value,
        #[path(matrix, explode)] f: &Value,
        #[path(delimiter = "|")] g: &Value,
    ) -> Outcome;
    #[get("a")]
    fn json(&self, #[query(json)] filters: Option<&Item>) -> Outcome;
    #[get("a")]
    fn cookies(
        &self,
        #[cookie("sid")] session: Option<&str>,
        #[cookie(comma)] ids: &[u8],
        #[cookie_map(encoded)] more: &[(&str, &str)],
    ) -> Outcome;
    #[get]
    fn link(&self, #[url] url: &str, #[cookie] sid: &str) -> Outcome;
    #[get("a")]
    fn replacing(
        &self,
        #[header("Accept", replace)] accept: &[&str],
        #[header_map(replace)] more: &[(&str, &str)],
    ) -> Outcome;
    #[get("a")]
    fn search(&self, #[query] q: &str, #[params] options: Option<&Options<'_, u8>>) -> Outcome;
    #[http(method = "GET", path = "a")]
    fn get_with(&self, #[body] body: Body) -> Outcome;
}

#[derive(Default, Params)]
struct Options<'a, T: Serialize> {
    #[query]
    r#type: Option<&'a str>,
    #[query("id", comma)]
    ids: Vec<T>,
    #[query_map]
    rest: Option<BTreeMap<&'a str, u8>>,
    #[header("X-Mode", replace)]
    mode: Option<String>,
    #[cookie]
    sid: Option<String>,
    #[params]
    paging: Paging,
}

#[derive(Default, Params)]
struct Paging {
    #[query]
    page: Option<u32>,
}

fn start() -> (Server, std::sync::Arc<dyn Api>) {
    let server = Server::saying("");
    let api = client!(server; dyn Api);
    (server, api)
}

fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8().unwrap().into_owned()
}

#[test]
fn deep_values_nest_in_brackets() {
    let (server, api) = start();
    let filter =
        json!({ "ids": [7, 8], "none": null, "owner": { "name": "x&y" }, "z": [{ "a": 1 }] });
    api.deep(&filter).unwrap();
    assert_eq!(
        server.last().target.replace("%5B", "[").replace("%5D", "]"),
        "/a?filter[ids][0]=7&filter[ids][1]=8&filter[owner][name]=x%26y&filter[z][0][a]=1"
    );
    api.deep_form(&json!({ "cvc": 1 }), &json!({ "items": [{ "sku": "m" }], "n": 2 })).unwrap();
    assert_eq!(decoded(server.last().text()), "card[cvc]=1&items[0][sku]=m&n=2");
    for key in ["a][admin", "[", ""] {
        let refused = api.deep(&json!({ "owner": { key: 1 } }));
        assert_fails(refused, ErrorKind::InvalidRequest, &["`filter`", "filter[owner]", "bracket"]);
    }
    assert_eq!(server.count(), 2);
}

#[test]
fn a_delimiter_joins_and_no_item_may_hold_it() {
    let (server, api) = start();
    api.delimited(&["a", "b,c"], Some(&COLOUR), &[1, 2]).unwrap();
    assert_eq!(server.last().target, "/a?pipes=a%7Cb%2Cc&spaces=r%20100%20b%20150&raw=1|2");
    api.delimited(&[], None, &[]).unwrap();
    assert_eq!(server.last().target, "/a");
    let refused = api.delimited(&["a|b"], None, &[]);
    assert_fails(refused, ErrorKind::InvalidRequest, &["`pipes`", "delimiter \"|\""]);
    assert_fails(api.doubled(&["a:", "b"]), ErrorKind::InvalidRequest, &["delimiter"]);
}

#[test]
fn a_struct_can_be_one_value() {
    let (server, api) = start();
    let colour = json!({ "b": 150, "r": "x=y" });
    api.objects(&COLOUR, &colour, &colour).unwrap();
    let seen = server.last();
    assert_eq!(seen.target, "/a?query=r,100,b,150");
    assert_eq!(seen.header("x-turns"), Some("b,150,r,x=y"));
    assert_eq!(seen.header("x-pairs"), Some("b=150,r=x=y"));
    for (turns, pairs, why) in [
        (json!({ "a": "1,admin" }), Value::Null, "delimiter"),
        (Value::Null, json!({ "a": "1,admin=1" }), "delimiter"),
        (Value::Null, json!({ "admin=1": 1 }), "holds a `=`"),
        (json!({ "a": [1] }), Value::Null, "not a single value"),
    ] {
        assert_fails(api.objects(&COLOUR, &turns, &pairs), ErrorKind::InvalidRequest, &[why]);
    }
    api.json(Some(&mug())).unwrap();
    assert_eq!(decoded(&server.last().target), format!("/a?filters={MUG}"));
    api.json(None).unwrap();
    assert_eq!(server.last().target, "/a");
}

#[test]
fn path_values_expand_as_in_rfc_6570() {
    let (server, api) = start();
    let call = |it: Value| api.path(&it, &it, &it, &it, &it, &it, &it);
    for (value, expected) in [
        (json!("x"), "/x/x/.x/.x/;e=x/;f=x/x"),
        (json!([3, 4]), "/3,4/3,4/.3,4/.3.4/;e=3,4/;f=3;f=4/3%7C4"),
        (
            json!({ "b": 1, "r": 2 }),
            "/b,1,r,2/b=1,r=2/.b,1,r,2/.b=1.r=2/;e=b,1,r,2/;b=1;r=2/b%7C1%7Cr%7C2",
        ),
        (
            json!([",;=./"]),
            "/%2C%3B%3D.%2F/%2C%3B%3D.%2F/.%2C%3B%3D.%2F/.%2C%3B%3D%2E%2F/;e=%2C%3B%3D.%2F\
             /;f=%2C%3B%3D.%2F/%2C%3B%3D.%2F",
        ),
    ] {
        call(value).unwrap();
        assert_eq!(server.last().target, expected);
    }
    for empty in [json!([]), json!({}), json!([""]), json!(""), Value::Null] {
        assert_fails(call(empty), ErrorKind::InvalidRequest, &["`a` is empty"]);
    }
    let (x, dot) = (json!("x"), json!("."));
    let refused = api.path(&x, &x, &dot, &x, &x, &x, &x);
    assert_fails(refused, ErrorKind::InvalidRequest, &["`c` makes a dot segment"]);
}

#[test]
fn cookies_share_one_header() {
    let (server, api) = start();
    api.cookies(Some("a/b+c=="), &[1, 2], &[("s", "s%3Ax; admin=1")]).unwrap();
    let expected = "lang=en; sid=a/b+c==; ids=1,2; s=s%3Ax%3B%20admin=1";
    assert_eq!(server.last().header("cookie"), Some(expected));
    api.cookies(None, &[], &[]).unwrap();
    assert_eq!(server.last().header("cookie"), Some("lang=en"));
    let refused = api.cookies(None, &[], &[("a=1; admin", "1")]);
    assert_fails(refused, ErrorKind::InvalidRequest, &["`more`", "not a cookie name"]);

    let other = Server::saying("");
    api.link(&other.to_string(), "7").unwrap();
    assert_eq!(other.last().header("cookie"), Some("sid=7"));
}

#[test]
fn no_text_adds_a_parameter_or_a_cookie() {
    let (server, api) = start();
    let property = |text: String| {
        api.cookies(Some(&text), &[], &[]).unwrap();
        let seen = server.last();
        let cookies: Vec<_> =
            seen.header("cookie").unwrap().split([';', ',']).map(decoded).collect();
        assert_eq!(cookies, ["lang=en".to_owned(), format!(" sid={text}")]);

        match api.deep(&json!({ &text: text })) {
            Ok(()) => {
                let target = server.last().target;
                let parts: Vec<_> = target.split(['?', '&', '=', '#']).map(decoded).collect();
                assert_eq!(parts, ["/a", &format!("filter[{text}]"), &text]);
                assert_eq!(parts[1].matches(['[', ']']).count(), 2);
            }
            Err(_) => assert!(text.is_empty() || text.contains(['[', ']'])),
        }
        match api.delimited(&[&text, "z"], None, &[]) {
            Ok(()) => {
                let list = decoded(server.last().target.strip_prefix("/a?pipes=").unwrap());
                assert_eq!(list.split('|').collect::<Vec<_>>(), [&text, "z"]);
            }
            Err(_) => assert!(text.contains('|')),
        }
        let (x, map) = (json!("x"), json!({ "k": text }));
        api.path(&x, &x, &x, &x, &x, &map, &x).unwrap();
        let target = server.last().target;
        let segment = target.split(['/', '?', '#']).nth(6).unwrap();
        assert_eq!(segment.split([';', '=']).map(decoded).collect::<Vec<_>>(), ["", "k", &text]);
        Ok(())
    };
    runner(200).run(&r#"(%|%3B|;|,|=|&|\[|\]|\||"|\\|/|\?|#| |\r\n|é|a){0,5}"#, property).unwrap();
}

#[test]
fn an_argument_can_replace_a_declared_header() {
    let (server, api) = start();
    api.replacing(&["text/csv", "text/plain"], &[("x-mode", "fast")]).unwrap();
    let seen = server.last();
    assert_eq!(
        (seen.all("accept"), seen.all("x-mode")),
        (vec!["text/csv", "text/plain"], vec!["fast"])
    );
    api.replacing(&[], &[]).unwrap();
    let seen = server.last();
    assert_eq!((seen.all("accept"), seen.all("x-mode")), (vec!["application/json"], vec!["slow"]));
}

#[test]
fn the_fields_of_params_are_arguments() {
    let (server, api) = start();
    let options = Options {
        r#type: Some("a b"),
        ids: vec![1, 2],
        rest: Some([("x", 9)].into()),
        mode: Some("fast".to_owned()),
        sid: Some("7".to_owned()),
        paging: Paging { page: Some(3) },
    };
    api.search("mug", Some(&options)).unwrap();
    let seen = server.last();
    assert_eq!(seen.target, "/a?q=mug&type=a%20b&id=1,2&x=9&page=3");
    assert_eq!(
        (seen.header("x-mode"), seen.header("cookie")),
        (Some("fast"), Some("lang=en; sid=7"))
    );
    for options in [None, Some(&Options::default())] {
        api.search("mug", options).unwrap();
        assert_eq!(server.last().target, "/a?q=mug");
    }
    let options = Options { mode: Some("a\nb".to_owned()), ..Options::default() };
    assert_fails(api.search("", Some(&options)), ErrorKind::InvalidRequest, &["`Options.mode`"]);
}

#[test]
fn a_get_can_have_a_body() {
    let (server, api) = start();
    for body in
        [Body::text("mug"), Body::reader(&b"mug"[..]), Body::reader(&b"mug"[..]).with_length(3)]
    {
        api.get_with(body).unwrap();
        let seen = server.last();
        assert_eq!((&*seen.method, seen.text()), ("GET", "mug"));
    }
}

#[test]
fn an_errors_body_reads_as_json() {
    let server =
        Server::new(|_| Answer::new(409, MUG).with("Content-Type", "application/problem+json"));
    let error = client!(server; dyn Api).json(None).unwrap_err();
    assert_eq!(error.json::<Item>().unwrap(), mug());
    let words = ["Api::json", "cannot decode the error's body", "at `name`"];
    let misread = assert_fails(error.json::<BTreeMap<String, u8>>(), ErrorKind::Decode, &words);
    assert_eq!(misread.status(), Some(StatusCode::CONFLICT));
    let unanswered = client!(Refusing::new(); dyn Api).json(None).unwrap_err();
    assert_fails(unanswered.json::<Value>(), ErrorKind::Decode, &["no response came"]);
}

#[tokio::test]
async fn a_secret_inside_a_value_stays_out_of_logs_and_errors() {
    use serde_json::{Value, json};

    #[http_client]
    trait Inside {
        #[post("{a}/{b}")]
        async fn send(
            &self,
            #[path(json)] a: &Value,
            #[path(matrix, explode)] b: &Value,
            #[params] rest: Rest<'_>,
            #[field(json)] g: &Value,
            #[field(delimiter = "~")] h: &Value,
        ) -> Outcome;
    }
    #[derive(Params)]
    struct Rest<'a> {
        #[query(json)]
        c: &'a Value,
        #[query(comma)]
        d: &'a Value,
        #[query(deep)]
        deep: &'a Value,
        #[query(comma)]
        fields: [&'a str; 2],
        #[header("X-E", json)]
        e: &'a Value,
        #[header("X-F", explode)]
        f: &'a Value,
    }
    let (server, logs) = (Server::new(|_| Answer::status(500)), Logs::capture());
    let inside = client!(server; dyn Inside; "http.log.detail" = "body");
    let send = async |it: &Value| {
        let rest = Rest { c: it, d: it, deep: it, fields: ["key", "id"], e: it, f: it };
        inside.send(it, it, rest, it, it).await.unwrap_err().to_string()
    };
    let error = send(&json!({ "password": "hunter2" })).await;
    assert_eq!(
        format!("{:?}{}", server.last(), server.last().text()).matches("hunter2").count(),
        9
    );
    assert_says(&error, &["/REDACTED/REDACTED?c=REDACTED&d=REDACTED&", "fields=key,id"]);
    assert_says(logs.all(), &["g=REDACTED&h=REDACTED", r#""x-e": "REDACTED""#]);
    assert!(!format!("{error}{}", logs.all()).contains("hunter2"), "{}", logs.all());
    assert!(!send(&json!({ "colour": "red" })).await.contains("REDACTED"));
}
