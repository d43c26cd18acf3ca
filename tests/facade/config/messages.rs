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

#[test]
fn auth_before_another_word_is_no_author() {
    for key in ["auth_org", "auth-org", "authOrg", "oauth_order"] {
        let error = report(yaml(&format!("{key}: hunter2"), "").get::<u8>(key));
        assert!(!error.contains("hunter2"), "{error}");
    }
    assert_has(report(yaml("co-author-name: lem", "").get::<u8>("co-author-name")), &["`lem`"]);
}

#[test]
fn a_piece_of_a_secret_list_stays_out_of_its_tables_error() {
    #[derive(Deserialize)]
    struct Written {
        tokens: Vec<String>,
    }
    #[derive(Debug, Deserialize)]
    #[serde(try_from = "Written")]
    struct Checked;
    impl TryFrom<Written> for Checked {
        type Error = String;
        fn try_from(written: Written) -> Result<Self, String> {
            Err(format!("{} is too short", written.tokens[1]))
        }
    }
    assert_has(report(yaml("", "API_TOKENS=first,hunter2").get::<Checked>("api")), &["*** is too"]);
}

#[test]
fn a_list_in_brackets_without_quotes_warns() {
    let warnings = |hosts| {
        let builder = bare().add::<Pool>().variables([("POOL_HOSTS", hosts)]);
        builder.plan().unwrap().warnings().join("\n")
    };
    assert_has(warnings("[a, b]"), &["[broken-json-list]"]);
    assert_eq!(warnings("[::1],[::2]") + &warnings("[::1]"), "");
}

#[test]
fn a_null_unsets_a_field_that_is_set_by_its_alias() {
    #[config("link")]
    #[derive(Debug, PartialEq, Deserialize)]
    struct Link {
        #[serde(alias = "address")]
        url: Option<String>,
        label: Option<String>,
        port: u16,
    }
    let unset = || Link { url: None, label: None, port: 1 };
    for (weak, strong) in [("address", "url"), ("url", "address")] {
        let base = format!(
            "link: {{{weak}: x, port: 1}}\nall: {{a: {{port: 1}}, b: {{{weak}: x, port: 1}}}}"
        );
        let nulls = format!("{{label: null, {strong}: null}}");
        let over = format!("link: {nulls}\nall: {{a: {nulls}, b: {nulls}}}");
        let folder = Folder::with(&[("application.yml", base), ("application-default.yml", over)]);
        let container = folder.builder().add::<Link>().property("beanpole.strict", true).build();
        assert_eq!(*container.unwrap().get::<Link>().unwrap(), unset());
        let all: BTreeMap<String, Link> =
            folder.builder().environment().unwrap().get("all").unwrap();
        assert_eq!(Vec::from_iter(all.into_values()), [unset(), unset()]);
    }
}
