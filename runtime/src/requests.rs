//! The requests that one server has under way.
//!
//! A `watch` channel could do this, but it would take several locks for each request. Here a
//! request only counts itself, until someone waits. Both sides write their own field before they
//! read the other's, all in one order, so the last request sees the waiter or the waiter sees no
//! request.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use tokio::sync::Notify;

/// Counts requests, and can tell them to give up.
#[derive(Debug, Default)]
pub struct Requests {
    open: AtomicUsize,
    is_awaited: AtomicBool,
    is_cut: AtomicBool,
    changed: Notify,
}

impl Requests {
    pub(crate) fn begin(self: &Arc<Self>) -> Serving {
        self.open.fetch_add(1, SeqCst);
        Serving(self.clone())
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
pub struct Serving(Arc<Requests>);

impl Serving {
    /// Whether it has been told to give up.
    #[must_use]
    pub fn is_cut(&self) -> bool {
        self.0.is_cut.load(SeqCst)
    }

    /// Ends when it is told to give up.
    pub fn until_cut(&self) -> impl Future<Output = ()> + use<> {
        let all = self.0.clone();
        async move { all.until(|| all.is_cut.load(SeqCst)).await }
    }
}

impl Clone for Serving {
    fn clone(&self) -> Self {
        self.0.begin()
    }
}

impl Drop for Serving {
    fn drop(&mut self) {
        if self.0.open.fetch_sub(1, SeqCst) == 1 && self.0.is_awaited.load(SeqCst) {
            self.0.changed.notify_waiters();
        }
    }
}
