//! Codes, `beanpole.allow` and `beanpole.strict`.

use std::sync::Arc;

use beanpole::{ContainerBuilder, Definition, ProblemKind};

use crate::support::{assert_has, bare, kinds, logged, report};

fn doubtful(name: &'static str) -> Definition {
    Definition::builder(name).build(|_| Ok(Arc::new(0_u8))).check(|check| {
        check.warn("shaky", "this looks shaky");
        Ok(())
    })
}

fn two_slips() -> ContainerBuilder {
    bare().define(doubtful("a")).define(doubtful("b")).profile("typo")
}

#[test]
fn each_warning_is_listed_once_with_its_code() {
    let plan = two_slips().plan().unwrap();
    assert_eq!(plan.warnings().len(), 2);
    assert!(plan.warnings()[0].ends_with("mentions it [unknown-profile]"));
    assert_eq!(plan.warnings()[1], "this looks shaky [shaky]");
}

#[test]
fn a_bean_that_nothing_needs_does_not_warn() {
    assert!(bare().define(doubtful("a").with_auto(true)).plan().unwrap().warnings().is_empty());
}

#[test]
fn an_allowed_code_is_silent() {
    let builder = two_slips().variables([("BEANPOLE_ALLOW", "shaky, unknown-profile")]);
    assert_eq!(logged(|| assert!(builder.plan().unwrap().warnings().is_empty())), "");
    let environment = builder.environment().unwrap();
    assert!(environment.allows_warning("shaky") && !environment.allows_warning("unread-key"));
}

#[test]
fn strict_refuses_what_is_not_allowed() {
    let builder = two_slips().property("beanpole.strict", true).property("beanpole.allow", "shaky");
    let error = builder.plan().unwrap_err();
    assert_eq!(kinds(&error), [ProblemKind::Warning]);
    assert_has(error, &["profile `typo`", "add `unknown-profile` to `beanpole.allow`"]);
    builder.property("beanpole.allow", "shaky,unknown-profile").build().unwrap();
    assert_has(report(bare().property("beanpole.strict", "very").plan()), &["expected bool"]);
}
