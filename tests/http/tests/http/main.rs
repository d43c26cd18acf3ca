//! The HTTP binding, from outside, against servers on loopback.

#[macro_use]
mod support;

mod auth;
mod bases;
mod blocking;
mod bodies;
mod breaker;
mod chaos;
mod codings;
mod connections;
mod converters;
mod cookies;
mod credentials;
mod discovery;
mod each;
mod faults;
mod heads;
mod httpbin;
mod hygiene;
mod interceptors;
mod limits;
mod nginx;
mod oauth2;
mod observing;
mod origins;
mod params;
mod pool;
mod properties;
mod proxies;
mod redirects;
mod reloads;
mod repeats;
mod requests;
mod responses;
mod retry;
mod settings;
mod signing;
mod streams;
mod styles;
mod tenants;
mod token_server;
mod transport;
mod uploads;

#[test]
fn mistakes_do_not_compile() {
    trybuild::TestCases::new().compile_fail("ui/*.rs");
}
