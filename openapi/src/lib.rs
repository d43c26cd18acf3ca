//! Generates `#[http_client]` traits and their models from an OpenAPI 3.0 to 3.2 or
//! Swagger 2.0 description. The generated module needs `beanpole` with its `http` feature, `serde`
//! and `serde_json`.
//!
//! The crate is also a command:
//!
//! ```text
//! beanpole-openapi petstore.yaml --name petstore --revision 2 --out src/petstore [--tag pet].. [--check]
//! ```
//!
//! In a `build.rs`:
//!
//! ```no_run
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let module = beanpole_openapi::Generator::new("petstore.yaml", "petstore").revision(2).generate()?;
//! module.write(std::path::Path::new(&std::env::var("OUT_DIR")?).join("petstore"))?;
//! for source in module.sources() {
//!     println!("cargo::rerun-if-changed={}", source.display());
//! }
//! for warning in module.warnings() {
//!     println!("cargo::warning={warning}");
//! }
//! # Ok(())
//! # }
//! ```
//!
//! The program then has `mod petstore { include!(concat!(env!("OUT_DIR"), "/petstore/mod.rs")); }`.
//!
#![doc = include_str!("output.md")]
#![warn(unreachable_pub)]

// Start at `generator`, which has the order of the work: `source` reads files into nodes, `schemas`
// and `operations` make an `api` of them, `print` turns that into text, and `module` puts it on disk.
// `error`, `limits`, `options` and `names` serve them all.
mod api;
mod error;
mod generator;
mod limits;
mod module;
mod names;
mod operations;
mod options;
mod print;
mod schemas;
mod source;

pub use error::{Error, Warning};
pub use generator::Generator;
pub use module::Module;
