//! The SQL binding, tested through the facade on real databases.
//!
//! The PostgreSQL and MySQL tests run with `scripts/with-services cargo test -- --ignored`.

#[macro_use]
mod support;

mod batches;
mod cancelling;
mod columns;
mod dialects;
mod dynamic;
mod endurance;
mod hygiene;
mod keys;
mod logging;
mod login;
mod meanings;
mod migrations;
mod model;
mod propagation;
mod released;
mod results;
mod schema_changes;
mod sessions;
mod sqlite;
mod start;
mod streams;
mod transactions;
mod users;

#[test]
fn mistakes_are_compile_errors() {
    trybuild::TestCases::new().compile_fail("ui/*.rs");
}
