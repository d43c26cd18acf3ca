//! `#[advised]`.
//!
//! Read `attribute`, which reads and checks the trait, and then `wrapper`, which emits the type
//! that runs the advice.

mod attribute;
mod wrapper;

pub(crate) use attribute::{advised, finish};
