//! Text is converted by the type that asks for it.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;

use beanpole::prelude::*;
use proptest::prelude::*;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::{load, properties, yaml};
use crate::support::{assert_has, bare, report, seeded};

fn read<T: DeserializeOwned>(text: &str) -> Result<T, beanpole::ConfigError> {
    yaml(&format!("v: {text}"), "").value("${v}")
}

#[test]
fn a_string_is_what_was_written() {
    for text in ["0123", "1.10", "on", "no", "1e3", "0x1F", "True", "2026-01-02", ""] {
        assert_eq!(read::<String>(text).unwrap(), text);
    }
    let toml = load("toml", "a = 1.10\nb = 0x1F\nc = 1_000\nd = 2026-01-02").unwrap();
    assert_eq!(toml.resolve("${a} ${b} ${c} ${d}").unwrap(), "1.10 0x1F 1_000 2026-01-02");
    assert_eq!((toml.get::<u8>("b").unwrap(), toml.get::<i16>("c").unwrap()), (31, 1000));
}

#[test]
fn a_number_has_to_fit() {
    for text in ["1.6", "on", "70000", "-1", "''", "1__0", "+-1", "1,000"] {
        assert_has(report(read::<u16>(text)), &["`v`: expected u16", "application.yaml:1"]);
    }
    assert_eq!(read::<u16>("0123").unwrap(), 123);
    assert_eq!(read::<f32>("-1.5e3").unwrap(), -1500.0);
    assert!(read::<f32>("1e60").is_err() && read::<f64>("1e999").is_err());
    assert_eq!(
        [read("on").ok(), read("No").ok(), read("maybe").ok()],
        [Some(true), Some(false), None]
    );
}

#[test]
fn lists_also_bind_from_commas() {
    assert_eq!(read::<Vec<u8>>("1, 2,3").unwrap(), [1, 2, 3]);
    assert_eq!(read::<Vec<String>>("['a,b', c]").unwrap(), ["a,b", "c"]);
    assert_eq!(read::<BTreeSet<char>>("''").unwrap(), BTreeSet::new());
    assert_eq!(read::<(u8, bool)>("1,true").unwrap(), (1, true));
    assert_eq!(properties("").value::<Vec<u8>>("${v:4,5}").unwrap(), [4, 5]);
    assert_has(report(read::<Vec<u8>>("1,x")), &["`v[1]`: expected u8"]);
    assert_has(report(read::<[u8; 2]>("[1, 2, 3]")), &["invalid length 3"]);
    assert_has(report(read::<u8>("[1]")), &["expected a single value, but found a list"]);
}

#[test]
fn a_long_list_keeps_its_order_however_it_is_written() {
    let expected: Vec<u8> = (0..20).collect();
    let keyed: String = expected.iter().rev().map(|n| format!("v[{n}]: {n}\n")).collect();
    let whole = format!("v: {expected:?}");
    let extended = format!("v: {:?}\nv[19]: 19", &expected[..19]);
    for environment in [keyed, whole, extended].map(|file| yaml(&file, "")) {
        assert_eq!(environment.get::<Vec<u8>>("v").unwrap(), expected);
        assert_eq!(environment.resolve("${v[12]} ${v[19]} ${v[20]:none}").unwrap(), "12 19 none");
    }
}

#[test]
fn a_duration_has_a_unit() {
    for (text, millis) in [
        ("250ms", 250),
        ("1.5s", 1500),
        ("1h30m", 5_400_000),
        ("PT45M", 2_700_000),
        ("2d", 172_800_000),
    ] {
        assert_eq!(read::<Duration>(text).unwrap(), Duration::from_millis(millis));
    }
    assert_has(report(read::<Duration>("30")), &["with its unit", "has `30`"]);
    for text in ["-5s", "soon", "1 month", "01:30:00", "1,500s", "99999999999999999999h"] {
        assert_has(report(read::<Duration>(text)), &["expected a duration"]);
    }
}

#[test]
fn an_option_is_none_when_the_key_is_unset() {
    let environment = yaml("blank:\nnothing: null\nquoted: ''", "");
    for key in ["unset", "blank", "nothing"] {
        assert_eq!(environment.value::<Option<u8>>(&format!("${{{key}}}")).unwrap(), None);
    }
    assert_eq!(environment.value::<Option<String>>("${quoted}").unwrap().unwrap(), "");
    assert_eq!(environment.value::<Option<u8>>("${nothing:4}").unwrap(), Some(4));
    assert_has(report(environment.value::<String>("${nothing}")), &["`nothing` is not set"]);
    assert!(environment.value::<BTreeMap<String, u8>>("${unset}").is_err());
}

#[derive(Debug, Deserialize, PartialEq)]
enum Mode {
    ReadOnly,
    Mirror { of: String },
}

#[config("storage", name = "settings")]
#[derive(Debug, Deserialize, PartialEq)]
#[serde(rename_all = "camelCase")]
struct Settings {
    root: PathBuf,
    flush_every: Duration,
    #[serde(default, alias = "hosts")]
    peers: Vec<IpAddr>,
    modes: Vec<Mode>,
}

#[test]
fn a_config_struct_is_a_bean() {
    let builder =
        bare().add::<Settings>().variables([("STORAGE_FLUSH_EVERY", "${s}s"), ("S", "5")]);
    let builder = builder.property("storage.root", "/data").property("storage.hosts", "::1");
    let builder = builder
        .property("storage.modes[0]", "read-only")
        .property("storage.modes[1].mirror.of", "a");
    let expected = Settings {
        root: "/data".into(),
        flush_every: Duration::from_secs(5),
        peers: vec!["::1".parse().unwrap()],
        modes: vec![Mode::ReadOnly, Mode::Mirror { of: "a".to_owned() }],
    };
    assert_eq!(*builder.build().unwrap().get_named::<Settings>("settings").unwrap(), expected);
    assert_has(report(read::<Mode>("fast")), &["expected one of `ReadOnly`, `Mirror`"]);
    assert_has(report(read::<IpAddr>("nowhere")), &["`nowhere` at ", "invalid IP address"]);
}

#[test]
fn deny_unknown_fields_sees_the_files_keys() {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Strict {
        max_size: Option<u8>,
    }
    assert_eq!(read::<Strict>("{max-size: 1}").unwrap().max_size, Some(1));
    assert_has(report(read::<Strict>("{max-sise: 1}")), &["unknown key `max-sise`; did you mean"]);
}

#[test]
fn where_the_type_is_unknown_the_files_own_is_given() {
    assert_eq!(
        read::<Value>("{a: 1, b: 1.5, c: true, d: '1', e: [on], F-g: -2}").unwrap(),
        json!({ "a": 1, "b": 1.5, "c": true, "d": "1", "e": ["on"], "F-g": -2 })
    );
    assert_eq!(yaml("", "V_A=1").get::<Value>("v").unwrap(), json!({ "a": "1" }));
    assert_eq!(
        load("properties", "v.a=1").unwrap().get::<Value>("v").unwrap(),
        json!({ "a": "1" })
    );
}

#[derive(Debug, Deserialize, PartialEq)]
struct Limits {
    max_size: Option<u8>,
    user_name: Option<String>,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Outer<T> {
    own_port: u16,
    #[serde(flatten)]
    rest: T,
}

#[test]
fn flattened_structs_match_any_spelling_and_flattened_maps_keep_theirs() {
    let outer: Outer<Limits> =
        yaml("v: {max-size: 2}", "V_OWN_PORT=1 V_USER_NAME=me").get("v").unwrap();
    assert_eq!(
        (outer.own_port, outer.rest),
        (1, Limits { max_size: Some(2), user_name: Some("me".into()) })
    );
    let outer: Outer<BTreeMap<String, u8>> = read("{own-port: 1, X-Extra: 2}").unwrap();
    assert_eq!((outer.own_port, format!("{:?}", outer.rest)), (1, r#"{"X-Extra": 2}"#.to_owned()));
    let outer: Outer<Value> =
        yaml("v: {own-port: 1, max-size: 1}", "V_MAX_SIZE=2").get("v").unwrap();
    assert_eq!(outer.rest, json!({ "max-size": "2" }));
    let text = yaml("v: {own-port: 1}", "V_MAX_SIZE=2").get::<Outer<Limits>>("v");
    assert_eq!(text.unwrap().rest.max_size, Some(2));
}

#[test]
fn tagged_enums_match_any_spelling() {
    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(tag = "type", rename_all = "lowercase")]
    enum Store {
        Disk { max_size: u8, min_size: Option<u8> },
    }
    let store: Store = read("{type: disk, max-size: 2, minSize: 1}").unwrap();
    assert_eq!(store, Store::Disk { max_size: 2, min_size: Some(1) });
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn whole_numbers_bind_exactly_when_they_fit(number in prop_oneof![any::<i128>(), -300..300_i128]) {
        let environment = properties(&format!("v={number}"));
        prop_assert_eq!(environment.get::<i128>("v").ok(), Some(number));
        prop_assert_eq!(environment.get::<i8>("v").ok(), i8::try_from(number).ok());
        prop_assert_eq!(environment.get::<u8>("v").ok(), u8::try_from(number).ok());
    }

    #[test]
    fn durations_add_up(hours in 0..500_u64, seconds in 0..500_u64, millis in 0..5000_u64) {
        let found: Duration = properties(&format!("v={hours}h{seconds}s{millis}ms")).get("v").unwrap();
        prop_assert_eq!(found, Duration::from_millis((hours * 3600 + seconds) * 1000 + millis));
    }
}
