//! A transactional call: how it enters a transaction, and how it leaves.

use std::sync::Arc;

use super::after_commit;
use super::options::{Propagation, Transaction};
use super::scope::Scope;
use super::session::{CURRENT, Frame, PendingVerdict, Session};
use crate::error::Fallible;
use crate::{SqlError, SqlErrorKind};

/// Runs `body` in the task's transaction, or in a new one: [`Transaction::run`] with the default
/// options.
pub async fn transaction<T, E, F>(body: impl FnOnce() -> F) -> Result<T, E>
where
    F: Future<Output = Result<T, E>>,
    E: From<SqlError>,
{
    Transaction::new().run(body).await
}

/// [`Fallible`] as data. As a bound on an `async fn`, a wrong return type would be reported twice.
pub struct ResultKind<R> {
    succeeded: fn(&R) -> bool,
    failed: fn(SqlError) -> R,
}

/// Describes the return type of a transactional function.
#[must_use]
pub fn result_kind<R: Fallible>() -> ResultKind<R> {
    ResultKind { succeeded: R::succeeded, failed: R::failed }
}

/// What `#[transactional]` calls.
pub async fn transactional<R>(
    options: Transaction,
    result_kind: ResultKind<R>,
    body: impl Future<Output = R>,
) -> R {
    let guard = match options.enter() {
        Ok(guard) => guard,
        Err(error) => return (result_kind.failed)(error),
    };
    let result = CURRENT.scope(Some(guard.frame.clone()), body).await;
    let succeeded = (result_kind.succeeded)(&result);
    guard.leave(succeeded).await.map_or_else(result_kind.failed, |()| result)
}

/// The same, and whether it has failed in a way that running it again may mend.
pub(super) async fn run_once<R>(
    options: Transaction,
    result_kind: ResultKind<R>,
    body: impl Future<Output = R>,
) -> (R, bool) {
    let is_outermost =
        matches!(options.propagation, Propagation::RequiresNew) || Frame::current().is_none();
    let succeeded = result_kind.succeeded;
    let mut root = None;
    let body = async {
        root = Frame::current().filter(|_| is_outermost).map(|frame| frame.scope);
        body.await
    };
    let result = transactional(options, result_kind, body).await;
    let may_repeat = !succeeded(&result) && root.is_some_and(|root| root.may_repeat());
    (result, may_repeat)
}

impl Transaction {
    /// Runs `body`. Every mapper that it calls in this task takes part.
    ///
    /// It commits on `Ok`, and rolls back on `Err`, a panic or cancellation. If a statement or a
    /// joined transaction failed inside and `body` returns `Ok` all the same, it rolls back and
    /// returns [`SqlErrorKind::RolledBack`]. If the database could not undo everything, the result
    /// is a [`SqlErrorKind::Transaction`] that says so, whatever `body` returned.
    pub async fn run<T, E, F>(self, body: impl FnOnce() -> F) -> Result<T, E>
    where
        F: Future<Output = Result<T, E>>,
        E: From<SqlError>,
    {
        transactional(self, result_kind(), async { body().await }).await
    }

    fn enter(self) -> Result<CallGuard, SqlError> {
        let (outer, role) = match (Frame::current(), self.propagation) {
            (Some(outer), Propagation::Required) => (outer, Role::Joined),
            (Some(outer), Propagation::Nested) => (outer, Role::Savepoint),
            (outer, _) => {
                let outer = outer.map(|outer| outer.session);
                let replica = self.replica && outer.as_ref().is_none_or(|it| it.options.replica);
                let session = Arc::new(Session::new(Self { replica, ..self }, outer));
                let frame = Frame { scope: session.root(), session, read_only: self.read_only };
                return Ok(CallGuard { frame, role: Some(Role::Owner) });
            }
        };
        if let Some(wanted) = self.isolation
            && self.isolation > outer.session.options.isolation
        {
            let message = format!(
                "isolation {wanted:?} cannot be had inside a transaction that did not ask for \
                 it; ask on the outer one, or use `requires_new`"
            );
            let error = SqlError::new(SqlErrorKind::Transaction, message);
            if role == Role::Joined {
                outer.scope.doom(&error);
            }
            return Err(error);
        }
        let scope = if role == Role::Joined { outer.scope } else { Scope::under(outer.scope) };
        let read_only = outer.read_only || self.read_only;
        Ok(CallGuard {
            frame: Frame { session: outer.session, scope, read_only },
            role: Some(role),
        })
    }
}

/// What a transactional call does to the transaction that it is in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Owner,
    Savepoint,
    Joined,
}

/// Ends a transactional call exactly once, however it is left.
struct CallGuard {
    frame: Frame,
    role: Option<Role>,
}

impl CallGuard {
    /// Fails if `succeeded` and the work is not kept, or if it failed and some of it is.
    async fn leave(mut self, succeeded: bool) -> Result<(), SqlError> {
        if !succeeded {
            // Waiting frees the locks before the caller goes on.
            return match self.abandon("returned an error") {
                Some(pending) => pending.await.unwrap_or(Ok(())),
                None => Ok(()),
            };
        }
        let Frame { session, scope, .. } = &self.frame;
        match self.role.take() {
            Some(Role::Owner) => {
                let owner = session.owner();
                let pending = session.end(true);
                // Without a worker to judge, no statement ran.
                if pending.is_none() {
                    scope.check()?;
                }
                after_commit::finish(pending, session.held_work(), owner).await
            }
            Some(Role::Savepoint) => {
                let verdict = scope.check();
                session.end_savepoint(scope, verdict.is_ok());
                verdict
            }
            Some(Role::Joined) | None => scope.check(),
        }
    }

    fn abandon(&mut self, how: &str) -> Option<PendingVerdict> {
        let role = self.role.take()?;
        let Frame { session, scope, .. } = &self.frame;
        let message = format!("a transactional call inside it {how}");
        scope.doom(&SqlError::new(SqlErrorKind::Transaction, message));
        match role {
            Role::Owner => return session.end(false),
            Role::Savepoint => session.end_savepoint(scope, false),
            Role::Joined => {}
        }
        None
    }
}

impl Drop for CallGuard {
    fn drop(&mut self) {
        self.abandon("panicked or was cancelled");
    }
}
