//! From a method's arguments to a [`Request`](crate::Request).

mod content;
mod draft;
mod flatten;
mod payload;
mod template;
mod values;

pub(crate) use draft::Blueprint;
pub use draft::{Draft, Slot, Style};
pub use template::Piece;
pub(crate) use template::Template;
