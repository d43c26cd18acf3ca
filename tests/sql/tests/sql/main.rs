//! The SQL binding, tested through the facade on real databases.
//!
//! The PostgreSQL and MySQL tests run with `scripts/with-services cargo test -- --ignored`.

#[macro_use]
mod support;

mod accounts;
mod batches;
mod binds;
mod cancelling;
mod clauses;
mod columns;
mod dialects;
mod dry_run;
mod durable;
mod durable_kills;
mod dynamic;
mod each;
mod endurance;
mod fragments;
mod histories;
mod hygiene;
mod joins;
mod keys;
mod logging;
mod login;
mod meanings;
mod migrations;
mod model;
mod operations;
mod outages;
mod pages;
mod propagation;
mod random_joins;
mod relay;
mod released;
mod replicas;
mod results;
mod retries;
mod schema_changes;
mod session_setup;
mod sessions;
mod sqlite;
mod start;
mod streams;
mod tenants;
mod times;
mod transactions;
mod types;
mod users;
mod verification;

#[test]
fn mistakes_are_compile_errors() {
    trybuild::TestCases::new().compile_fail("ui/*.rs");
}
