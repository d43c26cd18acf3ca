//! The SQL binding, tested through the facade on real databases.
//!
//! The PostgreSQL and MySQL tests run with `scripts/with-services cargo test -- --ignored`.

#[macro_use]
mod support;

mod batches;
mod columns;
mod dialects;
mod dynamic;
mod endurance;
mod hygiene;
mod logging;
mod propagation;
mod results;
mod sqlite;
mod start;
mod streams;
mod transactions;
mod users;

#[test]
fn mistakes_are_compile_errors() {
    trybuild::TestCases::new().compile_fail("ui/*.rs");
}
