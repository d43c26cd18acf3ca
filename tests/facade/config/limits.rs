//! Input that would exhaust memory, stack or patience is refused.

use super::{environment, load};
use crate::support::{assert_has, bare, report};

#[test]
fn file_size() {
    assert!(load("properties", "#".repeat(4 << 20)).is_ok());
    assert_has(report(load("properties", "#".repeat((4 << 20) + 1))), &["limit of 4 MiB"]);
}

#[test]
fn nesting() {
    let dotted = |levels: usize| vec!["a"; levels].join(".");
    assert!(load("yaml", format!("{}: 1", dotted(64))).is_ok());
    for (extension, text) in [
        ("properties", format!("{}=1", dotted(65))),
        ("yaml", format!("{}: 1", dotted(65))),
        ("yaml", format!("a: {}", "[".repeat(100_000))),
        ("yaml", format!("a:\n{}1", "- ".repeat(100_000))),
        ("toml", format!("{} = 1", dotted(100_000))),
        ("toml", format!("a = {}", "[".repeat(100_000))),
    ] {
        assert_has(report(load(extension, text)), &["limit of 64 levels"]);
    }
    assert_has(report(bare().property(dotted(65), 1).plan()), &["limit of 64 levels"]);
}

#[test]
fn alias_expansion() {
    let level = |n: usize| format!("a{n}: &a{n} [{}]\n", format!("*a{}, ", n - 1).repeat(9));
    let laughs: String = (1..30).map(level).collect();
    assert_has(
        report(load("yaml", format!("a0: &a0 x\n{laughs}"))),
        &["aliases expand past the limit"],
    );
    let wide = format!("a: &a {}\nb: [{}]", "x".repeat(1 << 18), "*a, ".repeat(1000));
    assert_has(report(load("yaml", wide)), &["aliases expand past the limit"]);
}

#[test]
fn a_chain_of_merges_takes_no_stack() {
    let (open, close) = ("{<<: ".repeat(60), "}".repeat(60));
    let links = (1..56).map(|n| format!("a{n}: &a{n} {open}*a{}{close}\n", n - 1));
    let text = format!("a0: &a0 {{x: 1}}\n{}", links.collect::<String>());
    assert_eq!(load("yaml", text).unwrap().get::<u8>("a55.x").unwrap(), 1);
}

#[test]
fn placeholder_expansion() {
    let chain = |levels: usize, copies: usize, end: &str| {
        let link = |builder: beanpole::ContainerBuilder, n| {
            builder.property(format!("k{n}"), format!("${{k{}}}", n + 1).repeat(copies))
        };
        environment((0..levels).fold(bare(), link).property(format!("k{levels}"), end))
            .get::<String>("k0")
    };
    assert_eq!(chain(60, 1, "x").unwrap(), "x");
    assert_has(report(chain(70, 1, "x")), &["`k0`", "nest deeper than the limit of 64"]);
    assert_has(report(chain(40, 2, "")), &["more than the limit of 10000"]);
    assert_has(report(chain(8, 2, &"x".repeat(1 << 20))), &["past the limit of 16 MiB"]);
    let nested = format!("{}x{}", "${a:".repeat(5000), "}".repeat(5000));
    assert_has(report(environment(bare()).value::<String>(&nested)), &["limit of 64"]);
}
