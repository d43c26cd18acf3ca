//! The HTTP binding, from outside, against servers on loopback.

#[macro_use]
mod support;

mod auth;
mod blocking;
mod bodies;
mod breaker;
mod converters;
mod discovery;
mod faults;
mod httpbin;
mod hygiene;
mod interceptors;
mod observing;
mod properties;
mod redirects;
mod requests;
mod responses;
mod retry;
mod settings;
mod streams;
mod transport;

#[test]
fn mistakes_do_not_compile() {
    trybuild::TestCases::new().compile_fail("ui/*.rs");
}
