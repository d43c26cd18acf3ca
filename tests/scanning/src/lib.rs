//! Closes a dev-dependency cycle: the unit tests of `neighbour` link a second `neighbour` through this.

pub use neighbour::Ledger;
