//! Warnings about unread keys, and secrets in messages.

use std::collections::BTreeMap;
use std::net::IpAddr;

use beanpole::Definition;
use beanpole::prelude::*;
use serde::Deserialize;

use super::{Folder, load, yaml};
use crate::support::{assert_has, bare, logged, report};

#[config("pool")]
#[derive(Deserialize)]
struct Pool {
    max_size: Option<u8>,
    hosts: Option<Vec<String>>,
}

#[component]
struct Reader(#[value("${pool.label}")] String, #[value("${pool.spare:${pool.other}}")] u8);

#[test]
fn keys_that_nothing_reads_warn_with_the_nearest() {
    let file = "pool:\n  max-sise: 1\n  hosts: [a, b]\n  label: x\n  other: 1\nelsewhere: 1\nbeanpole.profile: x";
    let folder = Folder::with(&[("application.yaml", file)]);
    let variables =
        [("POOL_HOSTS", "c"), ("POOL_LABEL", "y"), ("POOL_HOST", "d"), ("POOLSIDE", "e")];
    let builder = folder.builder().add::<Pool>().add::<Reader>().variables(variables);
    let log = logged(|| assert_eq!(builder.plan().unwrap().warnings().len(), 3));
    assert_has(
        log,
        &[
            "nothing reads `pool.max-sise` (",
            "application.yaml:2); did you mean `pool.max-size`?",
            "`pool.host` (variable POOL_HOST); did you mean `pool.hosts`?",
            "did you mean `beanpole.profiles`?",
        ],
    );
}

#[test]
fn secrets_stay_out_of_errors_and_debug() {
    #[derive(Debug, Deserialize)]
    struct Flat {
        #[serde(flatten)]
        rest: BTreeMap<String, Refusing>,
    }
    #[derive(Debug, Deserialize)]
    #[serde(try_from = "String")]
    struct Refusing;
    impl TryFrom<String> for Refusing {
        type Error = String;
        fn try_from(text: String) -> Result<Self, String> {
            Err(format!("cannot use {text:?}"))
        }
    }

    let file = "db: {password: hunter2}\nalias: x${db.password}\nurl: postgres://me:hunter2@db/x\n\
                dsn: host=db password=hunter2\napi-key: a${hunter2}\nauthor: lem";
    let environment = yaml(file, "AUTH_TOKEN=hunter2");
    let failing =
        Definition::builder::<u8>("db").build(|_| Err("no postgres://me:hunter2@db/x".into()));
    let mut messages = vec![
        format!("{environment:?} {:?}", bare().property("password", "hunter2")),
        report(environment.get::<Flat>("db")),
        report(environment.get::<String>("api-key")),
        report(environment.value::<u8>("${other.secret:hunter2}")),
        report(load("toml", "password = \"hunter2")),
        report(load("yaml", "password: \"hunter2")),
        report(bare().define(failing).build()),
    ];
    for key in ["db.password", "alias", "url", "dsn", "auth.token"] {
        messages.push(report(environment.get::<u8>(key)));
        messages.push(report(environment.get::<Vec<IpAddr>>(key)));
        messages.push(report(environment.get::<Refusing>(key)));
    }
    for message in messages {
        assert!(!message.contains("hunter2"), "{message}");
    }
    assert_has(report(environment.get::<u8>("author")), &["has `lem`"]);
}
