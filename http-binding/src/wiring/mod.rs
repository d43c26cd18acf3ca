//! From the macro's description, and configuration, to a bean definition.
//!
//! Read in the order of a start. `definition` collects the `description` into a `client`, which
//! checks its settings. `needs` says which beans it takes, and `build` takes them. From those and
//! from what is `shared` in the container, its `endpoints` are made, and made again in each reload.
//!
//! All of them read `settings`, with their `sections`, `statuses` and `credentials`, and the
//! `chain` of interceptors, through `lookup` and its `key_cache`, under the name that `naming`
//! decides. `oauth2` describes one more client, which fetches tokens.

mod build;
mod chain;
mod client;
mod credentials;
mod definition;
mod description;
mod endpoints;
mod key_cache;
mod lookup;
mod naming;
mod needs;
mod oauth2;
mod sections;
mod settings;
mod shared;
mod statuses;

pub use build::ProxyParts;
pub use chain::InterceptAttribute;
pub use definition::ClientDefiner;
pub use description::{Declared, Operation};
