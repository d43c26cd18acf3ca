use beanpole::prelude::*;

mod app {}

#[enable_scan(app, kinds(mappers))]
struct Kind;

#[enable_scan("app")]
struct Text;

fn main() {}
