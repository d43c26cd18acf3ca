//! The link-time index of beans, and the registrar that filters it.
//!
//! Programs depend on the `beanpole` crate, which re-exports [`Scanner`].

mod index;
mod module;
mod scanner;

pub use scanner::Scanner;

/// What generated code calls. None of it is stable.
#[doc(hidden)]
pub mod __private {
    pub use crate::index::register_defaults;
}
