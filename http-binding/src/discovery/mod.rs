//! Finding an instance of a `service = ".."`.
//!
//! Read the `chooser` trait, then the `configured` one with its look-ups in `dns`, and then
//! `service`, which is what the pipeline asks.

mod chooser;
mod configured;
#[cfg(feature = "dns")]
mod dns;
mod service;

pub use chooser::{Choice, InstanceChooser};
pub(crate) use configured::{CalledServices, definition};
pub(crate) use service::{RecentInstances, Service};
