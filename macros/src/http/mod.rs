//! `#[http_client]` and `#[derive(Params)]`.
//!
//! Start at `attribute`, which has three stages:
//!
//! 1. `parse` fills the `model`. It leaves an `argument`, a URL `template` and a `policy`, with its
//!    `sections` and each `intercept`, to their own files, which share `syntax`.
//! 2. `validate` checks that a method makes one request.
//! 3. `expand` emits the proxy, with a `description` of each method and its body, by `method` and
//!    `request`. Those share `support`.
//!
//! `params` is the derive, which reuses `argument` and `request`.

mod argument;
mod attribute;
mod description;
mod expand;
mod intercept;
mod method;
mod model;
mod params;
mod parse;
mod policy;
mod request;
mod sections;
mod support;
mod syntax;
mod template;
mod validate;

pub(crate) use attribute::http_client;
pub(crate) use params::derive as params;
