//! The list of the keys that a plan has read, and the warning about keys that are close to those.

use std::collections::BTreeMap;
use std::time::Duration;

use beanpole::prelude::*;
use beanpole::{ContainerBuilder, Setting};
use serde::Deserialize;

use super::Folder;

#[component]
#[expect(dead_code)]
struct Greeter {
    #[value("${greeting.name:world}")]
    name: String,
    #[value("${greeting.times:2}")]
    times: u8,
    #[value("${greeting.sign:${motto:hi}}!")]
    sign: String,
}

#[config("pool")]
#[derive(Deserialize, Default)]
#[serde(default)]
struct Pool {
    max_size: u32,
    idle: Option<Duration>,
    labels: BTreeMap<String, String>,
    nodes: Vec<Node>,
    fallback: Option<Box<Pool>>,
}

#[derive(Deserialize)]
#[expect(dead_code)]
struct Node {
    host: String,
    password: String,
}

#[component(profile = "prod")]
#[expect(dead_code)]
struct Pager(#[value("${greeting.game:chess}")] String);

#[component(if_property("audit.enabled"))]
struct Audit;

fn settings(builder: ContainerBuilder) -> BTreeMap<String, Setting> {
    let all = builder.plan().unwrap().settings();
    all.into_iter().map(|setting| (setting.key().to_owned(), setting)).collect()
}

#[test]
fn each_key_has_its_type_default_value_origin_and_reader() {
    let folder = Folder::with(&[("application.toml", "[greeting]\ntimes = 3")]);
    let all =
        settings(folder.builder().add::<Greeter>().add::<Audit>().variables([("MOTTO", "ho")]));
    let times = &all["greeting.times"];
    assert_eq!((times.type_name(), times.default(), times.value()), ("u8", Some("2"), Some("3")));
    assert!(times.origin().unwrap().ends_with("application.toml:2"));
    assert_eq!(Vec::from_iter(times.readers()), ["Greeter.times"]);
    assert_eq!(all["greeting.name"].to_string(), "greeting.name = world (default)");
    assert_eq!(all["motto"].to_string(), "motto = ho (variable MOTTO)");
    assert_eq!(Vec::from_iter(all["audit.enabled"].readers()), ["Audit"]);
    assert_eq!(all["beanpole.strict"].to_string(), "beanpole.strict = false (default)");
}

#[test]
fn a_struct_stands_for_its_fields_whether_or_not_they_are_set() {
    let text = "[pool]\nlabels.a = 'x'\nnodes = [{ host = 'h', password = 'hunter2' }]";
    let folder = Folder::with(&[("application.toml", text)]);
    let all = settings(folder.builder().add::<Pool>().variables([("POOL_LABELS_B", "y")]));
    let own = all.values().filter(|it| it.key().starts_with("pool"));
    assert_eq!(
        Vec::from_iter(own.map(|it| (it.key(), it.type_name(), it.value()))),
        [
            ("pool.fallback", "Box<Pool>", None),
            ("pool.idle", "Duration", None),
            ("pool.labels", "BTreeMap<String, String>", Some("{ a = x, b = y }")),
            ("pool.max-size", "u32", None),
            ("pool.nodes", "Vec<Node>", Some("[{ host = h, password = *** }]")),
        ]
    );
}

#[test]
fn no_secret_is_listed_whatever_it_goes_through() {
    #[component]
    #[expect(dead_code)]
    struct Vault {
        #[value("${db.password}")]
        first: String,
        #[value("${db.url}")]
        url: String,
        #[value("${db.copy}")]
        copy: String,
        #[value("${api.token:hunter4}")]
        fallback: String,
        #[value("${plain.word}")]
        password: String,
        #[value("Bearer ${plain.other}")]
        header: String,
        #[value("${mounted}")]
        mounted: String,
        #[value("${chain.one:${chain.secret:hunter8}}")]
        chained: String,
    }
    let text = "[db]\npassword = '${A}'\nurl = 'pg://u:${B}@h'\ncopy = 'x${A}'\n\
                [plain]\nword = '${C:hunter5}'\nother = 'hunter6'";
    let folder = Folder::with(&[("application.toml", text)]);
    let secrets = Folder::with(&[("mounted", "hunter7")]);
    let builder = folder.builder().secrets_dir(secrets.0.path()).add::<Vault>();
    let all = settings(builder.variables([("A", "hunter2"), ("B", "hunter3")]));
    for setting in all.values() {
        assert!(
            !format!("{:?}", (setting.value(), setting.default())).contains("hunter"),
            "{setting}"
        );
    }
    for key in
        ["A", "B", "db.password", "db.url", "db.copy", "plain.word", "plain.other", "mounted"]
    {
        assert_eq!(all[key].value(), Some("***"), "{key}");
    }
}

fn warnings(properties: &str, variables: &str) -> Vec<String> {
    let folder = Folder::with(&[("application.properties", properties)]);
    let builder = folder.builder().variables(super::pairs(variables));
    builder.add::<Greeter>().add::<Pool>().add::<Pager>().plan().unwrap().warnings().to_vec()
}

#[test]
fn a_key_that_is_close_to_one_that_is_read_gets_a_warning() {
    for (properties, variables, written, meant) in [
        ("greeting.nmae=x", "", "greeting.nmae", "greeting.name"),
        ("greting.name=x", "", "greting.name", "greeting.name"),
        ("greeting-name=x", "", "greeting-name", "greeting.name"),
        ("greeting.times=1\ngreeting.tmies=2", "", "greeting.tmies", "greeting.times"),
        ("poool.max-size=1", "", "poool.max-size", "pool.max-size"),
        ("pool.max-sise=1", "", "pool.max-sise", "pool.max-size"),
        ("", "GREETING_NAEM=x", "GREETING_NAEM", "greeting.name"),
    ] {
        let found = warnings(properties, variables);
        assert_eq!(found.len(), 1, "{written}: {found:?}");
        assert!(found[0].starts_with(&format!("nothing reads `{written}`")), "{found:?}");
        assert!(found[0].ends_with(&format!("did you mean `{meant}`? [unread-key]")), "{found:?}");
    }
}

#[test]
fn other_unread_keys_get_none() {
    let properties = "greeting.colour=x\ngreeting.name2=x\ngreeting.game=go\nmeeting.place=x";
    assert_eq!(warnings(properties, "GREETING_GAME=go MOTTE=x"), [""; 0]);
}
