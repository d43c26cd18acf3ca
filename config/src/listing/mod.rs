//! The keys that a plan has read, as a list that is safe to print.
//!
//! `setting` makes an entry for each key from the reads, `values` writes out what the sources have
//! at one, and `schema` describes its type in JSON Schema.

mod schema;
mod setting;
mod values;

pub(crate) use setting::list;
pub use setting::{Details, Setting};
