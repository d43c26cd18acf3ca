//! The keys of a map are data.

use std::collections::BTreeMap;
use std::net::IpAddr;

use beanpole::Environment;
use proptest::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{environment, layered, load, properties, yaml};
use crate::support::{assert_has, bare, report, seeded};

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Registry {
    #[serde(default)]
    user: String,
}

/// The map at `m`.
#[track_caller]
fn map<V: DeserializeOwned + Serialize>(environment: &Environment) -> Value {
    json!(environment.get::<BTreeMap<String, V>>("m").unwrap())
}

#[test]
fn brackets_part_two_keys_that_spell_one_path() {
    let both = yaml("m: {a: {user: x}, '[a.user]': {user: y}}", "");
    assert_eq!(map::<Registry>(&both), json!({ "a": { "user": "x" }, "a.user": { "user": "y" } }));
}

#[test]
fn a_dotted_key_names_one_struct() {
    let expected = json!({ "gitlab": { "user": "a" }, "gitlab.com": { "user": "b" }, "db.user": { "user": "c" } });
    for (extension, text) in [
        ("toml", "[m.gitlab]\nuser='a'\n[m.'gitlab.com']\nuser='b'\n[m.'db.user']\nuser='c'"),
        ("yaml", "m: {gitlab.user: a, gitlab.com: {user: b}, db.user: {user: c}}"),
        ("properties", "m.gitlab.user=a\nm[gitlab.com].user=b\nm.[db.user].user=c"),
    ] {
        assert_eq!(map::<Registry>(&load(extension, text).unwrap()), expected, "{text}");
    }
    assert_eq!(map::<Registry>(&properties("m.a.b.c.user=x")), json!({ "a.b.c": { "user": "x" } }));
    let overridden = layered(
        "m: {a.io: {user: a}, b.io: {}, c.io: {}}",
        "m: {c.io: null, b: null}",
        "M_A_IO_USER=v",
    );
    assert_eq!(
        map::<Registry>(&overridden),
        json!({ "a.io": { "user": "v" }, "b.io": { "user": "" } })
    );
}

#[test]
fn a_dotted_key_names_one_map_list_or_enum() {
    #[derive(Deserialize, Serialize)]
    #[serde(rename_all = "lowercase")]
    enum Level {
        Warn,
        Error,
    }
    #[derive(Deserialize, Serialize)]
    #[serde(tag = "type")]
    enum Tagged {
        A,
    }
    let read = |text| yaml(text, "");
    assert_eq!(
        map::<BTreeMap<String, u8>>(&read("m: {a.b: {c.d: 1}, e.f: 2}")),
        json!({ "a.b": { "c.d": 1 }, "e": { "f": 2 } })
    );
    assert_eq!(
        map::<BTreeMap<String, Registry>>(&read("m: {eu.main: {user: a}}")),
        json!({ "eu": { "main": { "user": "a" } } })
    );
    assert_eq!(
        map::<Vec<u8>>(&read("m: {a.b: [1], 'a.c[0]': 2, a: '3,4'}")),
        json!({ "a": [3, 4], "a.b": [1], "a.c": [2] })
    );
    assert_eq!(
        map::<Level>(&yaml("m: {app: warn, app.error: warn, app.warn: error}", "M_DB_ERROR=warn")),
        json!({ "app": "warn", "app.error": "warn", "app.warn": "error", "db_error": "warn" })
    );
    assert_eq!(map::<Tagged>(&read("m: {a.b: {type: A}}")), json!({ "a.b": { "type": "A" } }));
    let hosts: BTreeMap<IpAddr, Registry> = read("m: {10.0.0.1: {user: a}}").get("m").unwrap();
    assert_eq!(json!(hosts), json!({ "10.0.0.1": { "user": "a" } }));
    assert_has(report(read("m: {x.user: a}").get::<BTreeMap<IpAddr, Registry>>("m")), &["`x` at"]);
}

#[test]
fn brackets_and_signs_stay_as_written() {
    let keys = [
        "a[0]", "a[007]x", "ids[]", "f[a][b]", "f.a.b", "[::1]:80", ".txt", "end.", "*", "-1", "1",
        "+1", "_id", "id", "",
    ];
    let expected: BTreeMap<_, _> = keys.into_iter().zip(0_u8..).collect();
    assert_eq!(map::<u8>(&yaml(&json!({ "m": expected }).to_string(), "")), json!(expected));
    assert_eq!(map::<u8>(&properties("m[404]=1 m[a.b]=2")), json!({ "404": 1, "a.b": 2 }));
}

#[test]
fn only_the_same_words_override_each_other() {
    let (base, over) = (
        "{ann-a: 1, '-1': 1, max-size: 1, GitHub: 1, minSize: 1}",
        "{anna: 2, '1': 2, max_size: 2, github: 2, min-size: 2}",
    );
    assert_eq!(
        map::<u8>(&layered(
            &format!("m: {base}"),
            &format!("m: {over}"),
            "M_ANNA=3 M_A_B=4 M_AB=5 M_X_1=6"
        )),
        json!({ "ann-a": 1, "anna": 3, "-1": 1, "1": 2, "max-size": 2, "GitHub": 2, "minSize": 2, "a_b": 4, "ab": 5, "x_1": 6 })
    );
    assert_eq!(
        map::<u8>(&properties("m.ann-a=1 m.anna=2 m.ann_a=3")),
        json!({ "ann-a": 3, "anna": 2 })
    );
    assert_eq!(properties("max-size=1 maxsize=2").get::<u8>("max-size").unwrap(), 2);
    let merged = yaml("b: &b {ann-a: 1}\nm: {<<: *b, anna: 2}", "");
    assert_eq!(
        (map::<u8>(&merged), merged.get("m.anna").unwrap()),
        (json!({ "ann-a": 1, "anna": 2 }), 2)
    );
}

#[test]
fn null_removes_an_entry_and_what_is_nested_in_it() {
    let environment =
        layered("m: {com: 1, com.acme: 2, org: {acme: 3}}", "m: {com: null, org: null}", "");
    assert_eq!(map::<u8>(&environment), json!({ "com.acme": 2 }));
}

#[test]
fn a_siblings_variable_stays_out() {
    #[derive(Deserialize, Serialize)]
    struct Settings {
        labels: Option<BTreeMap<String, String>>,
        labels_max: u8,
    }
    let read = |variables| json!(yaml("", variables).get::<Settings>("a").unwrap());
    assert_eq!(read("A_LABELS_MAX=5"), json!({ "labels": null, "labels_max": 5 }));
    assert_eq!(
        read("A_LABELS_MAX=5 A_LABELS_MAX_AGE=x"),
        json!({ "labels": { "max_age": "x" }, "labels_max": 5 })
    );
    assert_eq!(map::<u8>(&yaml("m: {a: 1}\nm-max: 2", "M_MAX=3")), json!({ "a": 1 }));
    assert_eq!(
        map::<BTreeMap<String, u8>>(&yaml("m: {a: {x: 1}, a-b: {x: 2}}", "M_A_B_X=3")),
        json!({ "a": { "x": 1 }, "a-b": { "x": 3 } })
    );
}

/// Counted, so that the machine's load does not matter.
#[test]
fn each_value_is_read_a_fixed_number_of_times() {
    thread_local!(static READS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) });
    fn counted<'de, D: serde::Deserializer<'de>>(from: D) -> Result<String, D::Error> {
        READS.set(READS.get() + 1);
        String::deserialize(from)
    }
    #[derive(Deserialize)]
    struct Job {
        #[serde(deserialize_with = "counted", alias = "title")]
        name: String,
        max: Option<u8>,
        labels: BTreeMap<String, String>,
    }
    let file = "jobs:\n".to_owned() + &"- {name: j, labels: {app.team: x}}\n".repeat(500);
    let jobs: Vec<Job> = yaml(&file, "").get("jobs").unwrap();
    assert_eq!((jobs.len(), &*jobs[499].labels["app.team"]), (500, "x"));
    assert!(READS.replace(0) < 600);

    let names = (0..500)
        .flat_map(|n| ["NAME", "MAX_SIZE", "LABELS_A_B"].map(|it| format!("JOBS_MY_J{n}_{it}")));
    let builder = (0..500).fold(bare(), |it, n| it.property(format!("jobs.my-j{n}.title"), "new"));
    let jobs: BTreeMap<String, Job> =
        environment(builder.variables(names.map(|it| (it, "old")))).get("jobs").unwrap();
    assert!(jobs.len() == 500 && jobs.values().all(|job| job.name == "new" && job.max.is_none()));
    assert!(READS.get() < 600);
}

proptest! {
    #![proptest_config(seeded(300))]

    /// Brackets around a whole step quote it, so these keys have none there.
    #[test]
    fn any_key_of_a_map_reads_back(keys in prop::collection::btree_set(r"([abA1é_+ .-]|x\[[a1.]?\]){0,5}", 0..6)) {
        let plain: BTreeMap<_, _> = keys.iter().zip(0_u8..).collect();
        prop_assert_eq!(map::<u8>(&yaml(&json!({ "m": plain }).to_string(), "")), json!(plain));
        let structs: BTreeMap<_, _> = keys.iter().map(|key| (key, json!({ "user": key }))).collect();
        prop_assert_eq!(map::<Registry>(&yaml(&json!({ "m": structs }).to_string(), "")), json!(structs));
    }
}

#[test]
fn brackets_keep_a_dotted_key_whole_where_values_have_no_known_type() {
    #[derive(serde::Deserialize)]
    struct Open {
        #[serde(flatten)]
        rest: std::collections::BTreeMap<String, String>,
    }
    let environment = yaml("m: {'[a.b]': c}", "");
    assert_eq!(environment.get::<Open>("m").unwrap().rest["a.b"], "c");
    assert_eq!(environment.get::<serde_json::Value>("m").unwrap()["a.b"], "c");
}
