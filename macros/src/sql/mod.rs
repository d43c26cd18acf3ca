//! The SQL macros.
//!
//! A statement attribute is parsed into a tree (`syntax`). For each listed database, `resolve` puts
//! in its fragments and files, and splits its literals into tokens (`lex`). The result is read for
//! what it does (`facts`) and checked (`validate`, `paging`). Then it becomes data (`template`), and
//! the code that steers through that data (`steer`). `query` does all that for one method, and
//! `mapper` puts the methods together. Their helpers are `database`, `file` and `rust`.
//!
//! The other macros stand apart: `record` and `column` are the derives, which share `naming`, and
//! `migrations` is `embed_migrations!`.

mod column;
mod database;
mod facts;
mod file;
mod lex;
mod mapper;
mod migrations;
mod naming;
mod paging;
mod query;
mod record;
mod resolve;
mod rust;
mod steer;
mod syntax;
mod template;
mod validate;

pub(crate) use column::column;
pub(crate) use mapper::mapper;
pub(crate) use migrations::migrations;
pub(crate) use record::record;
