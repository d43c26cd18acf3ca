//! The runtime, tested through the facade.

mod commits;
mod events;
mod exclusive;
mod health;
mod jobs;
mod requests;
mod servers;
mod support;
mod workers;

#[test]
fn mistakes_are_compile_errors() {
    trybuild::TestCases::new().compile_fail("ui/*.rs");
}
