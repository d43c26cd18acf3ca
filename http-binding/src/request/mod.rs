//! From a method's arguments to a [`Request`](crate::Request).

mod content;
mod draft;
mod flatten;
mod params;
mod payload;
mod propagate;
mod style;
mod template;
mod values;

pub(crate) use draft::Blueprint;
pub use draft::Draft;
pub use params::Params;
pub(crate) use propagate::Propagation;
pub use style::{Layout, Slot};
pub use template::Piece;
pub(crate) use template::Template;
pub use values::json;
