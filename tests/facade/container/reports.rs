//! The wiring errors, whole. The beans are in `reports/beans.rs`, so that their lines stay put.

mod beans;

use beanpole::{ContainerBuilder, ProblemKind};
use insta::assert_snapshot;

use self::beans::*;
use crate::support::{bare, kinds};

fn report(builder: ContainerBuilder) -> String {
    builder.plan().unwrap_err().to_string().replace("tests/facade/container/reports/", "")
}

#[test]
fn missing() {
    assert_snapshot!(report(bare().import(missing::App).profile("test")));
}

#[test]
fn near_names() {
    assert_snapshot!(report(bare().import(near_names::App)));
}

#[test]
fn several() {
    assert_snapshot!(report(bare().import(several::App)));
}

#[test]
fn cycle() {
    assert_snapshot!(report(bare().import(cycle::App)));
}

#[test]
fn captive() {
    assert_snapshot!(report(bare().import(captive::App)));
}

#[test]
fn properties() {
    let builder = bare().import(properties::App).variables([("SERVER_PORT", "70000")]);
    assert_snapshot!(report(builder.property("pool.max-sise", 3).property("pool.idle", 30)));
}

#[test]
fn two_stand_ins() {
    assert_snapshot!(report(bare().import(stand_ins::App)));
}

#[test]
fn every_problem_is_found_in_one_pass() {
    let builder = bare().import(missing::App).import(several::App).import(cycle::App);
    let error = builder.import(captive::App).import(properties::App).profile("test").build();
    let found = kinds(&error.unwrap_err());
    for kind in [
        ProblemKind::Missing,
        ProblemKind::Ambiguous,
        ProblemKind::SeveralPrimaries,
        ProblemKind::DuplicateName,
        ProblemKind::Cycle,
        ProblemKind::Scope,
        ProblemKind::Config,
    ] {
        assert!(found.contains(&kind), "{kind:?} is not in {found:?}");
    }
}
