//! The plan as data and in other languages.

use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::{Definition, Plan};
use insta::assert_snapshot;
use serde_json::{Value, json};

use crate::support::{assert_has, bare};

trait Storage: Send + Sync {}

#[component(implements(Storage), profile = "!test", primary)]
struct Disk;

#[component(implements(Storage), profile = "test")]
struct Memory;

impl Storage for Disk {}
impl Storage for Memory {}

#[component(scope = prototype)]
struct Job;

#[component]
struct Api {
    #[inject]
    storage: Arc<dyn Storage>,
    #[inject]
    jobs: Provider<Job>,
}

#[enable_scan]
struct App;

fn plan() -> Plan {
    bare().import(App).plan().unwrap()
}

#[test]
fn text() {
    assert_snapshot!(plan().to_string().replace("tests/facade/container/", ""));
}

#[test]
fn mermaid_and_dot_have_every_bean_edge_and_omission() {
    let plan = plan();
    let disk = "b1[\"Disk<br/>dyn Storage<br/>component, primary\"]";
    assert_has(plan.to_mermaid(), &[disk, "b0 --> b1\n", "b0 -.-> b2\n", "Memory<br/>left out"]);
    assert_has(plan.to_dot(), &["b0 -> b1;", "b0 -> b2 [style=dashed];", "does not match"]);
}

#[test]
fn json_has_the_edges_and_after_start_the_times() {
    let container = bare().import(App).build().unwrap();
    let whole: Value = serde_json::from_str(&container.plan().to_json()).unwrap();
    let bean =
        |name| whole["beans"].as_array().unwrap().iter().find(|it| it["name"] == name).unwrap();
    let edge = json!({ "label": "storage", "target": bean("disk")["id"], "deferred": false });
    assert_eq!(bean("api")["edges"][0], edge);
    assert!(bean("api")["build_seconds"].is_f64() && bean("job")["build_seconds"].is_null());
    assert_eq!(whole["left_out"][0]["reason"], "profile `test` does not match [default]");
}

const HOSTILE: &str = "a\"]; x --> y <b>&\\N `z` \n%%{é";

fn hostile() -> Plan {
    bare().define(Definition::instance(Arc::new(vec![0_u8])).with_name(HOSTILE)).plan().unwrap()
}

#[test]
fn names_stay_text() {
    let mermaid = hostile().to_mermaid();
    assert_eq!(mermaid.lines().count(), 2);
    assert_eq!(mermaid.matches(['"', '[', ']', '`', '%', '&']).count(), 4);
    assert_eq!(
        serde_json::from_str::<Value>(&hostile().to_json()).unwrap()["beans"][0]["name"],
        HOSTILE
    );
    assert_eq!(hostile().to_string().lines().count(), 4);
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_reads_the_dot_and_shows_names_as_written() {
    let mut dot = Command::new("dot");
    let mut dot = dot.arg("-Tjson").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    dot.stdin.take().unwrap().write_all(hostile().to_dot().as_bytes()).unwrap();
    let drawn: Value = serde_json::from_slice(&dot.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(drawn["objects"].as_array().unwrap().len(), 1);
    let steps = drawn["objects"][0]["_ldraw_"].as_array().unwrap();
    let texts: Vec<_> = steps.iter().filter_map(|step| step["text"].as_str()).collect();
    assert_eq!(texts, [&format!("{} ", HOSTILE.replace('\n', " ")), "Vec<u8>", "instance"]);
}

#[test]
fn the_edges_to_a_much_needed_bean_are_pale() {
    let pale_edges = |dependants: usize| {
        let builder = (0..dependants).fold(bare().instance(Arc::new(0_u8)), |builder, n| {
            let mut bean = Definition::builder::<u16>(n.to_string());
            _ = bean.need::<Arc<u8>>("hub");
            builder.define(bean.build(|_| Ok(Arc::new(0))))
        });
        builder.plan().unwrap().to_dot().matches("weight=0").count()
    };
    assert_eq!([5, 6].map(pale_edges), [0, 6]);
}
