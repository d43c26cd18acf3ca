//! The task that owns a transaction's connection.

use std::collections::VecDeque;
use std::sync::Arc;

use tokio::sync::{mpsc, oneshot};

use super::Transaction;
use super::commands::bracket;
use super::scope::Scope;
use crate::driver::{Lease, Outcome};
use crate::statement::Job;
use crate::stream::RowSender;
use crate::{DataSource, SqlError, SqlErrorKind};

#[expect(clippy::large_enum_variant, reason = "nearly every command is the large one")]
pub(super) enum Command {
    Run(Work),
    EndSavepoint { scope: Arc<Scope>, keep: bool },
    End { commit: bool, reply: oneshot::Sender<Result<(), SqlError>> },
}

pub(super) struct Work {
    pub(super) scope: Arc<Scope>,
    pub(super) job: Job,
    pub(super) reply: Reply,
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
    let turn = source.queue_to_write(!options.read_only);
    async move {
        let lock_timeout = inner.then_some(source.settings().lock_timeout);
        let sql = bracket(source.database(), options, lock_timeout);
        let begun = async {
            let turn = turn.await?;
            let mut lease = source.lease().await?;
            lease.in_transaction = true;
            lease.control(sql.begin).await?;
            Ok::<_, SqlError>((lease, turn))
        };
        let (lease, turn) = match begun.await {
            Ok(begun) => begun,
            Err(error) => return refuse_all(&root, queue, error.context("cannot begin")).await,
        };
        let mut worker = Worker { lease, root, savepoints: Vec::new(), waiting: VecDeque::new() };
        if let Some((commit, reply)) = worker.serve(&mut queue, &source).await {
            let result = worker.end(commit, sql.reset).await;
            drop(turn);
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
            Command::End { reply, .. } => drop(reply.send(root.check())),
        }
    }
}

struct Worker {
    lease: Lease,
    root: Arc<Scope>,
    /// The open savepoints, outermost first.
    savepoints: Vec<Arc<Scope>>,
    /// Work from outside the innermost savepoint, whose rollback would erase it.
    waiting: VecDeque<Work>,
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
        let patience = source.settings().acquire_timeout;
        loop {
            let command = if self.waiting.is_empty() {
                queue.recv().await?
            } else if let Ok(command) = tokio::time::timeout(patience, queue.recv()).await {
                command?
            } else {
                let message = format!(
                    "waited {patience:?} for a nested transaction beside this call, which is idle"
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

    async fn run(&mut self, Work { scope, job, reply }: Work) {
        if let Err(error) = self.enter(&scope).await {
            return reply.fail(error).await;
        }
        // The scope is doomed before the caller hears, and even if nobody is left to hear.
        let doom = |error: &SqlError| scope.doom(error);
        match reply {
            Reply::Outcome(reply) => drop(reply.send(self.lease.run(job).await.inspect_err(doom))),
            Reply::Rows(rows) => {
                let result = self.lease.pump(job, &rows).await.inspect_err(doom);
                drop(rows.send(result.map(|()| None)).await);
            }
        }
    }

    /// Sets the savepoints between the innermost open one and `scope`.
    async fn enter(&mut self, scope: &Arc<Scope>) -> Result<(), SqlError> {
        scope.check()?;
        let unopened: Vec<_> =
            scope.outwards().take_while(|scope| !Arc::ptr_eq(scope, self.innermost())).collect();
        for scope in unopened.into_iter().rev() {
            self.control(format!("SAVEPOINT beanpole_{}", self.savepoints.len())).await?;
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
        if let (true, Err(error)) = (keep, &verdict) {
            // The caller was told that this work is kept.
            self.root.doom(error);
        }
        let Some(depth) = depth else { return };
        self.savepoints.truncate(depth);
        let mut text = format!("RELEASE SAVEPOINT beanpole_{depth}");
        if !keep || verdict.is_err() {
            text = format!("ROLLBACK TO SAVEPOINT beanpole_{depth}; {text}");
        }
        if self.control(text).await.is_err() {
            tracing::debug!(target: "beanpole::sql", "a savepoint was lost with its transaction");
        }
    }

    /// If a savepoint cannot be set or ended, the database has usually given up the whole
    /// transaction, as MySQL does on a deadlock. Later statements would each commit alone.
    async fn control(&mut self, text: String) -> Result<(), SqlError> {
        let result = self.lease.control(text).await;
        result.inspect_err(|error| {
            self.root.doom(&error.clone().context("the database gave the transaction up"));
        })
    }

    async fn end(mut self, commit: bool, reset: Option<&str>) -> Result<(), SqlError> {
        if !self.savepoints.is_empty() {
            self.root.doom(&left_running());
            self.refuse_waiting(&left_running()).await;
        }
        let mut result = self.root.check();
        let mut ended = false;
        if commit && result.is_ok() {
            result =
                self.lease.control("COMMIT".into()).await.map_err(|e| e.context("cannot commit"));
            ended = result.is_ok();
        }
        // SQLite stays in the transaction when a commit fails.
        ended = ended || self.lease.control("ROLLBACK".into()).await.is_ok();
        if let Some(reset) = reset {
            ended &= self.lease.control(reset.into()).await.is_ok();
        }
        self.lease.in_transaction = !ended;
        result
    }
}

fn left_running() -> SqlError {
    SqlError::new(SqlErrorKind::Transaction, "a call that began inside it had not finished")
}
