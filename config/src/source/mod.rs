//! Where properties come from, and in what order.
//!
//! Start at `load`, which stacks the sources, steered by `own_keys`. Each kind has a file: `pairs`,
//! `dotenv`, `secrets`, `custom`, and `files` with each `document` in them. `spring` warns of keys
//! that only Spring heeds.

mod custom;
mod document;
mod dotenv;
mod files;
mod load;
pub(crate) mod own_keys;
mod pairs;
mod secrets;
pub(crate) mod spring;

pub use custom::{Properties, PropertySource};
pub use load::Sources;
