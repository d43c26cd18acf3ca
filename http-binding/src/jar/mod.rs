//! The cookies that servers have set, by the rules of RFC 6265.
//!
//! Read `store`. The library under it reads only a few forms of dates, so `date` brings the others
//! into one of those.

mod date;
mod store;

pub(crate) use store::Jar;
