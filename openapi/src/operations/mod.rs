//! From the paths of a description to traits and their methods.
//!
//! Start at `clients`, which finds each `operation` and groups them by tag. `swagger` restates one
//! of Swagger 2.0 in OpenAPI 3's terms. `methods` puts one together from its `path`, `parameters`,
//! `body` or `form`, `results` and `security`. `style` and `media` name what those have in common, and
//! `pattern` reads one keyword for `parameters`.

mod body;
mod clients;
mod form;
mod media;
mod methods;
mod operation;
mod parameters;
mod path;
mod pattern;
mod results;
mod security;
mod style;
mod swagger;

pub(crate) use clients::read;
