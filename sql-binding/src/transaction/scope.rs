//! Whether a transaction or a savepoint has failed, which callers and the worker both see.

use std::future::poll_fn;
use std::iter;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::task::Poll;

use futures_util::task::AtomicWaker;

use crate::{SqlError, SqlErrorKind};

/// What stands or falls together: a whole transaction, or one savepoint of it.
#[derive(Default)]
pub(super) struct Scope {
    pub(super) parent: Option<Arc<Scope>>,
    /// The first failure. A doomed scope runs nothing more and can only roll back.
    doom: OnceLock<SqlError>,
    ended: AtomicBool,
    /// In the outermost scope: the worker, while a statement runs.
    worker: AtomicWaker,
    /// In the outermost scope: whether the latest failure that doomed a scope was a conflict.
    conflicted: AtomicBool,
    /// In the outermost scope: whether a rollback may have left something.
    may_have_lasted: AtomicBool,
}

impl Scope {
    pub(super) fn under(parent: Arc<Self>) -> Arc<Self> {
        Arc::new(Self { parent: Some(parent), ..Self::default() })
    }

    /// This scope, then those around it.
    pub(super) fn outwards(self: &Arc<Self>) -> impl Iterator<Item = &Arc<Self>> {
        iter::successors(Some(self), |scope| scope.parent.as_ref())
    }

    pub(super) fn is_within(self: &Arc<Self>, outer: &Arc<Self>) -> bool {
        self.outwards().any(|scope| Arc::ptr_eq(scope, outer))
    }

    pub(super) fn doom(&self, cause: &SqlError) {
        self.doom.get_or_init(|| {
            let cause = cause.rollback_cause().unwrap_or(cause);
            // A call that passes on the failure of a `nested` part adds no cause of its own.
            if cause.kind() != SqlErrorKind::Transaction {
                let is_conflict = cause.kind() == SqlErrorKind::Conflict;
                self.root().conflicted.store(is_conflict, Ordering::Release);
            }
            cause.clone()
        });
        self.root().worker.wake();
    }

    pub(super) fn note_lasting_write(&self) {
        self.root().may_have_lasted.store(true, Ordering::Release);
    }

    pub(super) fn may_have_lasted(&self) -> bool {
        self.root().may_have_lasted.load(Ordering::Acquire)
    }

    /// For a transaction that has failed: whether a conflict did that, and nothing of it is stored.
    pub(super) fn may_repeat(&self) -> bool {
        self.conflicted.load(Ordering::Acquire) && !self.may_have_lasted()
    }

    fn root(&self) -> &Self {
        self.parent.as_ref().map_or(self, |parent| parent.root())
    }

    /// Waits until `check` fails, and tells whether the whole transaction is doomed. Only the
    /// worker may wait.
    pub(super) async fn doomed(self: &Arc<Self>) -> bool {
        poll_fn(|cx| {
            self.root().worker.register(cx.waker());
            let doomed = self.outwards().any(|scope| scope.doom.get().is_some());
            if doomed { Poll::Ready(self.root().doom.get().is_some()) } else { Poll::Pending }
        })
        .await
    }

    pub(super) fn own_failure(&self) -> Option<&SqlError> {
        self.doom.get()
    }

    /// Fails if this scope or one around it is doomed.
    pub(super) fn check(self: &Arc<Self>) -> Result<(), SqlError> {
        let cause = self.outwards().find_map(|scope| scope.doom.get());
        cause.map_or(Ok(()), |cause| Err(SqlError::rolled_back(cause.clone())))
    }

    pub(super) fn end(&self) {
        self.ended.store(true, Ordering::Release);
    }

    pub(super) fn has_ended(self: &Arc<Self>) -> bool {
        self.outwards().any(|scope| scope.ended.load(Ordering::Acquire))
    }
}
