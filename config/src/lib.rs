//! The properties and profiles of Beanpole.
//!
//! Programs depend on the `beanpole` crate, which re-exports this one.
//!
//! Sources load into layers that keep raw text and origins. A look-up walks all layers at once
//! with a cursor, and only then is text converted, by the type that asked for it.
//!
//! Read from the top of this table. A row imports only from those above it.
//!
//! | Layer | Modules |
//! |---|---|
//! | Words and messages | `mutex`, `key`, `number`, `duration`, `profile`, `near`, `secret`, `place`, `error`, `warning` |
//! | What a layer holds | `value`, `tree`, `variables` |
//! | One key in all layers | `cursor`, `loaded` |
//! | Parsing files | `format` |
//! | Looking up, and noting what was read | `shape`, `reads`, `record`, `typos`, `usage`, `store`, `placeholder`, `switch` |
//! | Converting, and listing the keys | `bind`, `listing` |
//! | What a program holds | `environment` |
//! | Finding and stacking the sources | `source` |
//! | Reading them again | `live` |

#![warn(unreachable_pub)]

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;
mod bind;
mod cursor;
mod duration;
mod environment;
mod error;
mod format;
mod key;
mod listing;
mod live;
mod loaded;
mod mutex;
mod near;
mod number;
mod place;
mod placeholder;
mod profile;
mod reads;
mod record;
mod secret;
mod shape;
mod source;
mod store;
mod switch;
mod tree;
mod typos;
mod usage;
mod value;
mod variables;
mod warning;

pub use environment::Environment;
pub use error::ConfigError;
pub use listing::Setting;
pub use live::Changes;
pub use source::{Properties, PropertySource};

/// Any error, as constructors, hooks and extension points return it.
pub type BoxError = Box<dyn std::error::Error + Send + Sync>;

/// The largest configuration file, in bytes.
const MAX_FILE_SIZE: usize = 4 << 20;
/// The most levels that a key may have, and the deepest that placeholders may nest.
const MAX_DEPTH: usize = 64;
/// The most values that the aliases of one YAML file may copy.
const MAX_ALIASED_VALUES: usize = 100_000;
/// The most bytes that the aliases of one YAML file may copy, or that one text may expand to.
const MAX_EXPANSION: usize = 16 << 20;
/// The most placeholders that one text may replace.
const MAX_REPLACEMENTS: usize = 10_000;
