use beanpole::prelude::*;

#[component(primry)]
struct Unknown;

#[component(name = "a", name = "b")]
struct Twice;

#[component(scope = session)]
struct Scope;

#[component(scope = prototype, lazy)]
struct Pointless;

#[component(primary = true)]
struct Valued;

fn main() {}
