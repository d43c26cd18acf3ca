//! What can be learnt from SQL text without a database. Not public API: use the `beanpole` crate.
//!
//! The macros judge a statement's literals with it, and the mappers the text that a dynamic
//! statement really sends, so both judge alike.
//!
//! Read `lex` first, which makes the tokens that the others take. `facts`, `insert`, `batch` and
//! `results` each answer a question about one statement, and `script` divides a file into
//! statements.
#![doc(hidden)]

mod batch;
mod facts;
mod insert;
mod lex;
mod results;
mod script;

pub use batch::{Batch, Empty};
pub use facts::{Facts, Verb};
pub use insert::Insert;
pub use lex::{Dialect, Kind, Lexer, Token, outermost};
pub use results::Vagueness;
pub use script::{Piece, Script};
