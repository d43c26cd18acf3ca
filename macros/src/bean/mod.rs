//! The macros that make beans of structs and functions.
//!
//! Read `points`, which parses the fields and parameters that are injected. Then read `structure`,
//! which has `constructor` write the code that makes a struct, and last `function`.

mod constructor;
mod function;
pub(crate) mod points;
mod structure;

pub(crate) use function::{Role, function};
pub(crate) use structure::{autowire, component, config};
