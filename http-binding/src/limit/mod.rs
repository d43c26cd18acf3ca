//! A client's limit on itself: how many attempts run at once, and how many start in a given time.
//!
//! Read `limiter`, which is what an attempt waits at, and `rate`, which it asks. `registry` decides
//! which methods count together.

mod limiter;
mod rate;
mod registry;

pub(crate) use limiter::{Admission, Limiter};
pub(crate) use rate::Rate;
pub(crate) use registry::{LimitRules, Limiters, Limits, Scoped};
