//! Prepares every statement at start, and compares its columns with the return type.
//!
//! Read from the bottom up. `trial` asks the database about one way in which a statement can come
//! out. `tree` has the ways of a dynamic statement, `variants` picks some of them, and `search`
//! tries those until each arm has held in one. `report` does so for every statement, and
//! `temporary` knows the tables that cannot be there yet.

mod report;
mod search;
mod temporary;
mod tree;
mod trial;
mod variants;

pub(super) use report::{faults, run};
