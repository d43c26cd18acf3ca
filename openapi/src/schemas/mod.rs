//! From JSON Schema to Rust types.
//!
//! Read in this order. `keywords` answers questions about one node, and `flat` about a schema with
//! all that the `flattener` has gathered through `$ref` and `allOf`. `models` keeps the list of
//! models and their names. `lower` chooses a schema's type, `object` and `union` define those two
//! kinds of model, and `cycles` makes recursive ones finite. Schemas nest, so `lower`, `object` and
//! `union` are one recursion, as methods of `Schemas`. Its helpers are `constants` and `merge`.
//!
//! A type only has to hold every valid value: what it does not declare is kept as JSON. So where
//! schemas overlap, any one of them will do.

mod constants;
mod cycles;
mod flat;
mod flattener;
mod keywords;
mod lower;
mod merge;
mod models;
mod object;
mod union;

pub(crate) use flat::Flat;
pub(crate) use keywords::{Kind, docs};
pub(crate) use models::Schemas;
