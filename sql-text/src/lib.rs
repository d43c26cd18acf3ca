//! What can be learnt from SQL text without a database. Not public API: use the `beanpole` crate.
//!
//! The macros judge a statement's literals with it, and the mappers the text that a dynamic
//! statement really sends, so both judge alike.
//!
//! Read `lex` first, which makes the tokens that the others take. `facts`, `insert`, `batch`, `names`
//! and `results` each answer a question about one statement. The rest is about migrations: `script`
//! and `mysql_script` divide a file into statements, `halves` leaves out what undoes it, and `folder`
//! finds the files that will not run.
#![doc(hidden)]
#![warn(unreachable_pub)]

mod batch;
mod facts;
mod folder;
mod halves;
mod insert;
mod lex;
mod mysql_script;
mod names;
mod results;
mod script;

pub use batch::{Batch, Empty};
pub use facts::{Facts, Verb};
pub use folder::{MIGRATION_FOLDERS, passed_over};
pub use halves::Forward;
pub use insert::Insert;
pub use lex::{Dialect, Kind, Lexer, Token, outermost};
pub use mysql_script::{MySqlScript, MySqlStatement};
pub use names::{Operand, Table, temporary_tables};
pub use results::Vagueness;
pub use script::{Piece, Script};
