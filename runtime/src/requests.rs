//! The requests that one server has under way.
//!
//! A `watch` channel could do this, but it would take several locks for each request. Here a
//! request only counts itself, until someone waits. Both sides write their own field before they
//! read the other's, all in one order, so the last request sees the waiter or the waiter sees no
//! request.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use beanpole_container::Scope;
use parking_lot::Mutex;
use tokio::sync::Notify;

use crate::closing::close_later;

/// Counts requests, and can tell them to give up.
#[derive(Debug, Default)]
pub struct Requests {
    open: AtomicUsize,
    is_awaited: AtomicBool,
    is_cut: AtomicBool,
    changed: Notify,
    /// The scopes of the responses that are being sent in pieces, by a number of their own. A client
    /// that has stopped reading keeps its response from being polled, and so from hearing of a cut.
    streams: Mutex<HashMap<usize, Scope>>,
    last_stream: AtomicUsize,
}

impl Requests {
    pub(crate) fn begin(self: &Arc<Self>) -> Serving {
        self.open.fetch_add(1, SeqCst);
        Serving { all: self.clone(), stream: None }
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.open.load(SeqCst) == 0
    }

    /// Waits for a moment at which none is under way.
    pub async fn idle(&self) {
        self.is_awaited.store(true, SeqCst);
        self.until(|| self.is_idle()).await;
    }

    /// Tells those under way, and all later ones, to give up.
    pub fn cut_short(&self) {
        self.is_cut.store(true, SeqCst);
        self.changed.notify_waiters();
        let streams = std::mem::take(&mut *self.streams.lock());
        streams.values().for_each(|scope| close_later(scope, || ()));
    }

    async fn until(&self, holds: impl Fn() -> bool) {
        loop {
            // It hears `notify_waiters` from the moment that it is made.
            let changed = self.changed.notified();
            if holds() {
                return;
            }
            changed.await;
        }
    }
}

/// One request, which is under way until this and its clones are dropped.
pub struct Serving {
    all: Arc<Requests>,
    stream: Option<usize>,
}

impl Serving {
    /// Whether it has been told to give up.
    #[must_use]
    pub fn is_cut(&self) -> bool {
        self.all.is_cut.load(SeqCst)
    }

    /// Ends when it is told to give up.
    pub fn until_cut(&self) -> impl Future<Output = ()> + use<> {
        let all = self.all.clone();
        async move { all.until(|| all.is_cut.load(SeqCst)).await }
    }

    /// Notes that the response is being sent in pieces, so that a cut closes its scope.
    pub fn streams(&mut self, scope: &Scope) {
        if self.stream.is_none() {
            let number = self.all.last_stream.fetch_add(1, SeqCst);
            self.all.streams.lock().insert(number, scope.clone());
            self.stream = Some(number);
        }
    }
}

impl Clone for Serving {
    fn clone(&self) -> Self {
        self.all.begin()
    }
}

impl Drop for Serving {
    fn drop(&mut self) {
        // Dropping a scope drops beans, which is not for under a lock.
        let scope = self.stream.and_then(|number| self.all.streams.lock().remove(&number));
        drop(scope);
        if self.all.open.fetch_sub(1, SeqCst) == 1 && self.all.is_awaited.load(SeqCst) {
            self.all.changed.notify_waiters();
        }
    }
}
