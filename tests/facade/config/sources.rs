//! Which source wins, and how names match.

use std::collections::BTreeMap;

use beanpole::{BoxError, Properties, PropertySource};
use proptest::prelude::*;
use serde::Deserialize;

use super::{Folder, environment, properties, yaml};
use crate::support::{assert_has, bare, report, seeded};

struct Vault;

impl PropertySource for Vault {
    fn name(&self) -> &str {
        "vault"
    }

    fn load(&self, properties: &mut Properties<'_>) -> Result<(), BoxError> {
        let name: String = properties.environment().get("vault.name")?;
        ["d", "e", "f", "g"].into_iter().for_each(|key| properties.set(format!("k.{key}"), &name));
        Ok(())
    }
}

#[test]
fn each_source_beats_those_before_it() {
    let all = |from: char, value: &str| -> String {
        (from..='g').map(|key| format!("k.{key}={value}\n")).collect()
    };
    let folder = Folder::with(&[
        ("application.properties", all('a', "base") + "vault.name=vault"),
        ("application-z.properties", all('b', "first")),
        ("application-a.properties", all('c', "last")),
        ("application-other.properties", all('a', "inactive")),
    ]);
    let builder = (folder.builder().property("k.g", "early").property("K.G", "builder"))
        .args(["program", "-v", "--k.f=argument", "--k.g=argument", "--", "--k.a=file"])
        .variables([("K_E", "variable"), ("K_F", "variable"), ("K_G", "variable")])
        .source(Vault)
        .profile("z")
        .profile("a");
    let found: BTreeMap<String, String> = environment(builder).get("k").unwrap();
    let expected = ["base", "first", "last", "vault", "variable", "argument", "builder"];
    assert_eq!(found.values().collect::<Vec<_>>(), expected);
}

#[test]
fn a_source_that_fails_is_named() {
    assert_has(
        report(bare().source(Vault).plan()),
        &["source `vault` failed to load: `vault.name`"],
    );
}

#[test]
fn the_folder_can_come_from_a_variable_and_has_to_exist() {
    let folder = Folder::with(&[("application.toml", "a = 1")]);
    let at = |path| beanpole::Container::builder().variables([("BEANPOLE_CONFIG_DIR", path)]);
    assert_eq!(environment(at(folder.0.path().to_owned())).get::<u8>("a").unwrap(), 1);
    assert_has(
        report(at(folder.0.path().join("nope")).plan()),
        &["cannot read configuration", "nope"],
    );
}

#[test]
fn two_formats_of_one_file_are_an_error() {
    let folder = Folder::with(&[("application.yml", ""), ("application.toml", "")]);
    assert_has(
        report(folder.builder().plan()),
        &["application.toml and ", "application.yml are two"],
    );
}

#[derive(Debug, Deserialize, PartialEq)]
struct Node {
    url: String,
    weight: Option<u8>,
}

fn node(url: &str, weight: Option<u8>) -> Node {
    Node { url: url.to_owned(), weight }
}

#[test]
fn tables_merge_and_lists_are_replaced_whole() {
    let folder = Folder::with(&[
        (
            "application.yaml",
            "main: {url: a, weight: 1}\nall: [{url: a, weight: 1}, {url: b}]\nx: [1]",
        ),
        ("application-p.toml", "main.url = 'p'\nx = []\n[[all]]\nurl = 'p'"),
    ]);
    let environment = environment(folder.builder().profile("p"));
    assert_eq!(environment.get::<Node>("main").unwrap(), node("p", Some(1)));
    assert_eq!(environment.get::<Vec<Node>>("all").unwrap(), [node("p", None)]);
    assert!(!environment.contains("all[1].url") && environment.contains("all[0].url"));
    assert!(environment.get::<Vec<u8>>("x").unwrap().is_empty());
}

#[test]
fn spellings_of_a_key_are_one_key() {
    for (file, variables) in [
        ("pool: {max-size: 5}", ""),
        ("pool.max_size: 5", ""),
        ("Pool: {maxSize: 5}", ""),
        ("", "POOL_MAX_SIZE=5"),
        ("pool.max-size: 1", "POOL_MAXSIZE=5 POOLMAX_SIZE=2 POOL_MAX_SIZE_LIMIT=3"),
    ] {
        for key in ["pool.max-size", "pool.max_size", "pool.maxSize"] {
            assert_eq!(yaml(file, variables).get::<u8>(key).unwrap(), 5, "{file} {variables}");
        }
    }
}

#[test]
fn two_spellings_that_disagree_in_one_source_are_an_error() {
    assert_has(
        report(yaml("a-b: 1\naB: 2", "").get::<u8>("a-b")),
        &["duplicate key", ":1 and again"],
    );
    assert_has(report(yaml("", "A_B=1 AB=2").get::<u8>("a-b")), &["variable A_B", "variable AB"]);
    assert_eq!(yaml("", "proxy=1 PROXY=2").resolve("${proxy} ${PROXY}").unwrap(), "1 2");
}

#[test]
fn variables_set_lists_that_no_file_mentions() {
    let variables = "NODES_0_URL=a NODES_1_URL=b NODES_1_WEIGHT=2 NODES_COUNT=2";
    for file in ["", "nodes: [{url: x, weight: 9}, {url: y}, {url: z}]"] {
        let environment = yaml(file, variables);
        assert_eq!(
            environment.get::<Vec<Node>>("nodes").unwrap(),
            [node("a", None), node("b", Some(2))]
        );
        assert_eq!(environment.get::<String>("nodes[0].url").unwrap(), "a");
    }
    let gap = yaml("", "NODES_1_URL=b").get::<Vec<Node>>("nodes");
    assert_has(report(gap), &["item 1 is set (variable NODES_1_URL), but item 0 is not"]);
}

#[test]
fn variables_add_to_maps() {
    let environment = yaml(
        "labels: {Team: a, cost-centre: b}\nnodes: {Main-DB: {url: x}}",
        "LABELS_COST_CENTRE=c LABELS_TEAM_NAME=d NODES_MAIN_DB_WEIGHT=1 NODES_READ_ONLY_URL=y NODES_JUNK=1",
    );
    let labels: BTreeMap<String, String> = environment.get("labels").unwrap();
    assert_eq!(format!("{labels:?}"), r#"{"Team": "a", "cost-centre": "c", "team_name": "d"}"#);
    let nodes: Vec<_> =
        environment.get::<BTreeMap<String, Node>>("nodes").unwrap().into_iter().collect();
    assert_eq!(
        nodes,
        [("Main-DB".into(), node("x", Some(1))), ("read_only".into(), node("y", None))]
    );
}

#[test]
fn a_variable_for_a_longer_key_does_not_set_a_shorter_one() {
    #[derive(Debug, Deserialize, PartialEq)]
    struct Pool {
        max: Option<u8>,
        max_size: u8,
        backup: Option<Node>,
    }
    let environment = yaml("", "POOL=x POOL_MAX_SIZE=5 POOL_BACKUP_DIR=x");
    assert_eq!(
        environment.get::<Pool>("pool").unwrap(),
        Pool { max: None, max_size: 5, backup: None }
    );
    assert_eq!(environment.value::<u8>("${pool.max:3}").unwrap(), 3);
}

#[test]
fn map_keys_keep_their_case_and_their_dots() {
    let environment = yaml("m:\n  a: 1\n  A: 2\n  example.org: 3\n  example: 4\n  '[b.c]': 5", "");
    let map: BTreeMap<String, u8> = environment.get("m").unwrap();
    assert_eq!(format!("{map:?}"), r#"{"A": 2, "a": 1, "b.c": 5, "example": 4, "example.org": 3}"#);
    let codes: BTreeMap<u16, String> = properties("codes.404=gone").get("codes").unwrap();
    assert_eq!(codes[&404], "gone");
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_key_reads_back_what_was_set(key in r"[aB_é0.\[\]-]{1,10}") {
        let environment = environment(bare().property(&key, "v"));
        prop_assert_eq!(environment.get::<String>(&key).unwrap(), "v");
    }

    #[test]
    fn a_variable_sets_the_key_that_it_spells(names in prop::collection::vec("[a-c]{1,3}(-[a-c]{1,2})?", 1..4)) {
        let key = names.join(".");
        let environment = environment(bare().variables([(key.replace(['.', '-'], "_").to_uppercase(), "v")]));
        prop_assert_eq!(environment.get::<String>(&key).unwrap(), "v");
        prop_assert_eq!(environment.get::<Option<String>>(&(key + "x")).unwrap(), None);
    }
}
