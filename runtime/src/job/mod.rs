//! A function that runs on a schedule.
//!
//! Read `schedule` for when that is, `timetable` for how the system's clock is followed, and `run`.

mod run;
mod schedule;
mod timetable;

pub use run::{Exclusive, Job};
pub use schedule::Declared;
