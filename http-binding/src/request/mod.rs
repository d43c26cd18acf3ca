//! From a method's arguments to a [`Request`](crate::Request).

mod content;
mod draft;
mod flatten;
mod payload;
mod propagate;
mod template;
mod values;

pub(crate) use draft::Blueprint;
pub use draft::{Draft, Slot, Style};
pub(crate) use propagate::Propagation;
pub use template::Piece;
pub(crate) use template::Template;
