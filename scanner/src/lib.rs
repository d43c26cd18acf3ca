//! The link-time index of beans, and the registrar that filters it.
//!
//! Programs depend on the `beanpole` crate, which re-exports [`Scanner`].

mod module;
mod scanner;

pub use scanner::Scanner;
