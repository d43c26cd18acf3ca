//! Converting properties into any `Deserialize` type.
//!
//! serde reveals a type one step at a time, and sometimes after the step that depended on it. Such a
//! discovery is noted in `type_info`, and the `binder` starts again. Take these properties and this
//! type, at the prefix `log`:
//!
//! ```text
//! log.levels.com.example = debug          struct Log { levels: BTreeMap<String, String> }
//! ```
//!
//! 1. `Log` asks for a struct, and names its field. The binder goes down to `log.levels`.
//! 2. That asks for a map, and says nothing of its values. The key could be `com`, with a table for
//!    its value, or `com.example`. The first attempt hands over `com`.
//! 3. The value asks for a string. The binder notes that the values of `levels` are plain. It has
//!    already cut a key without knowing that, so this attempt is stale, and its outcome is dropped.
//! 4. The second attempt knows that no value can hold the rest of a key, and hands over
//!    `com.example`. It learns nothing new, so its outcome is the result.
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
mod list;
mod map;
mod map_keys;
mod property;
mod text;
mod type_info;
mod variant;

pub(crate) use binder::Tables;
pub(crate) use convert::{absent, bare_text, present};
