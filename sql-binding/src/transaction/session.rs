//! The callers' side of a transaction: what may be sent to its worker, and when.

use std::collections::VecDeque;
use std::iter;
use std::sync::Arc;

use beanpole_container::__private::{Ongoing, is_same_scope};
use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use tokio::sync::{mpsc, oneshot};

use super::begin::replica_for;
use super::options::Transaction;
use super::scope::Scope;
use super::worker::{self, Command, Reply, Work};
use crate::driver::{Outcome, RawStream, SharedReceiver};
use crate::session_setup::{SessionValues, Setups};
use crate::source::runtime;
use crate::statement::{Job, Verb, Want};
use crate::{DataSource, Database, SqlError, SqlErrorKind};

tokio::task_local! {
    /// `None` while the work that follows a commit runs, which may be inside another transaction.
    pub(super) static CURRENT: Option<Frame>;
}

/// The worker's word on a commit or rollback.
pub(super) type PendingVerdict = oneshot::Receiver<Result<(), SqlError>>;

pub(super) fn runtime_gone() -> SqlError {
    SqlError::new(SqlErrorKind::Connection, "the runtime shut down under the transaction")
}

fn misuse(message: impl Into<String>) -> SqlError {
    SqlError::new(SqlErrorKind::Transaction, message)
}

/// Where in a transaction the running code is.
#[derive(Clone)]
pub(crate) struct Frame {
    pub(super) session: Arc<Session>,
    pub(super) scope: Arc<Scope>,
    pub(super) read_only: bool,
}

impl Frame {
    pub(crate) fn current() -> Option<Self> {
        CURRENT.try_get().ok().flatten()
    }

    pub(crate) fn doom(&self, cause: &SqlError) {
        self.scope.doom(cause);
    }

    /// Whether the transaction may have stored something that no rollback undoes.
    #[cfg(feature = "runtime")]
    pub(crate) fn may_have_lasted(&self) -> bool {
        self.scope.may_have_lasted()
    }

    /// Keeps work for after the commit.
    pub(super) fn hold(&self, work: BoxFuture<'static, ()>) {
        self.session.held.lock().push((self.scope.clone(), work));
    }

    /// The answer of `SessionSetup`, which is asked again only under another request scope.
    pub(crate) fn values(
        &self,
        setups: &Setups,
        source: &DataSource,
    ) -> Result<Option<SessionValues>, SqlError> {
        let settings = source.settings();
        let scope = setups.current_scope();
        let first = self.session.asked.lock().iter().find(|it| it.of == settings.name).cloned();
        let Some(first) = first else {
            let values = setups.ask(settings)?;
            let asked = Asked { of: settings.name, scope, values: values.clone() };
            self.session.asked.lock().push(asked);
            return Ok(values);
        };
        let is_same_request = match (&first.scope, &scope) {
            (Some(first), Some(now)) => is_same_scope(first, now),
            (first, now) => first.is_none() && now.is_none(),
        };
        if !is_same_request && setups.ask(settings)? != first.values {
            return Err(misuse(
                "`SessionSetup` answers otherwise in this request scope than for the transaction's \
                 first statement; begin a transaction inside each scope, or use `requires_new`",
            ));
        }
        Ok(first.values)
    }

    pub(crate) async fn run(
        &self,
        source: &Arc<DataSource>,
        job: Box<Job>,
        values: Option<SessionValues>,
    ) -> Result<Outcome, SqlError> {
        if self.read_only && matches!(job.facts.verb, Verb::Insert | Verb::Change | Verb::Schema) {
            return Err(SqlError::new(SqlErrorKind::ReadOnly, "the transaction is read-only"));
        }
        if source.database() == Database::MySql && job.facts.verb == Verb::Schema {
            return Err(misuse("MySQL would commit the transaction before this statement"));
        }
        if job.want == Want::Stream {
            let (rows, stream) = RawStream::channel(job.method);
            self.submit(source, job, values, Reply::Rows(rows), Some(stream.receiver()))?;
            return Ok(Outcome { stream: Some(stream.started().await?), ..Outcome::default() });
        }
        let (reply, outcome) = oneshot::channel();
        self.submit(source, job, values, Reply::Outcome(reply), None)?;
        outcome.await.unwrap_or_else(|_| Err(runtime_gone()))
    }

    fn submit(
        &self,
        source: &Arc<DataSource>,
        job: Box<Job>,
        values: Option<SessionValues>,
        reply: Reply,
        receiver: Option<SharedReceiver>,
    ) -> Result<(), SqlError> {
        let mut worker = self.session.worker.lock();
        if self.scope.has_ended() {
            return Err(misuse("the transaction that this call began in has ended"));
        }
        self.scope.check()?;
        let worker = match &mut *worker {
            Some(worker) => worker,
            unset => unset.insert(self.session.begin(source)?),
        };
        if !Arc::ptr_eq(&worker.source, source) {
            return Err(misuse(format!(
                "the transaction is on datasource `{}` and cannot span datasource `{}`; \
                 use `requires_new` for a separate one",
                worker.source.name(),
                source.name()
            )));
        }
        if worker.stream.as_ref().is_some_and(|(_, receiver)| receiver.is_open()) {
            return Err(misuse(
                "a stream holds the transaction's connection; read it to its end or drop it first",
            ));
        }
        worker.stream = receiver.map(|receiver| (self.scope.clone(), receiver));
        let read_only = self.read_only && !self.session.options.read_only;
        let work = Work { scope: self.scope.clone(), job, values, reply, read_only };
        worker.commands.send(Command::Run(work)).map_err(|_| runtime_gone())
    }
}

/// One database transaction. It has no datasource until its first statement.
pub(super) struct Session {
    pub(super) options: Transaction,
    root: Arc<Scope>,
    /// The transaction that waits for this one, under `requires_new`.
    outer: Option<Arc<Session>>,
    worker: Mutex<Option<WorkerHandle>>,
    held: Mutex<Vec<(Arc<Scope>, BoxFuture<'static, ()>)>>,
    asked: Mutex<Vec<Asked>>,
}

/// The first answer of `SessionSetup` for a datasource.
#[derive(Clone)]
struct Asked {
    of: &'static str,
    /// The request that was current.
    scope: Option<beanpole_container::Scope>,
    values: Option<SessionValues>,
}

/// The way to the worker, which the first statement starts.
struct WorkerHandle {
    source: Arc<DataSource>,
    commands: mpsc::UnboundedSender<Command>,
    /// The latest stream and the scope that opened it. While it is open, it has the connection.
    stream: Option<(Arc<Scope>, SharedReceiver)>,
}

impl Session {
    pub(super) fn new(options: Transaction, outer: Option<Arc<Self>>) -> Self {
        Self {
            options,
            root: Arc::default(),
            outer,
            worker: Mutex::new(None),
            held: Mutex::default(),
            asked: Mutex::default(),
        }
    }

    pub(super) fn root(&self) -> Arc<Scope> {
        self.root.clone()
    }

    /// The work for after the commit, but for that of savepoints that were rolled back.
    pub(super) fn held_work(&self) -> VecDeque<BoxFuture<'static, ()>> {
        let held = std::mem::take(&mut *self.held.lock());
        held.into_iter().filter(|(scope, _)| scope.check().is_ok()).map(|(_, work)| work).collect()
    }

    /// What the stop of the datasource's container waits for, once there is a datasource.
    pub(super) fn owner(&self) -> Option<Ongoing> {
        self.worker.lock().as_ref().map(|worker| worker.source.ongoing.clone())
    }

    fn begin(&self, source: &Arc<DataSource>) -> Result<WorkerHandle, SqlError> {
        self.refuse_waiting_for_itself(source)?;
        let runtime = runtime()?;
        let (commands, queue) = mpsc::unbounded_channel();
        let inner = self.outer.is_some();
        runtime.spawn(worker::work(source.clone(), self.options, inner, self.root(), queue));
        Ok(WorkerHandle { source: source.clone(), commands, stream: None })
    }

    fn refuse_waiting_for_itself(&self, source: &Arc<DataSource>) -> Result<(), SqlError> {
        let holders = iter::successors(self.outer.as_ref(), |session| session.outer.as_ref())
            .filter(|session| {
                session
                    .worker
                    .lock()
                    .as_ref()
                    .is_some_and(|worker| Arc::ptr_eq(&worker.source, source))
            });
        let mut held = 0;
        let mut writing = false;
        let is_on_replica = |session: &Self| replica_for(source, session.options).is_some();
        for holder in holders.filter(|holder| is_on_replica(holder) == is_on_replica(self)) {
            held += 1;
            writing |= !holder.options.read_only;
        }
        if writing && !self.options.read_only && source.database() == Database::Sqlite {
            return Err(misuse(
                "`requires_new` would wait for ever: SQLite has one writer at a time, and that is \
                 the transaction around it; use `nested`, or make one of them `read_only`",
            ));
        }
        if held >= source.settings().max_connections {
            return Err(misuse(
                "`requires_new` would wait for ever: the transactions around it hold every \
                 connection; raise `max-connections`",
            ));
        }
        Ok(())
    }

    /// Returns `None` if no statement ever ran.
    pub(super) fn end(&self, commit: bool) -> Option<PendingVerdict> {
        let mut worker = self.worker.lock();
        self.root.end();
        let worker = worker.take()?;
        if let Some((_, receiver)) = worker.stream {
            receiver.close();
        }
        let (reply, pending) = oneshot::channel();
        // If the worker is gone, the dropped `reply` says so.
        drop(worker.commands.send(Command::End { commit, reply }));
        Some(pending)
    }

    /// Does not wait: the worker may be busy with a stream that the caller reads next. Should the
    /// release fail, the whole transaction is doomed.
    pub(super) fn end_savepoint(&self, scope: &Arc<Scope>, keep: bool) {
        let worker = self.worker.lock();
        scope.end();
        let Some(worker) = &*worker else { return };
        if let Some((_, receiver)) =
            worker.stream.as_ref().filter(|(owner, _)| owner.is_within(scope))
        {
            receiver.close();
        }
        drop(worker.commands.send(Command::EndSavepoint { scope: scope.clone(), keep }));
    }
}
