use beanpole::prelude::*;

mod app {}

#[enable_scan(crate::ap)]
struct Typo;

fn main() {}
