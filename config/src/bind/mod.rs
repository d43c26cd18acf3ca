//! Converting properties into any `Deserialize` type.
//!
//! serde reveals a type one step at a time, and sometimes after the step that depended on it: a
//! map's key has been handed over before its value turns out to be text. Such a discovery is noted
//! in `lessons`, and the `binder` starts again.
//!
//! Start at `convert`, which hands a `property` to the type. Its `deserializer` passes text to
//! `text`, lists to `list`, and tables to `fields`, `variant` and `map`, which has its
//! keys put together by `entries` and `map_keys`, and converted by `key`. Types nest, so each of
//! those comes back to the deserializer for its values, through serde's traits and that of `item`.
//! An error is a `fault` until it is given its key. `hidden` follows the values that serde takes
//! before it knows their type.

mod binder;
mod convert;
mod deserializer;
mod entries;
mod fault;
mod fields;
mod hidden;
mod item;
mod key;
mod lessons;
mod list;
mod map;
mod map_keys;
mod property;
mod text;
mod variant;

pub use binder::Tables;
pub use convert::{absent, bare_text, present};
