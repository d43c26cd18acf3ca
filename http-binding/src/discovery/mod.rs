//! Finding an instance of a `service = ".."`: the `chooser` trait, the `configured` one with its
//! look-ups in `dns`, and the `service` that the pipeline asks.

mod chooser;
mod configured;
#[cfg(feature = "dns")]
mod dns;
mod service;

pub use chooser::{Choice, InstanceChooser};
pub(crate) use configured::{Services, definition};
pub(crate) use service::{Chosen, Service};
