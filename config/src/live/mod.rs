//! Settings that change while the program runs.
//!
//! Read `cell`, which holds one changing value. A `follower` makes a cell's value anew, and the
//! `reloader` does that for all of them or for none.
//!
//! For an HTTP client, the live value is its endpoints. New endpoints find the state of the old
//! ones in registries.

mod cell;
mod follower;
mod reloader;

pub use cell::Following;
pub use follower::Reading;
pub use reloader::{Changes, Failure, Reloaded, Reloader};
