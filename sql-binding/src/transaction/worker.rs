//! The task that owns a transaction's connection.
//!
//! # Invariants
//!
//! - Only this task uses the connection. It takes commands in the order in which they were sent,
//!   and none follows `End`, since the session checks, sends and ends under one lock.
//! - `savepoints` is a chain: each is the child of the one before, and the first is the root's. A
//!   statement runs only when its own scope is the innermost. Work from outside the innermost
//!   waits, since a rollback to that savepoint would erase it.
//! - A statement that fails dooms its scope before its caller hears. A doomed scope stays doomed,
//!   and runs nothing more. `COMMIT` is sent only if the root is not doomed and no savepoint is
//!   open.
//! - The connection goes back to the pool only after `COMMIT` or `ROLLBACK`, and any reset, has
//!   succeeded. However else the task ends, the lease closes it, and the database rolls back.
//! - SQLite's write lock is taken before the connection, and given up after the transaction has
//!   ended but before its caller hears.

use std::collections::VecDeque;
use std::sync::Arc;

use tokio::sync::{mpsc, oneshot};

use super::begin::begin;
use super::lasting::{self, Tripwire};
use super::options::Transaction;
use super::read_only::ReadOnlySavepoint;
use super::scope::Scope;
use crate::driver::{Lease, Outcome, RowSender};
use crate::session_setup::SessionValues;
use crate::statement::Job;
use crate::{DataSource, SqlError, SqlErrorKind};

pub(super) enum Command {
    Run(Work),
    EndSavepoint { scope: Arc<Scope>, keep: bool },
    End { commit: bool, reply: oneshot::Sender<Result<(), SqlError>> },
}

pub(super) struct Work {
    pub(super) scope: Arc<Scope>,
    pub(super) job: Box<Job>,
    /// The same for each mapper statement of the transaction.
    pub(super) values: Option<SessionValues>,
    pub(super) reply: Reply,
    /// The call is `read_only`, and the transaction is not.
    pub(super) read_only: bool,
}

pub(super) enum Reply {
    Outcome(oneshot::Sender<Result<Outcome, SqlError>>),
    Rows(RowSender),
}

impl Reply {
    async fn fail(self, error: SqlError) {
        match self {
            Self::Outcome(reply) => drop(reply.send(Err(error))),
            Self::Rows(rows) => drop(rows.send(Err(error)).await),
        }
    }
}

/// Takes its place among SQLite's writers at once, before the future is first polled, so that
/// transactions get the lock in the order in which they began.
pub(super) fn work(
    source: Arc<DataSource>,
    options: Transaction,
    inner: bool,
    root: Arc<Scope>,
    mut queue: mpsc::UnboundedReceiver<Command>,
) -> impl Future<Output = ()> + Send {
    let write_lock = source.queue_to_write(!options.read_only);
    async move {
        let lock_timeout = inner.then_some(source.settings().lock_timeout);
        let begun = async {
            let write_lock = write_lock.await?;
            let (lease, reset) = begin(&source, options, lock_timeout).await?;
            Ok::<_, SqlError>((lease, write_lock, reset))
        };
        let (lease, write_lock, reset) = match begun.await {
            Ok(begun) => begun,
            Err(error) => return refuse_all(&root, queue, error.context("cannot begin")).await,
        };
        let mut worker = Worker {
            lease,
            root,
            savepoints: Vec::new(),
            values_depth: 0,
            waiting: VecDeque::new(),
            read_only: ReadOnlySavepoint::default(),
            is_read_only: options.read_only,
            wrote: false,
            lasting: None,
        };
        if let Some((commit, reply)) = worker.serve(&mut queue, &source).await {
            let result = worker.end(commit, reset).await;
            drop(write_lock);
            drop(reply.send(result));
        }
    }
}

async fn refuse_all(
    root: &Arc<Scope>,
    mut queue: mpsc::UnboundedReceiver<Command>,
    error: SqlError,
) {
    root.doom(&error);
    while let Some(command) = queue.recv().await {
        match command {
            Command::Run(work) => work.reply.fail(error.clone()).await,
            Command::EndSavepoint { .. } => {}
            Command::End { commit, reply } => {
                drop(reply.send(if commit { root.check() } else { Ok(()) }))
            }
        }
    }
}

struct Worker {
    lease: Lease,
    root: Arc<Scope>,
    /// The open savepoints, outermost first.
    savepoints: Vec<Arc<Scope>>,
    /// How many of them are older than the values of `SessionSetup`.
    values_depth: usize,
    /// Work from outside the innermost savepoint, whose rollback would erase it.
    waiting: VecDeque<Work>,
    read_only: ReadOnlySavepoint,
    /// Whether the whole transaction is.
    is_read_only: bool,
    wrote: bool,
    /// Why a rollback will not undo everything.
    lasting: Option<&'static str>,
}

impl Worker {
    fn innermost(&self) -> &Arc<Scope> {
        self.savepoints.last().unwrap_or(&self.root)
    }

    /// Runs commands until the one that ends the transaction.
    async fn serve(
        &mut self,
        queue: &mut mpsc::UnboundedReceiver<Command>,
        source: &DataSource,
    ) -> Option<(bool, oneshot::Sender<Result<(), SqlError>>)> {
        let idle_limit = source.settings().acquire_timeout;
        loop {
            let command = if self.waiting.is_empty() {
                queue.recv().await?
            } else if let Ok(command) = tokio::time::timeout(idle_limit, queue.recv()).await {
                command?
            } else {
                let message = format!(
                    "waited {idle_limit:?} for a nested transaction beside this call, which is idle"
                );
                self.refuse_waiting(&SqlError::new(SqlErrorKind::Transaction, message)).await;
                continue;
            };
            match command {
                Command::Run(work) if work.scope.is_within(self.innermost()) => {
                    self.run(work).await
                }
                Command::Run(work) => self.waiting.push_back(work),
                Command::EndSavepoint { scope, keep } => {
                    self.end_savepoint(&scope, keep).await;
                    while let Some(work) = self.next_ready() {
                        self.run(work).await;
                    }
                }
                Command::End { commit, reply } => return Some((commit, reply)),
            }
        }
    }

    fn next_ready(&mut self) -> Option<Work> {
        let at = self.waiting.iter().position(|work| work.scope.is_within(self.innermost()))?;
        self.waiting.remove(at)
    }

    async fn refuse_waiting(&mut self, error: &SqlError) {
        while let Some(work) = self.waiting.pop_front() {
            work.scope.doom(error);
            work.reply.fail(error.clone()).await;
        }
    }

    async fn run(&mut self, Work { scope, mut job, values, reply, read_only }: Work) {
        if let Err(error) = self.enter(&scope, values).await {
            return reply.fail(error).await;
        }
        let method = job.method;
        let rows = if let Reply::Rows(rows) = &reply { Some(rows) } else { None };
        let result = self.watch(&scope, &mut job, rows, read_only).await;
        // The scope is doomed before the caller hears, and even if nobody is left to hear.
        let result =
            result.map_err(|error| error.in_method(method)).inspect_err(|it| scope.doom(it));
        match reply {
            Reply::Outcome(reply) => drop(reply.send(result)),
            Reply::Rows(rows) => drop(rows.send(result.map(|_| None)).await),
        }
    }

    /// Runs a job, and sees to it that it neither writes nor commits unnoticed.
    async fn watch(
        &mut self,
        scope: &Arc<Scope>,
        job: &mut Job,
        rows: Option<&RowSender>,
        read_only: bool,
    ) -> Result<Outcome, SqlError> {
        let method = job.method;
        self.wrote |= job.facts.writes() || job.facts.opaque;
        self.lease.is_read_only = self.is_read_only || read_only;
        let writes = self.read_only.before(&mut self.lease, job, read_only).await?;
        let tripwire = Tripwire::set(&mut self.lease, job).await?;
        let result = self.lease.run_unless(job, rows, scope.doomed()).await;
        // A statement that was stopped tells less than the failure that doomed it.
        let mut result = result.map_err(|error| scope.check().err().unwrap_or(error));
        if let Some(tripwire) = tripwire {
            match (tripwire.tripped(&mut self.lease, result.is_err()).await, &mut result) {
                (Ok(false), _) | (Err(_), Err(_)) => {}
                (Err(error), Ok(_)) => return Err(error),
                // MySQL rolls everything back on a deadlock, and does not tell what was committed before.
                (Ok(true), Err(error)) if error.kind() == SqlErrorKind::Conflict => {
                    *error = error.clone().context("rolled back, but for what the call committed");
                    self.root.note_lasting_write();
                    self.root.doom(error);
                }
                (Ok(true), result) => {
                    self.lasting = Some(lasting::ENDED);
                    let ended = SqlError::new(SqlErrorKind::Transaction, lasting::ENDED);
                    self.root.doom(result.as_ref().err().unwrap_or(&ended.in_method(method)));
                }
            }
        }
        let checked = writes.after(&mut self.lease).await;
        result.and_then(|outcome| checked.map(|()| outcome))
    }

    /// Sets the values if they are not set, and then the savepoints between the innermost open one
    /// and `scope`.
    async fn enter(
        &mut self,
        scope: &Arc<Scope>,
        values: Option<SessionValues>,
    ) -> Result<(), SqlError> {
        scope.check()?;
        if let Some(values) = values.filter(|_| !self.lease.has_values()) {
            self.values_depth = self.savepoints.len();
            self.lease.set_values(values).await.inspect_err(|error| self.root.doom(error))?;
        }
        let unopened: Vec<_> =
            scope.outwards().take_while(|scope| !Arc::ptr_eq(scope, self.innermost())).collect();
        for scope in unopened.into_iter().rev() {
            self.read_only
                .lift(&mut self.lease)
                .await
                .inspect_err(|error| self.root.doom(error))?;
            let text = format!("SAVEPOINT beanpole_{}", self.savepoints.len());
            self.lease.control(text).await.inspect_err(|error| self.give_up(error))?;
            self.savepoints.push(scope.clone());
        }
        Ok(())
    }

    async fn end_savepoint(&mut self, scope: &Arc<Scope>, keep: bool) {
        let depth = self.savepoints.iter().position(|open| Arc::ptr_eq(open, scope));
        let unfinished = depth.is_some_and(|depth| depth + 1 < self.savepoints.len())
            || self
                .waiting
                .iter()
                .any(|work| work.scope.is_within(scope) && work.job.facts.writes());
        if unfinished {
            scope.doom(&left_running());
        }
        let verdict = scope.check();
        if let Some(error) = scope.own_failure().filter(|_| keep) {
            // The caller was told that this work is kept. A scope around it may have failed since,
            // which is that scope's affair.
            self.root.doom(error);
        }
        let Some(depth) = depth else { return };
        self.savepoints.truncate(depth);
        self.read_only = ReadOnlySavepoint::default();
        let mut text = format!("RELEASE SAVEPOINT beanpole_{depth}");
        if !keep || verdict.is_err() {
            self.lease.savepoint_rolled_back();
            if depth < self.values_depth {
                self.lease.values_rolled_back();
            }
            let undo = format!("ROLLBACK TO SAVEPOINT beanpole_{depth}");
            text =
                format!("{}; {text}", lasting::rollback(&undo, self.lease.database(), self.wrote));
        }
        self.values_depth = self.values_depth.min(depth);
        match self.lease.control(text).await {
            Ok(warnings) if lasting::was_incomplete(&mut self.lease, &warnings) => {
                self.root.note_lasting_write();
                tracing::warn!(target: "beanpole::sql", "in a nested call, {}", lasting::NO_TRANSACTIONS);
            }
            Ok(_) => {}
            // What the database said of the statement, such as a deadlock, is why the savepoint is gone.
            Err(error) => {
                self.give_up(
                    scope.own_failure().filter(|it| it.code().is_some()).unwrap_or(&error),
                );
            }
        }
    }

    /// If a savepoint cannot be set or ended, the database has usually given up the whole
    /// transaction, as MySQL does on a deadlock. Later statements would each commit alone.
    fn give_up(&self, cause: &SqlError) {
        self.root.doom(&cause.clone().context("the database gave the transaction up"));
    }

    /// A rollback that was asked for fails only if it left something. The caller's own error says
    /// more than a broken connection, which is closed.
    async fn end(mut self, commit: bool, reset: Option<&str>) -> Result<(), SqlError> {
        if !self.savepoints.is_empty() {
            self.root.doom(&left_running());
            self.refuse_waiting(&left_running()).await;
        }
        self.lease.is_read_only = self.is_read_only;
        let mut result = self.root.check();
        if commit && result.is_ok() {
            result = self
                .lease
                .control("COMMIT")
                .await
                .map(drop)
                .map_err(|error| error.context("cannot commit"))
                .inspect_err(|error| self.root.doom(error));
        }
        let committed = commit && result.is_ok();
        let mut ended = committed;
        // SQLite stays in the transaction when a commit fails.
        if !committed {
            let text = lasting::rollback("ROLLBACK", self.lease.database(), self.wrote);
            let warnings = self.lease.control(text).await;
            ended = warnings.is_ok();
            if warnings.is_ok_and(|warnings| lasting::was_incomplete(&mut self.lease, &warnings)) {
                self.lasting.get_or_insert(lasting::NO_TRANSACTIONS);
            }
        }
        if let Some(reset) = reset {
            ended &= self.lease.control(reset).await.is_ok();
        }
        if ended {
            self.lease.transaction_ended(committed).await;
        }
        let Some(lasting) = self.lasting else { return if commit { result } else { Ok(()) } };
        self.root.note_lasting_write();
        tracing::warn!(target: "beanpole::sql", "a transaction failed, but {lasting}");
        Err(SqlError::partly_undone(lasting, result.err()))
    }
}

fn left_running() -> SqlError {
    SqlError::new(SqlErrorKind::Transaction, "a call that began inside it had not finished")
}
