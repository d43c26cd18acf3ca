//! From an `Api` to the text of its files.
//!
//! Start at `files`. `models` and `clients` print items, `code` lays them out as rustfmt does by
//! default, and `docs` makes comments of the description's text. The files in `support/`, beside
//! `src/`, are copied into a module that needs them.

mod clients;
mod code;
mod docs;
mod files;
mod models;

pub(crate) use files::module;
