//! The registrar that filters the link-time index of beans.
//!
//! Programs depend on the `beanpole` crate, which re-exports [`Scanner`].
//!
//! Read `module`, which compares the path of an item with a root, and then `scanner`, which
//! registers the items that pass.

#![warn(unreachable_pub)]

mod module;
mod scanner;

pub use scanner::Scanner;
