//! Files as people save them.

use std::collections::BTreeMap;
use std::fmt::Write;

use proptest::prelude::*;
use serde_json::{Value, json};

use super::{Folder, load, warnings};
use crate::support::{assert_has, report, seeded};

const SAMPLES: [(&str, &str); 3] = [
    ("toml", "# shop\n[shop]\ncity = \"Köln\"\nnote = \"\"\"a\nb\"\"\"\n"),
    ("yaml", "# shop\nshop:\n  city: Köln\n  note: |-\n    a\n    b\n"),
    ("properties", "# shop\nshop.city = Köln\nshop.note = a\\n\\\n    b\n"),
];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    for (extension, clean) in SAMPLES {
        let (marked, windows) = (format!("\u{FEFF}{clean}"), clean.replace('\n', "\r\n"));
        for saved in [
            clean.into(),
            clean.trim_end().into(),
            clean.replace('\n', "\r").into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&windows, u16::to_le_bytes),
            marked.into_bytes(),
            windows.into_bytes(),
        ] {
            let found: Value = load(extension, &saved).unwrap().get("shop").unwrap();
            assert_eq!(found, json!({ "city": "Köln", "note": "a\nb" }), "{extension} {saved:?}");
        }
        for empty in ["", "\u{FEFF}", "# nothing", "\n\n"] {
            assert!(!load(extension, empty).unwrap().contains("shop"));
        }
    }
}

#[test]
fn only_properties_may_be_latin_1() {
    assert_eq!(load("properties", b"a=K\xF6ln").unwrap().get::<String>("a").unwrap(), "Köln");
    for (extension, bytes) in [("yaml", &b"\na: K\xF6ln"[..]), ("properties", b"\na=\x80")] {
        assert_has(report(load(extension, bytes)), &[":2: this line is not UTF-8"]);
    }
}

#[test]
fn properties_syntax() {
    let text =
        "! note\np.a:1\np.b 2\np.c\\ d=\\u00e9\\uD83D\\uDE00\\t\np.e\np.f = x\\  \np.g=\\${no}";
    let expected = json!({ "a": "1", "b": "2", "c d": "é😀\t", "e": "", "f": "x ", "g": "${no}" });
    assert_eq!(load("properties", text).unwrap().get::<Value>("p").unwrap(), expected);
    assert_has(report(load("properties", "\ndir=C:\\users")), &[":2: `\\u` needs"]);
}

#[test]
fn yaml_anchors_merge_keys_and_documents() {
    let text = "---\nbase: &b {x: 1, max-y: 1}\nmore: &m {x: 3, z: 3}\nv:\n  maxY: 2\n  <<: [*b, *m]\n  \
                copy: *m\n---\n---\nv.z: 4\n...\n";
    let expected = json!({ "x": 1, "maxY": 2, "z": 4, "copy": { "x": 3, "z": 3 } });
    assert_eq!(load("yaml", text).unwrap().get::<Value>("v").unwrap(), expected);
}

#[test]
fn an_ambiguous_or_broken_file_names_the_cause_and_the_line() {
    for (extension, text, cause) in [
        ("yaml", "a: 1\na: 2", "duplicate key: `a`"),
        ("yaml", "a: {b: 1}\na: {c: 2}", "duplicate key: `a`"),
        ("yaml", "a: {b: 1}\na.b: 2", "duplicate key: `a.b`"),
        ("toml", "a = 1\na = 2", "duplicate key: `a`"),
        ("properties", "a=1\na=2", "duplicate key: `a`"),
        ("yaml", "a: 1\nb: !important", "put the value in quotes"),
        ("yaml", "a: 1\nb: &x [*x]", "alias"),
        ("yaml", "a: 1\n  b: 2", "mapping values"),
        ("yaml", "\n- a", "expected `key: value`"),
        ("yaml", "\nspring.config.activate.on-profile: a b", "bad profile expression"),
        ("yaml", "a: {b: [1, 2]}\na.b: [1]", "duplicate key: `a.b`"),
        ("toml", "a = 1\nb = ", "string values must be quoted"),
    ] {
        assert_has(report(load(extension, text)), &[cause, &format!("application.{extension}:2")]);
    }
}

#[test]
fn a_key_may_be_set_twice_to_the_same_value() {
    for (extension, text) in
        [("yaml", "a: {b: 1, c: [x]}\na.b: 1\na.c: [x]"), ("toml", "'a.b' = 1\n[a]\nb = 1")]
    {
        assert_eq!(load(extension, text).unwrap().get::<u8>("a.b").unwrap(), 1);
    }
}

#[test]
fn a_file_that_is_ignored_or_may_be_misread_warns() {
    let cases: [(&str, &[u8], &str); 8] = [
        ("application.YML", b"a: 1", "name it application.yml [misnamed-file]"),
        ("Application_default.toml.txt", b"", "name it application-default.toml"),
        ("application.properties", b"\na=\xCF\xF0\xE8", ":2 is not UTF-8"),
        ("application.properties", b"\na=\xB0\xA1", "[latin-1-file]"),
        ("application.properties", "\na\u{A0}= 1".as_bytes(), ":2 has a no-break space (U+00A0)"),
        ("application.properties", "a=\u{A0}1".as_bytes(), "[invisible-character]"),
        ("application.yml", "a:\n  b:\u{A0}1".as_bytes(), ":2 has a no-break space"),
        ("application.yml", "a:\n\u{A0}\u{A0}b: 1".as_bytes(), ":2 has a no-break space"),
    ];
    for (name, contents, expected) in cases {
        assert_has(warnings(Folder::with(&[(name, contents)]).builder()), &[expected]);
    }
    let fine =
        [("application.yml", "a: |\n  Prix\u{A0}: 5\nb: 5\u{A0}km"), ("application.yml.bak", "")];
    assert_eq!(warnings(Folder::with(&fine).builder()), "");
}

#[test]
fn an_error_names_a_no_break_space() {
    for (extension, text) in [("yaml", "a: 1\nb:\u{A0}2"), ("toml", "a = 1\nb\u{A0}= 2")] {
        assert_has(report(load(extension, text)), &["line 2 has a no-break space"]);
    }
    assert_has(
        report(load("yaml", "port\u{A0}: 1").unwrap().get::<u8>("port")),
        &["no-break space"],
    );
}

fn escaped(text: &str) -> String {
    text.encode_utf16().fold(String::new(), |mut all, unit| {
        match char::from_u32(unit.into()).filter(char::is_ascii_alphanumeric) {
            Some(plain) => all.push(plain),
            None => write!(all, "\\u{unit:04x}").unwrap(),
        }
        all
    })
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn any_value_survives_each_format(values in prop::collection::btree_map("[a-z]{1,5}", "[^$\\p{C}]{0,12}", 0..5)) {
        let file = |line: fn(&str, &str) -> String| -> String {
            values.iter().map(|(key, value)| line(key, value)).collect()
        };
        for (extension, text) in [
            ("properties", file(|key, value| format!("v.{key}={}\n", escaped(value)))),
            ("toml", file(|key, value| format!("v.{key} = {}\n", json!(value)))),
            ("yaml", file(|key, value| format!("v.{key}: {}\n", json!(value)))),
        ] {
            prop_assert_eq!(&load(extension, text).unwrap().get::<BTreeMap<String, String>>("v").unwrap(), &values);
        }
    }

    #[test]
    fn any_file_loads_or_is_refused_by_name(
        text in r#"(a|é|\n|  |: |=|\\u?|[-\[\]{}&*<.#'"0]|<<|---){0,25}"#,
        tail in prop::collection::vec(any::<u8>(), 0..2),
    ) {
        for extension in ["properties", "toml", "yaml"] {
            match load(extension, [text.as_bytes(), &tail].concat()) {
                Ok(environment) => drop(environment.get::<Value>("a")),
                Err(error) => assert_has(error, &["application."]),
            }
        }
    }
}

#[test]
fn a_closing_bracket_may_stand_under_its_key() {
    let text = "a:\n  list: [\n    \"x\",\n    'y'\n  ]\n  text: |\n    [\n    ]\n  map: {\n    k: \"v\"\n  }\nb: 1\n";
    let environment = super::load("yml", text).unwrap();
    assert_eq!(environment.get::<Vec<String>>("a.list").unwrap(), ["x", "y"]);
    assert_eq!(environment.resolve("${a.text}${a.map.k}${b}").unwrap(), "[\n]\nv1");
    assert_has(report(super::load("yml", format!("{text}c: [\n\"z\"]"))), &[".yml:14"]);
}
