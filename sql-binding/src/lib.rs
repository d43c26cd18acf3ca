//! SQL mappers and transactions for Beanpole. Use it through the `beanpole` crate, as
//! `beanpole::sql`. Without a database feature this crate is empty.
//!
//! A mapper method writes its statement into a builder (`statement`), which renders it into a
//! job. `mapper` sends the job to the task's `transaction` or straight to its `source`, where a
//! `driver` runs it. `shape`, `record` and `column` turn the outcome into the return type.
#![cfg(any(feature = "sqlite", feature = "postgres", feature = "mysql"))]

mod column;
mod database;
mod driver;
mod error;
#[cfg(feature = "runtime")]
mod exclusive;
mod mapper;
mod record;
mod shape;
mod source;
pub mod sqlx_0_9;
mod statement;
mod stream;
mod transaction;

pub use column::{Bind, Column, Json};
pub use database::Database;
pub use error::{SqlError, SqlErrorKind};
pub use record::Record;
pub use shape::{Key, Returning};
pub use source::{DataSource, Migrations};
pub use stream::RowStream;
pub use transaction::{Isolation, Transaction, after_commit, transaction};

/// What generated code calls. Not public API.
#[doc(hidden)]
pub mod __private {
    pub use crate::column::{Cell, Type, Value, bind_via, label, read_via, unknown_variant};
    #[cfg(feature = "runtime")]
    pub use crate::exclusive::exclusive;
    pub use crate::mapper::{Mapper, Returns, definition};
    pub use crate::record::{Flatten, Layout, Reader};
    pub use crate::shape::{select, write};
    pub use crate::source::{Probe, embedded};
    pub use crate::statement::{Clause, Facts, Sql, Verb};
    pub use crate::transaction::{carrier, transactional};
    pub use beanpole_container::BoxError;
}
