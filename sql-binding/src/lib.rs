//! SQL mappers and transactions for Beanpole. Use it through the `beanpole` crate, as
//! `beanpole::sql`. Without a database feature this crate is empty.
//!
//! A `method` is described by data. Called, it fills in its `statement`, which is rendered into a
//! job. `mapper` sends the job to the task's `transaction` or straight to its `source`, where a
//! `driver` runs it. `shape` and `record` turn the outcome into the `answer`. Single values go
//! to and fro through the traits in `column`, which `types` implements, in the forms of `value`.
//! `account` says who logs in, and `session_setup` on whose behalf a statement runs. `exclusive` jobs
//! and `durable` listeners serve the runtime, and share `holding`.
#![cfg(any(feature = "sqlite", feature = "postgres", feature = "mysql"))]
#![warn(unreachable_pub)]

mod account;
mod answer;
mod column;
mod database;
mod driver;
#[cfg(feature = "runtime")]
mod durable;
mod error;
#[cfg(feature = "runtime")]
mod exclusive;
#[cfg(feature = "runtime")]
mod holding;
mod mapper;
mod method;
mod page;
mod record;
mod session_setup;
mod settings;
mod shape;
mod source;
pub mod sqlx_0_9;
mod statement;
mod stream;
mod transaction;
mod types;
mod value;

pub use column::{Bind, Column};
pub use database::Database;
#[cfg(feature = "runtime")]
pub use durable::{Deliveries, Delivery, DeliveryId, FailedDelivery};
pub use error::{SqlError, SqlErrorKind};
pub use page::{Page, PageRequest};
pub use record::Record;
pub use session_setup::{Session, SessionSetup};
pub use shape::{Key, Returning};
pub use source::{DataSource, Migrations};
pub use stream::RowStream;
pub use transaction::{Isolation, Transaction, after_commit, transaction};
pub use types::Json;

/// What generated code calls. Not public API.
#[doc(hidden)]
pub mod __private {
    pub use crate::answer::Answer;
    pub use crate::column::{
        Element, LABELS, Reads, bind_via, field, label, read_via, unknown_variant,
    };
    #[cfg(feature = "runtime")]
    pub use crate::durable::{Durable, durable};
    pub use crate::error::Fallible;
    #[cfg(feature = "runtime")]
    pub use crate::exclusive::exclusive;
    pub use crate::mapper::{Mapper, definition};
    pub use crate::method::Statement;
    pub use crate::record::{Flatten, Layout, Many, Reader, flattened, many};
    pub use crate::shape::{paged, select, write};
    pub use crate::source::{check_sql, embedded};
    pub use crate::statement::{
        Clause, Facts, IsIterator, Sql, Step, Takes, Template, Verb, bound, listed,
    };
    pub use crate::transaction::{
        Argument, Attempts, CloneArgument, in_transaction, result_kind, transactional,
    };
    pub use crate::value::{Cell, Type, Value};
    pub use beanpole_container::BoxError;
}
