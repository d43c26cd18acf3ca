//! The test that `#[application]` emits, and what it tells `cargo beanpole`.
//!
//! `planned` makes a plan for each set of profiles, and `finding` gives their problems and warnings
//! one form. `test` fails on those, unless the command has sent a request: then `reply` answers that.
//! The format of both is in `cli/src/messages.rs`.

mod finding;
mod planned;
mod reply;
mod test;

pub use finding::Finding;
pub use planned::{Application, SqlCheck};
pub use test::test_application;
