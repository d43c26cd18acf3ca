//! `#[worker]`, `#[scheduled]`, `#[listener]` and `#[health]`: async functions that the runtime
//! calls.
//!
//! Read `options` for what each kind takes, then `expand`, which has `definition` write the bean.

mod definition;
mod expand;
mod options;

pub(crate) use expand::expand;
pub(crate) use options::Kind;
