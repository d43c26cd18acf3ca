//! Transactions.
//!
//! Read `options` and `call` for what a user sees. A call sets the task-local [`Frame`] of
//! `session`, which tells each mapper call what transaction it is in. The first statement starts a
//! `worker`, a task that takes a connection and alone talks to it. So a caller that is cancelled,
//! or simply not polled, can neither leave a message half sent nor hold up the others.
//!
//! Savepoints and the verdict are tracked in `scope`, and not by sqlx, whose count goes wrong when
//! a `begin` is cancelled. The worker's helpers are `begin`, `read_only` and `lasting`, and
//! `after_commit` runs what waited for the verdict. `retry` makes a call again after a conflict.

mod after_commit;
mod begin;
mod call;
mod lasting;
mod options;
mod read_only;
mod retry;
mod scope;
mod session;
mod worker;

pub use after_commit::{after_commit, in_transaction};
pub use call::{result_kind, transaction, transactional};
pub use options::{Isolation, Transaction};
pub use retry::{Argument, Attempts, CloneArgument};
pub(crate) use session::Frame;
