use std::sync::Arc;

use beanpole::ContainerBuilder;
use beanpole::prelude::*;
use proptest::prelude::*;

use super::{Folder, environment};
use crate::support::{assert_has, bare, logged, report, seeded};

/// An expression, the active profiles, and the verdict; `None` for a syntax error. The verdicts are
/// Spring's, except that slips which Spring guesses at are errors.
const CASES: &[(&str, &str, Option<bool>)] = &[
    ("cloud", "cloud", Some(true)),
    ("!cloud", "cloud", Some(false)),
    ("!cloud", "eu", Some(true)),
    ("(cloud)", "eu", Some(false)),
    ("!(cloud)", "cloud", Some(false)),
    ("(!cloud)", "cloud", Some(false)),
    ("(cloud | eu)", "cloud", Some(true)),
    ("(cloud | eu)", "cloud eu", Some(true)),
    ("(cloud | eu)", "beta", Some(false)),
    ("(cloud & eu)", "cloud", Some(false)),
    ("(cloud & eu)", "cloud eu", Some(true)),
    ("cloud & eu", "cloud eu", Some(true)),
    ("!(cloud & eu)", "cloud", Some(true)),
    ("!(cloud & eu)", "beta", Some(true)),
    ("!cloud & eu", "eu", Some(true)),
    ("!cloud & eu", "beta", Some(false)),
    ("! (cloud) & eu", "eu", Some(true)),
    ("!cloud|eu", "beta", Some(true)),
    ("!cloud|eu", "cloud eu", Some(true)),
    ("!(cloud | eu)", "eu", Some(false)),
    ("!(cloud | eu)", "beta", Some(true)),
    ("(cloud & eu) | (cloud & beta)", "cloud beta", Some(true)),
    ("(cloud & eu) | (cloud & beta)", "beta eu", Some(false)),
    ("  ", "cloud", None),
    ("(", "cloud", None),
    ("cloud & eu | beta", "cloud", None),
    ("cloud)", "cloud", None),
    ("cloud&eu)", "cloud", None),
    ("((cloud)", "cloud", None),
    ("default", "", Some(true)),
    ("default", "cloud", Some(false)),
    ("!cloud", "", Some(true)),
    ("Cloud", "cloud", Some(false)),
    ("cloud & eu & beta", "cloud eu", Some(false)),
    ("!", "cloud", None),
    ("cloud &", "cloud", None),
    ("| cloud", "cloud", None),
    ("cloud && eu", "cloud eu", None),
    ("cloud eu", "cloud eu", None),
    ("cloud,eu", "cloud", None),
    ("(cloud)(eu)", "eu", None),
];

fn verdict(expression: &str, active: &str) -> Option<bool> {
    let builder = active.split_whitespace().fold(bare(), ContainerBuilder::profile);
    environment(builder).accepts_profiles(expression).ok()
}

#[test]
fn expressions() {
    for &(expression, active, expected) in CASES {
        assert_eq!(verdict(expression, active), expected, "`{expression}` under [{active}]");
    }
    assert_eq!(verdict(&"(".repeat(100_000), ""), None);
}

/// An expression, and its value when `on` is active and `off` is not.
fn expression() -> impl Strategy<Value = (String, bool)> {
    let name = any::<bool>().prop_map(|on| (if on { "on" } else { "off" }.to_owned(), on));
    name.prop_recursive(5, 40, 4, |inner| {
        (prop::collection::vec(inner, 1..4), any::<[bool; 2]>(), " ?").prop_map(
            |(parts, [and, not], gap)| {
                let (texts, values): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
                let text = texts.join(&format!("{gap}{}{gap}", if and { "&" } else { "|" }));
                let value = if and { !values.contains(&false) } else { values.contains(&true) };
                (format!("{}{gap}({text})", if not { "!" } else { "" }), value != not)
            },
        )
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn an_expression_means_what_it_was_built_from((text, value) in expression()) {
        prop_assert_eq!(verdict(&text, "on"), Some(value));
    }

    #[test]
    fn only_balanced_text_is_accepted(text in "[ab!&|() é,]{0,12}") {
        let balanced = text.matches('(').count() == text.matches(')').count();
        prop_assert!(verdict(&text, "a").is_none() || (balanced && !text.contains(',')));
    }
}

#[test]
fn the_builder_beats_the_variable_which_beats_the_file() {
    let folder = Folder::with(&[("application.toml", "beanpole.profiles = ['file', 'too']")]);
    let with_variable = || folder.builder().variables([("BEANPOLE_PROFILES", "a, b")]);
    assert_eq!(environment(folder.builder()).profiles(), ["file", "too"]);
    assert_eq!(environment(with_variable()).profiles(), ["a", "b"]);
    assert_eq!(environment(with_variable().profile("mine")).profiles(), ["mine"]);
    assert_eq!(environment(bare().variables([("BEANPOLE_PROFILES", "")])).profiles(), ["default"]);
}

#[test]
fn a_group_expands_to_its_members() {
    let groups = "[beanpole.profile-groups]\nprod = ['cloud', 'audit']\ncloud = ['eu', 'prod']";
    let folder = Folder::with(&[("application.toml", groups), ("application-eu.yml", "zone: eu")]);
    let environment = environment(folder.builder().profile("prod"));
    assert_eq!(environment.profiles(), ["prod", "cloud", "eu", "audit"]);
    assert_eq!(environment.get::<String>("zone").unwrap(), "eu");
}

#[test]
fn profiles_that_cannot_work_are_refused() {
    assert_has(report(bare().profile("a,b").plan()), &["`a,b` is not a profile name"]);
    assert_has(report(bare().profile("../x").plan()), &["is not a profile name"]);
    let folder = Folder::with(&[("application-a.yaml", "beanpole.profiles: b")]);
    assert_has(
        report(folder.builder().profile("a").plan()),
        &["application-a.yaml:1", "base file"],
    );
}

#[bean(profile = "production")]
fn real_database(#[value("${db.url}")] _url: String, #[value("${db.size:4}")] size: u8) -> u8 {
    panic!("planning must build nothing, not even a pool of {size}")
}

#[bean(profile = "default")]
fn local_database() -> u8 {
    0
}

#[component]
struct Service(#[inject] Arc<u8>);

#[enable_scan]
struct App;

#[test]
fn a_profile_that_nothing_mentions_warns_with_the_nearest_name() {
    let folder = Folder::with(&[("application-eu.toml", "")]);
    let builder =
        folder.builder().import(App).profile("default").profile("eu").profile("prodution");
    let log = logged(|| drop(builder.plan().unwrap()));
    assert_has(&log, &["profile `prodution` is active", "did you mean `production`?"]);
    assert_eq!(log.lines().count(), 1);
}

#[test]
fn one_call_plans_every_profile_set() {
    let builder = bare().import(App).supplied_later("db");
    let plans = builder.plan_profiles(&[&[], &["production"]]).unwrap();
    assert!(plans[0].awaited_properties().is_empty());
    assert_eq!(plans[1].awaited_properties(), ["db.url"]);

    let error =
        report(builder.clone().property("db.size", "x").plan_profiles(&[&["production"], &["qa"]]));
    assert_has(
        error,
        &["2 problems", "`db.size`", "[production]", "nothing provides `u8`", "[qa]"],
    );
    assert_has(report(builder.profile("production").build()), &["`db.url` is not set"]);
}
