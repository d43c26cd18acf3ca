use proptest::prelude::*;

use super::{Folder, properties, warnings, yaml};
use crate::support::{assert_has, report, seeded};

/// A text, the properties, and the result or part of the error. The results are Spring's.
const CASES: &[(&str, &str, Result<&str, &str>)] = &[
    ("${city}", "city=Oslo", Ok("Oslo")),
    ("}${city}", "city=Oslo", Ok("}Oslo")),
    ("${city}}", "city=Oslo", Ok("Oslo}")),
    ("${city} ${city}", "city=Oslo", Ok("Oslo Oslo")),
    ("${db${b}}", "dbHost=h1 a=db b=Host", Ok("h1")),
    ("${outer}", "host=h port=1 addr=${host}:${port} outer=${addr}", Ok("h:1")),
    ("x${y${z${", "", Ok("x${y${z${")),
    ("${nope:}", "", Ok("")),
    ("${:}", "", Ok("")),
    ("${nope:${city}}", "city=Oslo", Ok("Oslo")),
    ("${db${nope:Host}}", "dbHost=h1 a=db b=Host", Ok("h1")),
    ("${nope:${host}:${port}}", "host=h port=1", Ok("h:1")),
    ("${addr:unused}", "addr=h:${port:80}", Ok("h:80")),
    ("${nope:${nada:last}}", "", Ok("last")),
    ("${city:or${nope}}", "city=Oslo", Ok("Oslo")),
    ("\\${city}", "city=Oslo", Ok("${city}")),
    ("$\\${city}", "city=Oslo", Ok("$${city}")),
    ("${tpl}", "tpl=\\${city:x} city=Oslo", Ok("${city:x}")),
    ("${nope:\\${city}}", "city=Oslo", Ok("${city}")),
    ("a\\${x}b\\${y}c", "", Ok("a${x}b${y}c")),
    ("${ns\\:key}", "ns:key=v", Ok("v")),
    ("a${nope}b", "", Err("is not set")),
    ("${addr}", "host=h addr=${host}:${nope}", Err("is not set")),
    ("${db.url:sqlite::memory:}", "", Ok("sqlite::memory:")),
    ("${city:Rome}", "city=", Ok("")),
    ("${me}", "me=${me:x}", Err("circular")),
    ("${nope:{\"a\":1}}", "", Ok("{\"a\":1}")),
    ("${}", "", Err("is not set")),
    ("C:${:\\}${city}", "city=Oslo", Ok("C:\\Oslo")),
    ("C:\\\\${city}", "city=Oslo", Ok("C:\\${city}")),
    ("${nope:-1}", "", Ok("-1")),
    ("${nope:${nada}}", "", Err("is not set")),
    ("${ns:key}", "ns:key=whole ns=part", Ok("whole")),
    ("${a}", "a=${b} b=x${A}", Err("a -> b -> A")),
];

#[test]
fn texts_resolve_alike_as_text_and_as_values() {
    for &(text, given, expected) in CASES {
        let environment = properties(given);
        for found in [environment.resolve(text), environment.value::<String>(text)] {
            match expected {
                Ok(expected) => assert_eq!(found.unwrap(), expected, "{text}"),
                Err(part) => assert_has(report(found), &[part]),
            }
        }
    }
}

#[test]
fn an_unresolved_placeholder_names_the_key_that_holds_it() {
    let error = yaml("\nurl: http://${host}/", "").get::<String>("url").unwrap_err();
    assert_has(&error, &["`host` is not set, but `url` (", "application.yaml:2) refers to it"]);
    assert_eq!((error.key(), error.is_unset()), (Some("host"), true));
    assert!(yaml("url: ${host}", "").value::<Option<String>>("${url}").is_err());
    let error = yaml("mail.url: ${MAIL_URL}", "").get::<String>("mail.url").unwrap_err();
    assert_has(&error, &["refers to it; set it in a file or as MAIL_URL"]);
}

#[test]
fn a_table_is_not_passed_over_for_the_default() {
    assert_has(
        report(yaml("db: {url: x}", "").resolve("a ${db:none}")),
        &["cannot be part of a text"],
    );
}

#[test]
fn a_variables_placeholder_is_not_caught_by_a_key_of_its_name() {
    let file = "port: ${PORT:8080}\ndb: {name: '${DB:shop}', url: 'x/${DB:shop}'}\nneeded: ${NEEDED}\n\
                size: ${pool.size}\npool.size: ${SIZE:4}";
    let text = "${port} ${db.name} ${db.url} ${size} ${pool.size}";
    assert_eq!(yaml(file, "").resolve(text).unwrap(), "8080 shop x/shop 4 4");
    assert_eq!(yaml(file, "PORT=1 DB=d SIZE=2").resolve(text).unwrap(), "1 d x/d 2 2");
    assert_eq!(yaml(file, "").value::<String>("${DB:shop}").unwrap(), "shop");
    let error = yaml(file, "").get::<String>("needed").unwrap_err();
    assert_eq!((error.key(), error.is_unset()), (Some("NEEDED"), true));
    assert_has(report(yaml("a: ${b}\nb: ${a}", "").resolve("${A:x}")), &["circular"]);
}

#[test]
fn a_key_that_stands_in_for_a_variable_is_kept_with_a_warning() {
    #[beanpole::component]
    struct Client(#[value("${url}")] String, #[value("${PORT:1}")] u16);
    let folder = Folder::with(&[(
        "application.yml",
        "host: mine\nurl: ${HOST:localhost}/\nport: ${PORT:2}",
    )]);
    let builder = folder.builder().add::<Client>();
    assert_eq!(builder.clone().build().unwrap().get::<Client>().unwrap().0, "mine/");
    assert_eq!(warnings(builder.clone().variables([("HOST", "h")])), "");
    assert_has(
        warnings(builder),
        &["`${HOST:..}` gets the key `host` (", "[placeholder-finds-key]"],
    );
}

#[cfg(unix)]
#[test]
fn unrelated_variables_break_nothing() {
    use std::ffi::OsString;
    use std::os::unix::ffi::OsStringExt;

    use super::environment;
    use crate::support::bare;

    let broken = || OsString::from_vec(vec![b'a', 0xFF]);
    let variables =
        [("PS1".into(), "${nope}".into()), ("RAW".into(), broken()), (broken(), broken())];
    let environment = environment(bare().variables::<OsString, OsString>(variables));
    assert_eq!(environment.resolve("${a:fine}").unwrap(), "fine");
    assert_has(report(environment.get::<String>("raw")), &["variable RAW is not UTF-8"]);
}

/// A text, and what it resolves to when `k` is `v`.
fn text() -> impl Strategy<Value = (String, String)> {
    let leaf = prop_oneof![
        "[a-zé: ]{0,4}".prop_map(|plain| (plain.clone(), plain)),
        Just(("${k}".to_owned(), "v".to_owned())),
        Just(("\\${k}".to_owned(), "${k}".to_owned())),
    ];
    leaf.prop_recursive(5, 30, 2, |inner| {
        prop_oneof![
            (inner.clone(), inner.clone()).prop_map(|(a, b)| (a.0 + &b.0, a.1 + &b.1)),
            inner.clone().prop_map(|(text, result)| (format!("${{unset:{text}}}"), result)),
            inner.prop_map(|(text, _)| (format!("${{k:{text}}}"), "v".to_owned())),
        ]
    })
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_text_resolves_to_what_it_was_built_from((text, expected) in text()) {
        prop_assert_eq!(properties("k=v").resolve(&text).unwrap(), expected);
    }

    #[test]
    fn any_text_resolves_alike_both_ways(text in r"(\$\{|[$\{\}:\\ké.\[\]0]){0,12}") {
        let environment = properties("k=v");
        prop_assert_eq!(environment.resolve(&text).ok(), environment.value::<String>(&text).ok());
    }
}
