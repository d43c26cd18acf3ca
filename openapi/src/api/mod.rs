//! What will be printed: clients and models, with their Rust names and types.
//!
//! Read `model` and `client`, which are plain data, and then `description`, which holds them all.
//! `select` drops what `--tag` does not ask for.

mod client;
mod description;
mod model;
mod select;

pub(crate) use client::{Client, Method};
pub(crate) use description::Api;
pub(crate) use model::{
    Answer, Attribute, Docs, Field, Fixed, Model, ModelId, Property, Shape, Tag, Ty, UNLISTED,
    Variant,
};
