//! The macros that make beans of structs and functions.

mod constructor;
mod function;
pub mod points;
mod structure;

pub use function::{Role, function};
pub use structure::{autowire, component, config};
