//! A shell's `:-` and `:?`.

use beanpole::prelude::*;

use super::{Folder, environment, warnings};
use crate::support::{assert_has, report};

fn with_dotenv(text: &str) -> beanpole::Environment {
    let folder = Folder::with(&[(".env", format!("EMPTY=\nSET=a\n{text}"))]);
    environment(folder.builder().dotenv(folder.0.path().join(".env")))
}

#[test]
fn in_a_dotenv_file_they_treat_an_empty_value_as_unset() {
    for (text, expected) in [
        ("${EMPTY:-d}|${NONE:-d}|${SET:-d}", "d|d|a"),
        ("${EMPTY:d}|${NONE:d}|${NONE:--1}", "|d|-1"),
        ("${EMPTY:-${NONE:-${SET:?why}}}", "a"),
        ("\"\\${EMPTY:-d}\"", "${EMPTY:-d}"),
    ] {
        assert_eq!(with_dotenv(&format!("X={text}")).get::<String>("x").unwrap(), expected);
    }
    for name in ["EMPTY", "NONE"] {
        let error = with_dotenv(&format!("X=${{{name}:?name a region}}")).get::<String>("x");
        assert_has(report(error), &[name, "is empty", ".env:3", "name a region"]);
    }
}

#[component]
struct Db(#[value("${db.host:${HOST:-here}}")] String);

#[test]
fn elsewhere_the_sign_stays_and_gets_a_warning_unless_it_is_a_numbers() {
    for (file, host, warning) in [
        ("db.host: ${N:-1}${N:-0.5}", "-1-0.5", ""),
        ("db.host: ${HOST:-127.0.0.1}", "-127.0.0.1", "a placeholder of `db.host` ("),
        ("", "-here", "`${HOST:-..}` keeps its leading `-`"),
    ] {
        let folder = Folder::with(&[("application.yaml", file)]);
        assert_eq!(folder.builder().add::<Db>().build().unwrap().get::<Db>().unwrap().0, host);
        let warned = warnings(folder.builder().add::<Db>());
        assert!(warned.contains(warning) && warned.is_empty() == warning.is_empty(), "{warned}");
    }
}
