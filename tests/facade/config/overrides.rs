//! The stronger source wins, and a variable can say all that a file can.

use std::time::Duration;

use beanpole::prelude::*;
use serde::Deserialize;

use super::{Folder, environment, layered, warnings, yaml};
use crate::support::{assert_has, bare, report};

#[derive(Debug, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Store {
    Memory,
    Disk { max_size: u8 },
    S3 { bucket: String },
}

#[test]
fn the_strongest_source_chooses_the_variant() {
    let (disk, s3) = ("store: {disk: {max-size: 1}}", "store.s3.bucket: b");
    let bucket = || Store::S3 { bucket: "b".to_owned() };
    for (base, over, variables, expected) in [
        ("store: memory", "", "STORE_S3_BUCKET=b", bucket()),
        (disk, "", "STORE_S3_BUCKET=b", bucket()),
        (disk, s3, "", bucket()),
        (disk, "store: memory", "", Store::Memory),
        (disk, s3, "STORE=memory", Store::Memory),
        (disk, s3, "STORE=disk", Store::Disk { max_size: 1 }),
        (disk, "", "STORE_DISK_MAXSIZE=2", Store::Disk { max_size: 2 }),
        ("store: memory", "", "STORE_S3_OTHER=x STORE_DISK_OTHER=x", Store::Memory),
        (s3, "", "STORE_MEMORY_LIMIT=1", bucket()),
    ] {
        assert_eq!(
            layered(base, over, variables).get::<Store>("store").unwrap(),
            expected,
            "{base} {over} {variables}"
        );
    }
    assert_has(report(yaml(&format!("{disk}\n{s3}"), "").get::<Store>("store")), &["just one of"]);
}

#[config("app")]
#[derive(Debug, Deserialize, PartialEq)]
struct App {
    #[serde(alias = "address", alias = "old_port")]
    port: Option<u16>,
    store: Option<Store>,
    cache: Option<Cache>,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Cache {
    size: Option<u8>,
    hosts: Option<Vec<String>>,
}

#[test]
fn null_unsets_the_keys_below_it() {
    let read =
        |variables| layered("app.cache: {size: 5, hosts: [a]}", "app.cache: null", variables);
    assert!(!read("").contains("app.cache.size") && !read("").contains("app.cache.hosts[0]"));
    assert_eq!(read("").get::<App>("app").unwrap().cache, None);
    let revived = read("APP_CACHE_SIZE=1").get::<App>("app").unwrap().cache;
    assert_eq!(revived, Some(Cache { size: Some(1), hosts: None }));
}

#[test]
fn a_stronger_source_wins_under_any_name_of_a_field() {
    for (file, variable) in [("address", "PORT"), ("port", "ADDRESS"), ("address", "OLD_PORT")] {
        for old in ["1", "none"] {
            let environment = yaml(&format!("app.{file}: {old}"), &format!("APP_{variable}=2"));
            assert_eq!(environment.get::<App>("app").unwrap().port, Some(2));
        }
    }
    let all = layered("app.port: 1", "app.address: 2", "APP_OLD_PORT=3");
    assert_eq!(all.get::<App>("app").unwrap().port, Some(3));
    assert_has(
        report(yaml("app: {port: 1, address: 2}", "").get::<App>("app")),
        &["two of its names"],
    );
}

#[test]
fn what_is_overridden_is_not_unread() {
    let base = "app: {address: 1, store.disk.max-size: 1, cache: {size: 5}}";
    let folder =
        Folder::with(&[("application.yml", base), ("application-default.yml", "app.cache: null")]);
    let variables =
        [("APP_PORT", "2"), ("APP_STORE_S3_BUCKET", "b"), ("APP_SERVICE_HOST", "10.0.0.1")];
    assert_eq!(warnings(folder.builder().add::<App>().variables(variables)), "");
}

#[test]
fn the_settings_of_a_replaced_bean_are_not_unread() {
    let checked = beanpole::Definition::instance(std::sync::Arc::new(0_u8)).check(|check| {
        check.environment().get::<String>("app.client")?;
        check.warn("never", "of no account");
        Err("of no account".into())
    });
    let builder = bare().add::<App>().define(checked).replace(std::sync::Arc::new(1_u8));
    assert_eq!(warnings(builder.clone().property("app.client", "x")), "");
    assert_has(warnings(builder.property("app.clinet", "x")), &["did you mean `app.client`"]);
}

#[test]
fn a_json_list_is_a_list() {
    fn read<T: serde::de::DeserializeOwned>(text: &str) -> Result<T, beanpole::ConfigError> {
        environment(bare().variables([("V", text)])).get("v")
    }
    assert_eq!(
        read::<Vec<String>>(r#" ["a,b", "\ud83d\ude00", 1.10] "#).unwrap(),
        ["a,b", "😀", "1.10"]
    );
    assert_eq!(read::<Vec<String>>("[::1]:80,[::2]:80").unwrap(), ["[::1]:80", "[::2]:80"]);
    assert_eq!(read::<Vec<Vec<u8>>>("[[], [1, 2]]").unwrap(), [vec![], vec![1, 2]]);
    assert_eq!(
        read::<Vec<Cache>>(r#"[{"size": 1, "hosts": null}]"#).unwrap(),
        [Cache { size: Some(1), hosts: None }]
    );
    assert_eq!(read::<String>("[1]").unwrap(), "[1]");
    assert_has(report(read::<Vec<u8>>(r#"[1, "x"]"#)), &["`v[1]`: expected u8", "variable V"]);
    assert_has(report(read::<Vec<u8>>(&("[".repeat(99) + &"]".repeat(99)))), &["limit of 64"]);
    assert_eq!(yaml("", "").value::<Vec<u8>>("${v:[1, 2]}").unwrap(), [1, 2]);
    let broken = bare().add::<App>().property("app.cache.hosts", "['a', 'b']");
    assert_has(warnings(broken), &["`app.cache.hosts`", "[broken-json-list]"]);
}

#[test]
fn an_empty_text_is_none_for_a_type_that_has_no_empty_value() {
    let environment = yaml("v: 5\nw: ${W:}", "V=");
    for key in ["v", "w"] {
        assert_eq!(environment.get::<Option<u16>>(key).unwrap(), None);
        assert_eq!(environment.get::<Option<Duration>>(key).unwrap(), None);
        assert_eq!(environment.get::<Option<Store>>(key).unwrap(), None);
        assert_eq!(environment.get::<Option<std::net::IpAddr>>(key).unwrap(), None);
        assert_eq!(environment.get::<Option<String>>(key).unwrap(), Some(String::new()));
        assert_eq!(environment.get::<Option<Vec<u8>>>(key).unwrap(), Some(Vec::new()));
        assert_has(report(environment.get::<u16>(key)), &["expected u16"]);
    }
    assert_eq!(environment.value::<Option<bool>>("${unset:}").unwrap(), None);
}

#[component(if_property("mail"))]
struct Mailer;

#[test]
fn only_a_setting_switches_a_bean_on() {
    let links = "MAIL_SERVICE_HOST=h MAIL_SERVICE_PORT=25 MAIL_SERVICE_PORT_SMTP=25 MAIL_PORT=tcp://h:25 \
                 MAIL_PORT_25_TCP=tcp://h:25 MAIL_PORT_25_TCP_ADDR=h MAIL_PORT_53_UDP_PROTO=udp MAIL_RELAY_SERVICE_HOST=h";
    for (base, over, variables, is_on) in [
        ("mail:", "", "", false),
        ("mail:\n  host:", "", "", false),
        ("mail.host: h", "mail.host: null", "", false),
        ("", "", links, false),
        ("mail: true", "", links, true),
        ("mail.host: h", "mail:", "", true),
        ("mail: {}", "", "", true),
        ("mail:", "", "MAIL_HOST=h", true),
        ("", "", "MAIL_PORT=25", true),
        ("", "", "MAIL=", true),
    ] {
        let folder = Folder::with(&[("application.yml", base), ("application-default.yml", over)]);
        let container =
            folder.builder().variables(super::pairs(variables)).add::<Mailer>().build().unwrap();
        assert_eq!(container.get::<Mailer>().is_ok(), is_on, "{base} {over} {variables}");
        assert_eq!(
            container.plan().warnings().concat().contains("[empty-switch]"),
            variables == "MAIL="
        );
    }
}
