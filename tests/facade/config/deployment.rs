//! `.env` files, folders of secrets, and a prefix for variables.

use std::collections::BTreeMap;

use beanpole::prelude::*;
use beanpole::{ContainerBuilder, Environment};
use proptest::prelude::*;
use serde_json::{Value, json};

use super::{Folder, environment, pairs, yaml};
use crate::support::{assert_has, bare, logged, report, seeded};

fn dotenv(contents: impl AsRef<[u8]>) -> Result<Environment, beanpole::ConfigError> {
    bare().dotenv(Folder::with(&[(".env", contents)]).0.path().join(".env")).environment()
}

#[test]
fn a_dotenv_file_reads_as_people_expect() {
    let text = "\u{FEFF}# settings\r\n\r\nexport V_A=1\r\n  V_B = two words # note\r\nV_C=#fff\r\nV_D= # none\r\n\
                V_E='${V_A} \\n # kept' # note\r\nV_F=\"${V_A}\\t\\\"\\${V_A}\\\\${V_A}\"\r\nV_G=\"x\r\ny\"\r\n\
                V_H=a=b\r\nV_I=${UNSET:-7}\r\nV_J=C:\\new\r\nV_K=old\r\nV_K=pa$$";
    let expected = json!({
        "a": "1", "b": "two words", "c": "#fff", "d": "", "e": "${V_A} \\n # kept",
        "f": "1\t\"${V_A}\\1", "g": "x\ny", "h": "a=b", "i": "7", "j": "C:\\new", "k": "pa$$",
    });
    assert_eq!(dotenv(text).unwrap().get::<Value>("v").unwrap(), expected);
    assert_has(report(dotenv(text).unwrap().get::<u8>("v.h")), &["variable V_H (", ".env:11)"]);
    bare().dotenv("no/such/.env").plan().unwrap();
}

#[test]
fn a_bad_line_has_its_number_and_not_its_value() {
    for line in [
        "hunter2",
        "A B=hunter2",
        "=hunter2",
        "A='hunter2",
        "A=\"hunter2\\\"",
        "A=\"x\"hunter2",
        "A: hunter2=",
    ] {
        let error = report(dotenv(format!("OK=\"two\nlines\"\n{line}\nB=1")));
        assert!(error.contains(".env:3: ") && !error.contains("hunter2"), "{error}");
    }
}

#[test]
fn dotenv_then_secrets_then_variables() {
    let files = "k: {a: file, b: file, c: file, d: file}";
    let folder = Folder::with(&[
        ("application-p.yml", files),
        (".env", "BEANPOLE_PROFILES=p\nK_B=env\nK_C=env\nK_D=env"),
    ]);
    let secrets = Folder::with(&[("k.c", "secret"), ("K_D", "secret")]);
    let variables =
        [("K_D", "process"), ("BEANPOLE_SECRETS_DIR", secrets.0.path().to_str().unwrap())];
    let builder = folder.builder().dotenv(folder.0.path().join(".env")).variables(variables);
    let found: Value = environment(builder.property("beanpole.strict", true)).get("k").unwrap();
    assert_eq!(found, json!({ "a": "file", "b": "env", "c": "secret", "d": "process" }));
}

#[test]
fn a_secret_is_literal_and_never_shown() {
    let files: [(&str, &[u8]); 6] = [
        ("db.user", b" a${b}\\${c}\n\n"),
        ("DB_NAME", b"hunter2\r\n"),
        ("nodes[0].url", b"u"),
        ("tokens.GitHub", b"t"),
        ("store.jks", b"\xFF\xFE"),
        ("SHOP_SIZE", b"3"),
    ];
    let folder = Folder::with(&files);
    let builder = bare()
        .secrets_dir(folder.0.path())
        .variable_prefix("SHOP")
        .property("alias", "x${db.name}");
    let environment = environment(builder);
    assert_eq!(
        environment.resolve("${db.user}|${DB_NAME}|${nodes[0].url}|${size}").unwrap(),
        " a${b}\\${c}\n|hunter2|u|3"
    );
    assert_eq!(
        json!(environment.get::<BTreeMap<String, String>>("tokens").unwrap()),
        json!({ "GitHub": "t" })
    );
    for key in ["db.name", "alias"] {
        let errors = report(environment.get::<u8>(key))
            + &report(environment.get::<Vec<std::net::IpAddr>>(key));
        assert!(!errors.contains("hunter2"), "{errors}");
    }
    assert_has(report(environment.get::<String>("store.jks")), &["store.jks is not UTF-8"]);
    assert_has(report(bare().secrets_dir("no/such").plan()), &["cannot read secrets from no/such"]);
}

#[cfg(unix)]
#[test]
fn secrets_as_kubernetes_mounts_them() {
    use std::os::unix::fs::symlink;

    let folder = tempfile::tempdir().unwrap();
    let at = |name| folder.path().join(name);
    std::fs::create_dir_all(at("..2026_01_02/db")).unwrap();
    std::fs::write(at("..2026_01_02/API_KEY"), "k").unwrap();
    std::fs::write(at("..2026_01_02/db/password"), "p").unwrap();
    for (target, link) in [
        ("..2026_01_02", "..data"),
        ("..data/API_KEY", "API_KEY"),
        ("..data/db", "db"),
        (".", "loop"),
    ] {
        symlink(target, at(link)).unwrap();
    }
    let all: Value = environment(bare().secrets_dir(folder.path())).get("").unwrap();
    assert_eq!(all, json!({ "api": { "key": "k" }, "db": { "password": "p" } }));
}

#[test]
fn under_a_prefix_other_variables_are_seen_only_by_their_exact_name() {
    let folder = Folder::with(&[(
        "application.yml",
        "port: ${PORT:1}\nserver.port: 2\nhome: ${home.dir:none}",
    )]);
    let variables =
        "PORT=3 SERVER_PORT=tcp://h:80 HOME_DIR=/root SHOP_DB_URL=u SHOPPING=x BEANPOLE_PROFILES=p";
    let environment =
        environment(folder.builder().variables(pairs(variables)).variable_prefix("SHOP_"));
    assert_eq!(
        environment.resolve("${port} ${server.port} ${home} ${db.url} ${HOME_DIR}").unwrap(),
        "3 2 none u /root"
    );
    assert!(environment.profiles() == ["p"] && !environment.contains("ping"));
    assert_has(report(environment.get::<u8>("cache.size")), &["or as SHOP_CACHE_SIZE"]);
    assert_has(report(bare().variable_prefix("").plan()), &["is no variable prefix"]);
}

#[test]
fn a_link_that_does_not_bind_points_to_the_prefix() {
    let environment = yaml("listen: ${SERVER_PORT:80}", "SERVER_PORT=tcp://10.0.0.1:80");
    for key in ["server.port", "listen"] {
        assert_has(report(environment.get::<u16>(key)), &["Kubernetes", "`variable_prefix`"]);
    }
}

#[test]
fn a_start_logs_one_line() {
    #[component]
    struct Quick;
    let slow = beanpole::Definition::builder("slow").build(|_| {
        std::thread::sleep(std::time::Duration::from_millis(5));
        Ok(std::sync::Arc::new(0_u8))
    });
    let folder = Folder::with(&[("application-eu.toml", "")]);
    let builder: ContainerBuilder = folder.builder().profile("eu").add::<Quick>().define(slow);
    let log = logged(|| drop(builder.build().unwrap()));
    assert_eq!(log.lines().count(), 1);
    assert_has(
        log,
        &[
            "INFO",
            "started 2 beans in ",
            "profiles [eu]",
            "application-eu.toml]",
            "slow ",
            "Quick ",
        ],
    );
}

#[cfg(feature = "http")]
mod clients {
    use std::sync::Arc;

    use beanpole::http::HttpError;

    use super::*;

    #[http_client(base_url = "http://127.0.0.1:1")]
    trait Hook {
        #[get("hooks/${hook.id}")]
        async fn call(&self) -> Result<(), HttpError>;
    }

    #[tokio::test]
    async fn a_secret_stays_out_of_a_url_in_an_error() {
        let folder = Folder::with(&[("hook.id", "hunter2")]);
        let builder = bare().secrets_dir(folder.0.path()).add::<dyn Hook>();
        let error = report(builder.build().unwrap().get::<dyn Hook>().unwrap().call().await);
        assert_has(error, &["hooks/REDACTED"]);
    }

    #[test]
    fn the_settings_of_a_replaced_client_are_not_unread() {
        struct Fake;
        #[async_trait]
        impl Hook for Fake {
            async fn call(&self) -> Result<(), HttpError> {
                Ok(())
            }
        }
        let builder = bare().add::<dyn Hook>().replace::<dyn Hook>(Arc::new(Fake));
        let builder =
            builder.property("http.clients.hook.timeout", "1s").property("http.timeout", "2s");
        assert_eq!(crate::config::warnings(builder.clone()), "");
        assert_has(
            crate::config::warnings(builder.property("http.timeuot", "1s")),
            &["`http.timeout`?"],
        );
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_quoted_value_survives_a_dotenv_file(value in r#"([a #=\\"\n$é]|\$\{a\}){0,12}"#) {
        let escaped = value.replace('\\', "\\\\").replace('"', "\\\"").replace("$", "\\$");
        prop_assert_eq!(dotenv(format!("A='{value}'")).unwrap().get::<String>("a").unwrap(), &*value);
        prop_assert_eq!(dotenv(format!("A=\"{escaped}\" # c")).unwrap().get::<String>("a").unwrap(), value);
    }

    #[test]
    fn any_dotenv_file_loads_or_names_a_line(text in r#"(A|=|\n| |export |[#'"\\é]|\$\{|:-){0,16}"#) {
        if let Err(error) = dotenv(text) {
            assert_has(error, &[".env:"]);
        }
    }
}

#[test]
fn a_shells_other_placeholders_are_never_taken_for_defaults() {
    let text = "SET=1\nV_A=${SET:?needed}x\nV_B=${lower:-${UNSET:-7}}\nV_C=${UNSET:?set it}\nV_D=\\${A:+b}";
    let environment = dotenv(text).unwrap();
    assert_eq!(environment.resolve("${v.a} ${v.b} ${v.d}").unwrap(), "1x 7 ${A:+b}");
    assert_has(report(environment.get::<String>("v.c")), &["`UNSET` is not set"]);
    for line in ["A=${B:+hunter2}", "A=${B:=hunter2}", "A=${B:?${hunter2}}"] {
        let error = report(dotenv(line));
        assert!(error.contains(".env:1: ") && !error.contains("hunter2"), "{error}");
    }
}

#[test]
fn a_variable_without_braces_warns() {
    let warnings = |line: &str| {
        let folder = Folder::with(&[(".env", format!("HOST=db\n{line}"))]);
        super::warnings(bare().dotenv(folder.0.path().join(".env")))
    };
    assert_has(warnings("URL=pg://$HOST/x"), &["URL (", ".env:2)", "[unbraced-variable]"]);
    for line in ["A='$HOST'", "A=\"\\$HOST\"", "A=pa$word$", "A=${HOST} # $HOST"] {
        assert_eq!(warnings(line), "");
    }
}

#[test]
fn a_name_of_endless_words_overflows_no_stack() {
    let name = "V_".repeat(20_000) + "V";
    assert_has(report(dotenv(format!("{name}=1"))), &[".env:1: ", "too many words"]);
    let longest = "V_".repeat(63) + "V";
    let variables = [(name.as_str(), "1"), (longest.as_str(), "2")];
    let found: Value = environment(bare().variables(variables)).get("v").unwrap();
    assert!(found.to_string().contains('2'));
}

#[test]
fn a_long_chain_of_merges_overflows_no_stack() {
    for length in [100, 440, 1400, 20_000] {
        let links = (1..length).map(|at| format!("a{at}: &a{at} {{<<: *a{}}}\n", at - 1));
        let text = "a0: &a0 {}\n".to_owned() + &links.collect::<String>();
        if let Err(error) = super::load("yml", text) {
            assert_has(error.to_string(), &["limit"]);
        }
    }
}

#[test]
fn a_prefix_keeps_out_a_service_that_is_named_like_it() {
    let variables = "SHOP_PORT=tcp://10.0.0.1:80 SHOP_SERVICE_HOST=10.0.0.1 SHOP_SERVICE_PORT=80 \
                     SHOP_DB_PORT=tcp://10.0.0.2:5432 SHOP_DB_SERVICE_HOST=10.0.0.2 \
                     SHOP_DB_PORT_5432_TCP_PORT=5432 SHOP_DB_USER=ann SHOP_MAIL_SERVICE_HOST=mx";
    let folder = Folder::with(&[("application.yml", "port: 1\nservice.host: h\ndb.port: 2")]);
    let environment =
        environment(folder.builder().variable_prefix("SHOP").variables(pairs(variables)));
    let text = "${port} ${service.host} ${mail.service.host} ${SHOP_DB_SERVICE_HOST}";
    assert_eq!(environment.resolve(text).unwrap(), "1 h mx 10.0.0.2");
    assert_eq!(environment.get::<Value>("db").unwrap(), json!({ "port": 2, "user": "ann" }));
}

#[test]
fn a_prefixed_secret_that_is_read_is_not_unread_under_the_prefixs_own_table() {
    #[config("shop")]
    #[derive(serde::Deserialize)]
    struct Shop {}
    #[component]
    struct Database(#[value("${db.password}")] String);

    let folder = Folder::with(&[("SHOP_DB_PASSWORD", "x"), ("SHOP_IDLE", "y")]);
    let builder = bare().variable_prefix("SHOP").secrets_dir(folder.0.path());
    let warnings = super::warnings(builder.add::<Shop>().add::<Database>());
    assert!(warnings.contains("shop.idle") && !warnings.contains("DB_PASSWORD"), "{warnings}");
}

#[test]
fn a_key_that_is_made_from_a_secret_does_not_show_it() {
    let folder = Folder::with(&[("tenant", "hunter2")]);
    let builder = bare().secrets_dir(folder.0.path()).property("db.hunter2.url", "u");
    let environment = environment(builder);
    assert_eq!(environment.resolve("${db.${tenant}.url}").unwrap(), "u");
    for error in [
        report(environment.resolve("${queue.${tenant}.name}")),
        report(environment.value::<String>("${queue.${tenant}.name}")),
        report(environment.value::<u8>("${db.${tenant}.url}")),
    ] {
        assert!(
            error.contains(".<secret>.") && !error.to_lowercase().contains("hunter2"),
            "{error}"
        );
    }
}
