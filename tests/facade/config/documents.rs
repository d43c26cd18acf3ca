//! Documents that are for some profiles only, and Spring's other keys.

use super::{Folder, environment, load, warnings};
use crate::support::{assert_has, bare, report};

fn read(name: &str, text: &str, profiles: &str) -> String {
    let folder = Folder::with(&[(name, text)]);
    let builder = folder.builder().variables([("BEANPOLE_PROFILES", profiles)]);
    let builder =
        builder.property("beanpole.strict", true).property("beanpole.allow", "unknown-profile");
    environment(builder).get("auth").unwrap()
}

#[test]
fn a_document_applies_only_under_its_profile() {
    for key in ["beanpole.on-profile", "spring.config.activate.on-profile", "spring.profiles"] {
        for (name, text) in [
            ("application.yml", format!("auth: on\n---\n{key}: dev & !eu, qa\nauth: off")),
            ("application.yml", format!("auth: on\n---\n{key}: ['dev & !eu', qa]\nauth: off")),
            ("application.properties", format!("auth=on\n#---\n{key}=dev & !eu,qa\nauth=off")),
            (
                "application.properties",
                format!("auth=on\r\n#\r\n!--- \r\nauth=off\r\n{key}=qa|(dev&!eu)"),
            ),
        ] {
            for (profiles, auth) in
                [("", "on"), ("prod", "on"), ("dev,eu", "on"), ("dev", "off"), ("qa", "off")]
            {
                assert_eq!(read(name, &text, profiles), auth, "{text} under {profiles}");
            }
        }
    }
}

#[test]
fn documents_keep_their_order_and_yield_to_a_profiles_file() {
    let base = "beanpole.profiles: dev\n---\nbeanpole.on-profile: dev\na: dev\nb: dev\nc: dev\n---\nb: later";
    let own = "c: file\n---\nbeanpole.on-profile: eu\nc: eu";
    let folder = Folder::with(&[("application.yml", base), ("application-dev.yml", own)]);
    assert_eq!(environment(folder.builder()).resolve("${a} ${b} ${c}").unwrap(), "dev later file");
}

#[test]
fn a_profile_that_a_document_mentions_is_known() {
    let folder = Folder::with(&[("application.yml", "beanpole.on-profile: '!dev'")]);
    assert_eq!(warnings(folder.builder().profile("dev")), "");
}

#[test]
fn a_document_cannot_choose_profiles_or_have_an_empty_condition() {
    let steering = "a: 1\n---\nbeanpole: {on-profile: default, profiles: x}";
    assert_has(report(load("yml", steering)), &["application.yml:3", "base file"]);
    for empty in ["", "[]", "{a: b}", "null"] {
        let text = format!("beanpole.on-profile: {empty}");
        assert_has(report(load("yml", text)), &["application.yml:1", "profile"]);
    }
}

#[test]
fn a_rule_in_a_properties_file_splits_no_list() {
    let environment = load("properties", "a[0]=x\n#---\na[1]=y").unwrap();
    assert_eq!(environment.get::<Vec<String>>("a").unwrap(), ["x", "y"]);
    assert_eq!(load("properties", "a=1\n#---\na=2").unwrap().get::<u8>("a").unwrap(), 2);
}

#[test]
fn springs_other_keys_warn_and_name_ours() {
    let text = "spring:\n  profiles: {active: dev}\n  config.import: [more.yml]\nauth: on\n---\n\
                spring.config.activate.on-cloud-platform: kubernetes\nauth: off";
    let folder = Folder::with(&[("application.yml", text)]);
    assert_eq!(environment(folder.builder()).get::<String>("auth").unwrap(), "on");
    let expected =
        [".yml:2) is Spring's", "`beanpole.profiles`", "`spring.config.import`", "never applies"];
    assert_has(warnings(folder.builder()), &expected);

    let builder = || bare().variables([("SPRING_PROFILES_ACTIVE", "default")]);
    assert_has(warnings(builder()), &["variable SPRING_PROFILES_ACTIVE", "[spring-key]"]);
    assert_eq!(warnings(builder().property("beanpole.profiles", "${spring.profiles.active}")), "");
}

#[test]
fn a_spring_condition_that_is_no_expression_warns() {
    for (condition, auth, how) in [
        ("spring.profiles=${STAGE:dev}", "off", "always applies"),
        ("spring.profiles=dev qa", "on", "never applies"),
        ("spring.config.activate.on-profile=a & b | c", "on", "never applies"),
    ] {
        let text = format!("auth=on\n#---\n{condition}\nauth=off");
        let folder = Folder::with(&[("application.properties", text)]);
        assert_eq!(environment(folder.builder()).get::<String>("auth").unwrap(), auth);
        assert_has(warnings(folder.builder()), &[".properties:3", how, "[spring-key]"]);
    }
    assert_has(report(load("yml", "spring.config.activate.on-profile: a b")), &["expression"]);
}

#[test]
fn a_profile_written_straight_under_activate_applies_nowhere() {
    let folder = Folder::with(&[(
        "application.yml",
        "auth: on\n---\nspring.config.activate: dev\nauth: off",
    )]);
    assert_eq!(environment(folder.builder()).get::<String>("auth").unwrap(), "on");
    assert_has(warnings(folder.builder()), &[".yml:3", "never applies"]);
}

#[test]
fn a_first_document_that_chooses_the_profiles_applies_despite_springs_old_key() {
    let text = "spring.profiles: dev\nbeanpole.profiles: ${spring.profiles}\nauth: on";
    let folder = Folder::with(&[("application.yml", text)]);
    let environment = environment(folder.builder());
    assert!(environment.contains("auth") && environment.profiles() == ["dev"]);
    assert_has(warnings(folder.builder()), &[".yml:1", "no effect beside `beanpole.profiles`"]);
}
