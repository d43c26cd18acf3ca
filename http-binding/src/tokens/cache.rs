//! Keeping the current token of each tenant, and renewing it.
//!
//! # Invariants
//!
//! - A tenant has one fetch at a time, under `fetching`. The exception is a call that the fetching
//!   thread is itself blocked on, which fetches beside it, since to wait would be a deadlock.
//! - `latest` is never locked across an await, so a token that is in date is read without waiting.
//! - Each outcome that is stored has a new [`Generation`]. A 401 refuses only the generation that
//!   it was sent with, so any number of them for one token cause one fetch.
//! - A failure is shared by the callers that were waiting for that fetch. Later ones fetch again.
//! - A token that is due for renewal, but has neither ended nor been refused, serves on while
//!   another call renews it, and after that has failed.
//! - The fetch runs in its caller's future. If that is dropped, nothing is stored and the next in
//!   line fetches.

use std::sync::Arc;
use std::thread::{self, ThreadId};
use std::time::Duration;

use beanpole_container::__private::outside_request;
use beanpole_container::BoxError;
use http::{HeaderName, HeaderValue};
use parking_lot::Mutex;
use tokio::time::Instant;

use super::provider::{Token, TokenProvider, TokenRequest};
use super::waiters::{WAITERS, waiters};
use crate::clock::{after, later};
use crate::tenants::Tenants;
use crate::text::header::header;
use crate::{ErrorKind, HttpError, Request};

/// The wait after a renewal has failed, while the old token still serves.
const RENEWAL_PAUSE: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub(crate) struct Credential {
    name: HeaderName,
    value: HeaderValue,
    validity: Option<Validity>,
}

#[derive(Clone, Copy)]
struct Validity {
    renew_at: Instant,
    ends_at: Instant,
}

/// Counts fetches, so that a caller can tell whether one has ended since it looked.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Generation(u64);

#[derive(Default)]
struct LatestFetch {
    generation: Generation,
    outcome: Option<Result<Credential, HttpError>>,
    /// Whether a server refused the last token that was fetched.
    is_refused: bool,
}

/// The current tokens of one kind.
pub(crate) struct Tokens {
    kind: String,
    provider: Arc<dyn TokenProvider>,
    tenants: Tenants<TenantToken>,
}

/// The current token of one tenant.
#[derive(Default)]
struct TenantToken {
    latest: Mutex<LatestFetch>,
    fetching: tokio::sync::Mutex<()>,
    /// The thread on which the latest fetch began.
    fetcher: Mutex<Option<ThreadId>>,
}

/// One call's hold on its tenant's token.
pub(crate) struct TokenHandle<'a> {
    tokens: &'a Tokens,
    key: Option<Arc<str>>,
    tenant: Arc<TenantToken>,
}

impl Tokens {
    pub(crate) fn new(kind: String, provider: Arc<dyn TokenProvider>, max_tenants: usize) -> Self {
        Self { kind, provider, tenants: Tenants::new(max_tenants) }
    }

    pub(crate) fn of(&self, key: Option<Arc<str>>) -> TokenHandle<'_> {
        TokenHandle { tokens: self, tenant: self.tenants.get(key.as_ref()), key }
    }

    /// Whether the current call was made by this kind's provider, and so cannot wait for its token.
    pub(crate) fn is_being_provided(&self) -> bool {
        WAITERS.try_with(|waiters| waiters.providers.contains(&self.kind)).unwrap_or(false)
    }
}

impl TokenHandle<'_> {
    /// Has the next call fetch a token, unless one has come since `generation`.
    pub(crate) fn refuse(&self, generation: Generation) {
        let mut latest = self.tenant.latest.lock();
        latest.is_refused |= latest.generation == generation;
    }

    /// A token and its generation. `refused` is the generation of one that got a 401.
    pub(crate) async fn get(
        &self,
        refused: Option<Generation>,
        limit: Duration,
    ) -> Result<(Generation, Credential), HttpError> {
        let seen = {
            let mut latest = self.tenant.latest.lock();
            latest.is_refused |= refused == Some(latest.generation);
            let seen = refused.unwrap_or(latest.generation);
            if let Some(settled) = latest.settled(seen) {
                return settled;
            }
            seen
        };
        let fetch = tokio::time::timeout_at(after(limit), Box::pin(self.fetch(seen)));
        fetch.await.unwrap_or_else(|_| {
            let error = self.failure(format!("no token came within {limit:?}").into());
            self.tenant.latest.lock().put_off_renewal(&error).ok_or(error)
        })
    }

    async fn fetch(&self, seen: Generation) -> Result<(Generation, Credential), HttpError> {
        let mut waiters = waiters();
        let fetcher = *self.tenant.fetcher.lock();
        let _lock = match self.tenant.fetching.try_lock() {
            Ok(lock) => Some(lock),
            // That fetch cannot go on while its thread waits for this call.
            Err(_) if fetcher.is_some_and(|thread| waiters.threads.contains(&thread)) => None,
            Err(_) => {
                if let Some(old) = self.tenant.latest.lock().still_valid() {
                    return Ok(old);
                }
                Some(self.tenant.fetching.lock().await)
            }
        };
        let is_refresh = {
            let latest = self.tenant.latest.lock();
            if let Some(settled) = latest.settled(seen) {
                return settled;
            }
            latest.is_refused
        };
        *self.tenant.fetcher.lock() = waiters.threads.is_empty().then(|| thread::current().id());
        waiters.providers.push(self.tokens.kind.clone());
        let request =
            TokenRequest { kind: &self.tokens.kind, key: self.key.as_deref(), is_refresh };
        // Every request gets this token, so it must owe nothing to the one that fetches it.
        let token = outside_request(async { self.tokens.provider.token(&request).await });
        let token = WAITERS.scope(waiters, token).await;
        let outcome = token.and_then(Credential::new).map_err(|cause| self.failure(cause));

        let mut latest = self.tenant.latest.lock();
        if let Some(old) = outcome.as_ref().err().and_then(|it| latest.put_off_renewal(it)) {
            return Ok(old);
        }
        latest.generation.0 += 1;
        latest.is_refused &= outcome.is_err();
        latest.outcome = Some(outcome.clone());
        outcome.map(|credential| (latest.generation, credential))
    }

    fn failure(&self, cause: BoxError) -> HttpError {
        let context = format!("cannot get a `{}` token", self.tokens.kind);
        HttpError::caused(ErrorKind::Authentication, &context, cause)
    }
}

impl LatestFetch {
    /// The answer for a caller that last looked at generation `seen`, unless it must fetch. Callers
    /// that were waiting share a failure; later ones try again.
    fn settled(&self, seen: Generation) -> Option<Result<(Generation, Credential), HttpError>> {
        match self.outcome.as_ref()? {
            Ok(token)
                if self.is_refused
                    || token.validity.is_some_and(|it| it.renew_at <= Instant::now()) =>
            {
                None
            }
            Ok(token) => Some(Ok((self.generation, token.clone()))),
            Err(error) => (seen != self.generation).then(|| Err(error.clone())),
        }
    }

    /// The token, if a server would take it, though it may be due for renewal.
    fn still_valid(&self) -> Option<(Generation, Credential)> {
        let token = self.outcome.as_ref()?.as_ref().ok().filter(|_| !self.is_refused)?;
        let is_valid = token.validity.is_none_or(|validity| Instant::now() < validity.ends_at);
        is_valid.then(|| (self.generation, token.clone()))
    }

    /// The same after a fetch has failed, which is then not tried again at once.
    fn put_off_renewal(&mut self, error: &HttpError) -> Option<(Generation, Credential)> {
        let old = self.still_valid()?;
        if let Some(Ok(Credential { validity: Some(validity), .. })) = &mut self.outcome {
            validity.renew_at = after(RENEWAL_PAUSE).clamp(validity.renew_at, validity.ends_at);
        }
        tracing::warn!(target: "beanpole::http", %error, "a token that is about to expire stays in use");
        Some(old)
    }
}

impl Credential {
    fn new(token: Token) -> Result<Self, BoxError> {
        let (name, mut value) = header(&token.name, &token.value)?;
        value.set_sensitive(true);
        let validity = |renew_at| Validity { renew_at, ends_at: later(renew_at, token.reserve) };
        Ok(Self { name, value, validity: token.lifetime.map(after).map(validity) })
    }

    pub(crate) fn sign(self, mut request: Request) -> Result<Request, HttpError> {
        request.0.headers.try_insert(self.name, self.value).map_err(HttpError::invalid)?;
        Ok(request)
    }
}
