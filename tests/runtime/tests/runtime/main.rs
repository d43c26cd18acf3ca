//! The runtime, tested through the facade.

mod commits;
mod connections;
mod cut_off;
mod events;
mod exclusive;
mod health;
mod jobs;
mod metrics;
mod model;
mod queues;
mod requests;
mod rotation;
mod servers;
mod signals;
mod support;
mod traces;
mod workers;

#[test]
fn mistakes_are_compile_errors() {
    trybuild::TestCases::new().compile_fail("ui/*.rs");
}
