//! What the connections of one host tell it.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use tokio::sync::Notify;

#[derive(Default)]
pub(super) struct Hints {
    /// Told whenever a request is done with its connection. Whoever it wakes has to look again.
    pub freed: Notify,
    requires_http1: AtomicBool,
}

impl Hints {
    /// Notes it if `error` is the server's `HTTP_1_1_REQUIRED`.
    pub(super) fn note(&self, error: &h2::Error) {
        if error.is_remote() && error.reason() == Some(h2::Reason::HTTP_1_1_REQUIRED) {
            self.requires_http1.store(true, Relaxed);
        }
    }

    pub(super) fn requires_http1(&self) -> bool {
        self.requires_http1.load(Relaxed)
    }
}
