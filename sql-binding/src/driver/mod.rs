//! The seam to sqlx. `contract` says what differs between databases, and each has a module that
//! fulfils it.
//!
//! `connect` opens connections. The start uses `watched` ones, and afterwards `pool` lends them, with
//! `sqlx_pool` beside it for the user's own queries. A `lease` runs jobs through `execute`, and decides
//! whether its connection may be used again. `stop` ends a statement that nobody waits for, and
//! `silence` a wait that no answer will end. `notes` remembers the schema, `row_channel` carries a
//! stream, `private_folder` holds a temporary SQLite file, and `errors`, `trace` and `metrics` report.

mod connect;
mod contract;
mod errors;
mod execute;
mod lease;
pub(crate) mod metrics;
#[cfg(feature = "mysql")]
mod mysql;
mod notes;
mod pool;
#[cfg(feature = "postgres")]
mod postgres;
mod private_folder;
mod row_channel;
mod silence;
#[cfg(feature = "sqlite")]
mod sqlite;
mod sqlx_pool;
mod stop;
mod trace;
mod watched;

pub(crate) use connect::{Direct, Options};
pub(crate) use contract::{Outcome, only};
pub(crate) use errors::translate;
pub(crate) use lease::Lease;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
pub(crate) use lease::tidy::{open_transaction_test, read_open_transaction_test};
pub(crate) use pool::Pool;
pub(crate) use private_folder::PrivateFolder;
pub(crate) use row_channel::{RawStream, RowSender, SharedReceiver};
pub(crate) use sqlx_pool::SqlxPool;
pub(crate) use watched::Watched;

use contract::{Context, Driver, Request, Steps};
