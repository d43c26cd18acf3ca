//! A JSON object in a variable, and the keys of lists and maps that hide one another.

use std::collections::BTreeMap;

use beanpole::prelude::*;
use serde::Deserialize;

use super::{Folder, layered, warnings, yaml};
use crate::support::{assert_has, report};

#[derive(Debug, Deserialize, PartialEq)]
struct Db {
    host: String,
    port: Option<u16>,
}

fn db(host: &str, port: Option<u16>) -> Db {
    Db { host: host.into(), port }
}

#[test]
fn it_sets_its_table_above_the_files_and_below_the_other_variables() {
    let file = "db: {host: test, port: 1}";
    let read = |variables| yaml(file, variables).get::<Db>("db").unwrap();
    assert_eq!(read(r#"DB={"host":"${H:live}"}"#), db("live", Some(1)));
    assert_eq!(read(r#"DB={"host":"live","port":null} DB_HOST=own"#), db("own", None));

    let environment = yaml(file, r#"DB={"port":2}"#);
    assert_eq!(environment.resolve("${db.host}:${db.port}").unwrap(), "test:2");
    assert_eq!(environment.get::<String>("db").unwrap(), r#"{"port":2}"#);
    assert_eq!(environment.get::<serde_json::Value>("db").unwrap(), r#"{"port":2}"#);
    assert_has(
        report(yaml(file, r#"DB={"port":"x"}"#).get::<Db>("db")),
        &["`db.port`", "variable DB"],
    );
}

#[test]
fn it_can_be_a_map_an_entry_an_item_or_a_variant() {
    #[derive(Debug, Deserialize, PartialEq)]
    enum Store {
        Disk,
        Remote(Db),
    }
    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(tag = "type")]
    enum Tagged {
        Remote(Db),
    }

    let environment = yaml(
        "store: disk",
        r#"LIMITS={"Ann":5,"a.b":6} DBS_EU_WEST={"host":"w"} ALL_0={"host":"z"} TEXTS_A={"b":1}
           STORE={"remote":{"host":"r"}} TAGGED={"type":"Remote","host":"t","port":3}"#,
    );
    let limits: BTreeMap<String, u8> = environment.get("limits").unwrap();
    assert_eq!(limits, [("Ann".into(), 5), ("a.b".into(), 6)].into());
    let dbs: BTreeMap<String, Db> = environment.get("dbs").unwrap();
    assert_eq!(dbs, [("eu_west".into(), db("w", None))].into());
    let texts: BTreeMap<String, String> = environment.get("texts").unwrap();
    assert_eq!(texts, [("a".into(), r#"{"b":1}"#.into())].into());
    assert_eq!(environment.get::<Vec<Db>>("all").unwrap(), [db("z", None)]);
    assert_eq!(environment.get::<Store>("store").unwrap(), Store::Remote(db("r", None)));
    assert_eq!(environment.get::<Tagged>("tagged").unwrap(), Tagged::Remote(db("t", Some(3))));
}

#[config("shop")]
#[derive(Deserialize)]
#[expect(dead_code)]
struct Shop {
    db: Db,
    raw: Option<String>,
}

#[test]
fn what_it_leaves_unread_or_cannot_set_gets_a_warning() {
    let folder = Folder::with(&[("application.yaml", "shop.db.host: test")]);
    let warned = |name, text| warnings(folder.builder().add::<Shop>().variables([(name, text)]));
    assert_eq!(warned("SHOP_DB", r#"{"port": 1}"#), "");
    assert_eq!(warned("SHOP", r#"{"db": {"port": 1}}"#), "");
    assert_eq!(warned("SHOP_RAW", r#"{"any": 1}"#), "");
    assert_has(warned("SHOP_DB", r#"{"port": 1, "hots": "a"}"#), &["nothing reads `shop.db.hots`"]);
    assert_has(warned("SHOP", r#"{"bd": 1}"#), &["nothing reads `shop.bd`"]);
    assert_has(warned("SHOP_DB", "{port: 1}"), &["variable SHOP_DB", "[broken-json-table]"]);
}

#[test]
fn two_keys_of_one_source_that_are_one_value_are_an_error() {
    for other in ["010", "0xA", "1_0", "+10"] {
        let codes = yaml(&format!("codes:\n  10: a\n  '{other}': b"), "");
        assert_has(
            report(codes.get::<BTreeMap<u16, String>>("codes")),
            &["duplicate key: `codes.10`", ".yaml:2", other, ".yaml:3"],
        );
        assert_eq!(codes.get::<BTreeMap<String, String>>("codes").unwrap().len(), 2);
    }
    let switches = yaml("m: {yes: 1, on: 2}", "").get::<BTreeMap<bool, u8>>("m");
    assert_has(report(switches), &["duplicate key"]);
    let overridden: BTreeMap<u8, String> = layered("m: {01: a}", "m: {1: b}", "").get("m").unwrap();
    assert_eq!(overridden, [(1, "b".into())].into());
}

#[test]
fn a_list_that_variables_have_replaced_is_named_as_the_cause() {
    let environment = yaml("nodes: [{host: a}, {host: b}]", "NODES_0_PORT=1 NODES_1_PORT=2");
    let cause = ["variable NODES_0_PORT has replaced all of `nodes` at", ".yaml:1"];
    assert_has(report(environment.get::<Vec<Db>>("nodes")), &cause);
    assert_has(report(environment.resolve("${nodes[1].host}")), &cause);
}

#[test]
fn an_empty_object_sets_nothing() {
    let environment = yaml("", "ALL_DB={}");
    assert_eq!(environment.get::<Option<Db>>("all.db").unwrap(), None);
    assert_eq!(environment.get::<BTreeMap<String, Db>>("all").unwrap(), [].into());
    assert_eq!(environment.get::<String>("all.db").unwrap(), "{}");
}
