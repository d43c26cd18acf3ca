//! Compiles the examples in the SQL manual. The tests are in `tests/sql`.

#[cfg(doctest)]
#[doc = include_str!("../../../docs/sql.md")]
mod mappers {}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/migrations.md")]
mod migrations {}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/transactions.md")]
mod transactions {}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/sql-results.md")]
mod results {}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/sql-types.md")]
mod types {}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/sql-operations.md")]
mod operations {}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/durable-listeners.md")]
mod durable_listeners {}
