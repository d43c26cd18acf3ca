//! The files of a description, as trees whose nodes know their place.
//!
//! Start at `files`, which opens them and follows `$ref`s. `text` decodes their bytes, and `json`
//! and `yaml` parse that into a `node`. `values` counts those, and `brackets` mends a habit of YAML files.

mod brackets;
mod files;
mod json;
mod node;
mod text;
mod values;
mod yaml;

pub(crate) use files::Files;
pub(crate) use node::{Node, Value};
