//! Values whose type serde hides: under `flatten`, and in tagged enums.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};

use super::yaml;
use crate::support::{assert_has, report};

#[derive(Debug, Deserialize, PartialEq)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Cache {
    Remote { port: u16, tls: Option<bool>, pin: Option<String>, pool: Option<Pool> },
    Pipe { port: String },
}

#[derive(Debug, Deserialize, PartialEq)]
struct Pool {
    max_size: i32,
    ratio: f32,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Link {
    max_wait: Duration,
    hosts: Vec<String>,
    #[serde(flatten)]
    cache: Cache,
}

#[derive(Debug, Deserialize)]
struct Flat<T> {
    #[serde(flatten)]
    inner: T,
}

fn remote(port: u16) -> Cache {
    Cache::Remote { port, tls: None, pin: None, pool: None }
}

#[test]
fn a_text_from_a_variable_or_a_placeholder_becomes_what_the_field_wants() {
    let file = "c: {type: remote, port: 1, pool: {max_size: '${SIZE:-4}', ratio: '${R:0.5}'}}";
    let cache = yaml(file, "C_PORT=1 C_TLS=1 C_PIN=1").get::<Cache>("c").unwrap();
    let pool = Some(Pool { max_size: -4, ratio: 0.5 });
    assert_eq!(cache, Cache::Remote { port: 1, tls: Some(true), pin: Some("1".into()), pool });

    let variables = "L_MAX_WAIT=1m30s L_HOSTS=a,b L_TYPE=remote L_PORT=0x10";
    let link = yaml("", variables).get::<Flat<Link>>("l").unwrap().inner;
    let hosts = vec!["a".into(), "b".into()];
    assert_eq!(link, Link { max_wait: Duration::from_secs(90), hosts, cache: remote(16) });
}

#[test]
fn one_key_can_be_a_number_in_one_variant_and_a_text_in_another() {
    let file =
        "all: [{type: remote, port: '${P:7}'}, {type: pipe, port: '07'}, {type: pipe, port: 1.10}]";
    let pipe = |port: &str| Cache::Pipe { port: port.into() };
    assert_eq!(
        yaml(file, "").get::<Vec<Cache>>("all").unwrap(),
        [remote(7), pipe("07"), pipe("1.10")]
    );
}

#[test]
fn what_takes_a_text_still_gets_it() {
    let environment = yaml("v: {a: '${A:1}', b: 2}", "V_C=true");
    let expected = json!({"a": "1", "b": 2, "c": "true"});
    assert_eq!(environment.get::<Value>("v").unwrap(), expected);
    assert_eq!(environment.get::<Flat<Value>>("v").unwrap().inner, expected);
}

#[test]
fn a_long_list_takes_few_attempts() {
    let file = format!("all:\n{}", "- {type: remote, port: '${P:7}'}\n".repeat(3000));
    assert_eq!(yaml(&file, "").get::<Vec<Cache>>("all").unwrap()[2999], remote(7));
}

#[test]
fn an_error_names_the_key_and_its_place_and_no_secret() {
    let cache =
        |variables| report(yaml("c:\n  type: remote\n  port: 1", variables).get::<Cache>("c"));
    assert_has(cache("C_PORT=70000"), &["`c.port`: expected u16", "variable C_PORT", "70000"]);
    assert_has(cache("C_TYPE=far"), &["`c.type`: expected one of `remote`, `pipe`", "C_TYPE"]);

    let file = "p:\n  topic: orders\n  client.id: shop\n  token: hunter2";
    let texts = report(yaml(file, "").get::<Flat<BTreeMap<String, String>>>("p"));
    assert_has(texts, &["`p.client`: expected a string, but found a table", ".yaml:3", "'[a.b]'"]);
    let numbers =
        report(yaml("p:\n  a: 1\n  token: hunter2", "").get::<Flat<BTreeMap<String, u8>>>("p"));
    assert_has(&numbers, &["`p.token`: expected u8", ".yaml:3"]);
    assert!(!numbers.contains("hunter2"), "{numbers}");
}

#[derive(Debug, Deserialize, PartialEq)]
struct Mixed {
    a: String,
    b: u8,
    c: bool,
    d: String,
    e: u8,
}

#[test]
fn values_that_look_alike_are_told_apart() {
    for case in 0..128_u8 {
        let [a, b, c, d, e, b_in_file, e_in_file] = std::array::from_fn(|bit| case >> bit & 1);
        let (mut file, mut variables) = (String::new(), format!("M_A={a} M_C={c} M_D={d}"));
        for (name, value, is_in_file) in [("b", b, b_in_file), ("e", e, e_in_file)] {
            match is_in_file {
                1 => file += &format!("m.{name}: {value}\n"),
                _ => variables += &format!(" M_{name}={value}"),
            }
        }
        let expected = Mixed { a: a.to_string(), b, c: c == 1, d: d.to_string(), e };
        assert_eq!(yaml(&file, &variables).get::<Flat<Mixed>>("m").unwrap().inner, expected);
    }
}

#[derive(Debug, Deserialize, PartialEq)]
struct Alike {
    a: String,
    b: u16,
    c: bool,
    d: String,
    e: f32,
    f: Vec<u16>,
    g: Vec<String>,
    h: Value,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Late {
    y: u16,
    z: String,
}

#[derive(Debug, Deserialize)]
struct Both {
    #[serde(flatten)]
    alike: Alike,
    #[serde(flatten)]
    late: Late,
}

#[test]
fn values_that_look_alike_bind_as_they_do_without_flatten() {
    // Each bit says whether a value is the text `1` or the number.
    for texts in (0..1024).step_by(37).chain([1023]) {
        let pair =
            |(bit, key)| format!("{key}: {}", if texts >> bit & 1 == 1 { "'1'" } else { "1" });
        let pairs = Vec::from_iter("zyabcdefgh".chars().enumerate().map(pair)).join(", ");
        let environment = yaml(&format!("t: {{unread: '1', {pairs}}}"), "");
        let Both { alike, late } = environment.get("t").expect(&pairs);
        assert_eq!(alike, environment.get("t").unwrap(), "{pairs}");
        assert_eq!(late, environment.get("t").unwrap(), "{pairs}");
    }
}

#[test]
fn the_items_of_a_text_and_an_empty_text_bind_too() {
    #[derive(Debug, Deserialize, PartialEq)]
    struct Server {
        ports: Vec<u16>,
        waits: Vec<Duration>,
        limit: Option<u32>,
        wait: Option<Duration>,
        banner: Option<String>,
    }
    let file = "s: {limit: '${LIMIT:}', wait: '', banner: ''}";
    let environment = yaml(file, "S_PORTS=80,443 S_WAITS=1s,2m");
    let server = environment.get::<Flat<Server>>("s").unwrap().inner;
    assert_eq!((&server.ports[..], server.limit), (&[80, 443][..], None));
    assert_eq!(server, environment.get("s").unwrap());
}

#[test]
fn of_values_that_look_alike_the_error_names_the_wrong_one() {
    let error = yaml("t: {z: x, y: x}", "").get::<Flat<Late>>("t").unwrap_err().to_string();
    assert!(error.starts_with("`t.y`: expected u16") && !error.contains("t.z"), "{error}");
}
