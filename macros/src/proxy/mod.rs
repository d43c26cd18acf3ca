//! `#[proxy]` and `#[router]`.
//!
//! `handled` is the first, and the smallest macro that is built on `interface`, so read it first.
//! `router` is the second, and `options` reads the arguments of both.

mod handled;
mod options;
mod router;

pub(crate) use handled::handled;
pub(crate) use router::router;
