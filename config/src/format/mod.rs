//! The file formats. Each parses into trees that keep every value's text and line.
//!
//! Start at `parse`, which has the `encoding` decoded, calls `toml`, `yaml` or `properties` for the
//! `documents`, and looks for `invisible` characters. `tape` is YAML's first pass, with
//! `brackets` to mend a common mistake, and `conditions` has the keys that limit a document. `dotenv`
//! stands apart, since its files hold variables.

mod brackets;
pub(crate) mod conditions;
mod documents;
pub(crate) mod dotenv;
pub(crate) mod encoding;
pub(crate) mod invisible;
mod parse;
mod properties;
mod tape;
mod toml;
mod yaml;

pub(crate) use documents::Documents;
pub(crate) use parse::Format;
