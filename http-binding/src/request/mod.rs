//! From a method's arguments to a [`Request`](crate::Request).
//!
//! Start at `draft`, to which generated code hands each argument. It begins as the method's
//! `blueprint`, with its URL `template` or what it puts after a `base`, and the headers to `propagate`.
//! It collects a
//! `draft_body`.
//!
//! Which types can be an argument is decided in `values` for text, in `payload` for bodies and
//! parts, and in `params` for structs of arguments. `flatten` reads any `Serialize` value, with the
//! help of `content`, and `style` spells the result.

mod base;
mod blueprint;
mod content;
mod draft;
mod draft_body;
mod flatten;
mod params;
mod payload;
mod propagate;
mod style;
mod template;
mod values;

pub(crate) use base::Rebase;
pub(crate) use blueprint::Blueprint;
pub use draft::Draft;
pub use params::Params;
pub(crate) use payload::Movable;
pub(crate) use propagate::Propagation;
pub use style::{Layout, PairTarget};
pub use template::Piece;
pub(crate) use template::{Pattern, Template};
pub use values::json;
