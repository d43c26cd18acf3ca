use beanpole::prelude::*;

#[decorator]
fn no_inner() -> u8 {
    0
}

#[decorator]
fn other_type(_inner: std::sync::Arc<u16>) -> u8 {
    0
}

#[decorator(primary)]
fn option(inner: std::sync::Arc<u8>) -> u8 {
    *inner
}

fn main() {}
