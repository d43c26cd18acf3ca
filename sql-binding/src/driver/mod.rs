//! The seam to sqlx. `contract` says what differs between databases, and each has a module that
//! fulfils it.
//!
//! `connect` opens connections, `session` sets them up, and `pool` lends them. A `lease` runs jobs
//! through `execute`, and decides whether its connection may be used again. `stop` ends a statement
//! that nobody waits for. `notes` remembers the schema, `row_channel` carries a stream, and `errors`,
//! `trace` and `metrics` report.

mod connect;
mod contract;
mod errors;
mod execute;
mod lease;
mod metrics;
#[cfg(feature = "mysql")]
mod mysql;
mod notes;
mod pool;
#[cfg(feature = "postgres")]
mod postgres;
mod row_channel;
mod session;
#[cfg(feature = "sqlite")]
mod sqlite;
mod stop;
mod trace;

pub(crate) use connect::{Direct, Options, Scratch, SqlxPool};
pub(crate) use contract::{Outcome, only};
pub(crate) use errors::translate;
pub(crate) use lease::Lease;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
pub(crate) use lease::tidy::{open_transaction_test, read_open_transaction_test};
pub(crate) use pool::Pool;
pub(crate) use row_channel::{RawStream, RowSender, SharedReceiver};

use contract::{Context, Driver, Request, Steps};
