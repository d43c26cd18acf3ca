//! The one place that knows whether a server may have acted on a request.
//!
//! Three stages send a request again: the exchange after a refusal or on a stale connection, retry
//! after a failure, and authentication after a 401. Each asks here first. The evidence is kept
//! beside the call and not in its outcome, which an interceptor may replace or never wait for.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use http::Method;
use parking_lot::Mutex;
use url::Url;

use crate::transport::{Fate, Redirected};
use crate::{ErrorKind, HttpError, Request};

/// Tags a request that does no harm twice, though its verb does not say so.
#[derive(Clone)]
pub(crate) struct Idempotent;

/// What a request, its redirects and its retries have done so far.
#[derive(Default)]
pub(super) struct Effect {
    /// Whether the request has come as far as the transport.
    was_tried: AtomicBool,
    /// Never cleared: a later refusal does not undo an earlier sending.
    may_have_acted: AtomicBool,
    /// Whether a client of the user's has followed a redirect, which may have been a 303.
    has_unseen_redirect: AtomicBool,
    /// Where the latest attempt has come to, if a redirect has sent it to fetch its result.
    sequel: Mutex<Option<Box<(Method, Url)>>>,
}

/// How a request goes on after a 401.
pub(super) enum Resumption {
    /// Nothing was done with it, so it goes again.
    FromStart,
    /// It was carried out. Only the request for its result goes again.
    AtSequel(Box<(Method, Url)>),
    /// Its body is spent, or it may have been carried out.
    Impossible,
}

impl Effect {
    /// Starts to watch one sending.
    pub(super) fn watch(&self) -> Sending<'_> {
        self.was_tried.store(true, Relaxed);
        Sending { effect: self, has_left: AtomicBool::new(false) }
    }

    pub(super) fn start_attempt(&self) {
        *self.sequel.lock() = None;
    }

    /// Notes that a redirect has made `request` the next. One that `drops_body` says that the last
    /// was carried out (RFC 9110 15.4.4).
    pub(super) fn redirected(&self, request: &Request, drops_body: bool) {
        let mut sequel = self.sequel.lock();
        if drops_body || sequel.is_some() {
            *sequel = Some(Box::new((request.method().clone(), request.url().clone())));
        }
    }

    /// Whether a retry of a request with this `verb` cannot do its work twice. `error` is how the
    /// attempt ended, or `None` if it got a response. `is_over` is false if it may still be running.
    pub(super) fn allows_retry(
        &self,
        verb: &Method,
        error: Option<&HttpError>,
        is_over: bool,
    ) -> bool {
        // If an interceptor kept the request from the transport, there is only its word to go by.
        let is_harmless = |error: &HttpError| {
            self.was_tried.load(Relaxed)
                || matches!(error.kind(), ErrorKind::Connect | ErrorKind::NoInstance)
        };
        verb.is_idempotent()
            || is_over && !self.may_have_acted.load(Relaxed) && error.is_some_and(is_harmless)
    }

    pub(super) fn resumption(&self, request: &Request) -> Resumption {
        let is_unsure = self.has_unseen_redirect.load(Relaxed) && !request.method().is_idempotent();
        match self.sequel.lock().take() {
            Some(sequel) => Resumption::AtSequel(sequel),
            None if request.is_repeatable() && !is_unsure => Resumption::FromStart,
            None => Resumption::Impossible,
        }
    }
}

/// One sending. Unless it ends in proof to the contrary, a request that has left may have acted.
pub(super) struct Sending<'a> {
    effect: &'a Effect,
    /// For the transport to set.
    pub has_left: AtomicBool,
}

impl Sending<'_> {
    pub(super) fn answered<B>(self, response: &http::Response<B>) {
        if response.extensions().get::<Redirected>().is_some() {
            self.effect.has_unseen_redirect.store(true, Relaxed);
        } else if matches!(response.status().as_u16(), 307 | 308 | 401) {
            // Each of these asks for the same request again: elsewhere, or with credentials.
            self.has_left.store(false, Relaxed);
        }
    }

    /// Whether `request` may go again at once, even if the method has no retries.
    pub(super) fn failed(self, fate: Fate, request: &Request) -> bool {
        if matches!(fate, Fate::Unsent | Fate::Refused | Fate::Surplus) {
            self.has_left.store(false, Relaxed);
        }
        let is_safe = match fate {
            Fate::Refused | Fate::Surplus => true,
            Fate::Stale => {
                request.method().is_idempotent() || request.tag::<Idempotent>().is_some()
            }
            Fate::Unsent | Fate::Unknown => false,
        };
        is_safe && request.is_repeatable()
    }
}

impl Drop for Sending<'_> {
    fn drop(&mut self) {
        if *self.has_left.get_mut() {
            self.effect.may_have_acted.store(true, Relaxed);
        }
    }
}
