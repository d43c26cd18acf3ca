use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::{ConfigError, ContainerBuilder, Definition, Environment, ProblemKind};

use crate::support::{assert_has, bare, kinds, report};

trait Cache: Send + Sync {}

#[component(implements(Cache), if_missing)]
struct MemoryCache;

#[component(implements(Cache), if_property("redis.url"))]
struct RedisCache;

impl Cache for MemoryCache {}
impl Cache for RedisCache {}

#[component(if_bean = RedisCache)]
struct RedisHealth;

#[component(if_missing = RedisHealth, profile = "!quiet")]
struct Reminder;

#[component(if_property("mode" = "fast"))]
struct Turbo;

#[component(condition = is_large)]
struct Sharding;

fn is_large(environment: &Environment) -> Result<bool, ConfigError> {
    Ok(environment.value::<u32>("${size:0}")? > 100)
}

#[enable_scan]
struct App;

fn active(builder: ContainerBuilder) -> String {
    let plan = builder.plan().unwrap();
    let names = plan.beans().filter(|bean| bean.is_needed()).map(|bean| bean.definition().name());
    names.collect::<Vec<_>>().join(" ")
}

#[test]
fn conditions_follow_properties_and_other_beans() {
    let app = || bare().import(App);
    assert_eq!(active(app()), "memory_cache reminder");
    assert_eq!(active(app().profile("quiet")), "memory_cache");
    assert_eq!(active(app().property("redis.url", "x")), "redis_cache redis_health");
    assert_eq!(active(app().property("redis.url", "false")), "memory_cache reminder");
    assert_eq!(active(app().property("mode", "FAST")), "memory_cache reminder turbo");
    assert_eq!(active(app().property("mode", "slow")), "memory_cache reminder");
    assert_eq!(active(app().property("size", 101)), "memory_cache reminder sharding");
}

#[test]
fn a_condition_that_fails_is_reported() {
    let error = report(bare().import(App).property("size", "big").plan());
    assert_has(error, &["`size`: expected u32", "asked by   Sharding"]);
    let bad = Definition::instance(Arc::new(0)).with_profile("a & b | c");
    assert_has(report(bare().define(bad).plan()), &["needs parentheses"]);
}

#[test]
fn the_plan_records_why_each_bean_is_in_or_out() {
    let plan = bare().import(App).property("redis.url", "x").plan().unwrap();
    let health = plan.beans().find(|bean| bean.definition().name() == "redis_health").unwrap();
    assert_eq!(health.reasons(), ["if_bean: a bean provides `RedisCache`"]);
    let out: Vec<_> =
        plan.left_out().iter().map(|it| (it.definition().name(), it.reason())).collect();
    assert_eq!(
        out,
        [
            ("memory_cache", "if_missing: RedisCache provides `dyn Cache`"),
            ("reminder", "if_missing: RedisHealth provides `RedisHealth`"),
            ("sharding", "condition `is_large` is false"),
            ("turbo", "property `mode` is not `fast`"),
        ]
    );
}

#[test]
fn the_outcome_owes_nothing_to_names_or_declaration_order() {
    for [a, b, c, d] in [["a", "b", "c", "d"], ["d", "c", "b", "a"], ["b", "d", "a", "c"]] {
        let mut beans = [
            Definition::instance(Arc::new(0_u8)).with_name(a).if_missing(),
            Definition::instance(Arc::new(0_u16)).with_name(b).if_bean::<u8>(),
            Definition::instance(Arc::new(0_u32)).with_name(c).if_missing_bean::<u16>(),
            Definition::instance(Arc::new(0_u64)).with_name(d).if_missing_bean::<u32>(),
        ];
        for _ in 0..4 {
            beans.rotate_left(1);
            let plan = beans.iter().cloned().fold(bare(), ContainerBuilder::define).plan().unwrap();
            assert!(matches!(plan.left_out(), [only] if only.definition().provides::<u32>()));
        }
    }
}

#[test]
fn conditions_that_wait_on_each_other_are_one_problem() {
    let builder = bare()
        .define(Definition::instance(Arc::new(0_u8)).if_bean::<u16>())
        .define(Definition::instance(Arc::new(0_u16)).if_missing_bean::<u8>())
        .define(Definition::instance(Arc::new(0_u32)).if_bean::<u8>());
    let error = builder.plan().unwrap_err();
    assert_eq!(kinds(&error), [ProblemKind::Condition]);
    assert_has(error, &["wait on each other", "if_bean `u16`", "if_missing `u8`"]);
}
