use beanpole::prelude::*;

#[component]
fn function() {}

#[bean]
struct Structure;

#[component]
enum Choice {}

#[component]
struct Borrowing<'a>(#[init] &'a str);

#[config]
struct NoPrefix;

#[enable_scan]
struct Fields(u8);

fn main() {}
