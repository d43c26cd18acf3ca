//! Keeping the current token of each tenant, and renewing it.
//!
//! # Invariants
//!
//! - A tenant has one fetch at a time. The exception is a fetch that may be standing still, since
//!   its thread or runtime is stopped: a call then begins another in its place.
//! - A fetch goes on if its caller leaves, and stores what it gets for the next.
//!   It ends at its own time limit, or when its kind has no client left.
//! - A tenant's state is never locked across an await.
//! - Each token that is stored has a new [`Generation`]. A 401 refuses only the generation that it
//!   was sent with, so any number of them for one token cause one fetch.
//! - A failure is shared by the callers that were waiting for that fetch, and by those that come
//!   during the pause after it.
//! - A token that is due for renewal, but has neither ended nor been refused, serves on while
//!   another call renews it, and after that has failed.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use beanpole_container::__private::outside_request;
use beanpole_container::BoxError;
use beanpole_container::proxy::Method;
use parking_lot::Mutex;
use tokio::time::{Instant, timeout_at};
use tokio_util::sync::CancellationToken;

use super::credential::Credential;
use super::fetch::{Fetch, Started};
use super::pause::{self, Futility};
use super::provider::{TokenProvider, TokenRequest};
use super::waiters::{WAITERS, Waiters, waiters};
use crate::clock::after;
use crate::tenants::{Tenant, Tenants};
use crate::{ErrorKind, HttpError};

/// The shortest wait after a renewal has failed, while the old token still serves.
const RENEWAL_PAUSE: Duration = Duration::from_secs(1);
/// How long a fetch may take, unless the method that began it has a longer timeout.
const FETCH_TIMEOUT: Duration = Duration::from_secs(60);

/// Counts tokens, so that a caller can tell whether a new one has come since it looked.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Generation(u64);

type Fetched = Result<(Generation, Credential), HttpError>;

/// The current tokens of one kind.
pub(crate) struct Tokens {
    kind: String,
    provider: Arc<dyn TokenProvider>,
    /// Whether they come from `http.oauth2.*`, which gives the same token whatever the origin.
    pub is_configured: bool,
    tenants: Tenants<Mutex<TenantToken>>,
    /// Ends the fetches that are under way.
    dropped: CancellationToken,
}

/// The current token of one tenant.
#[derive(Default)]
struct TenantToken {
    generation: Generation,
    token: Option<Credential>,
    /// Whether a server refused the last token that was fetched.
    is_refused: bool,
    /// Set if the latest fetch failed.
    failure: Option<Failure>,
    fetch: Option<Fetch>,
    /// By the address of the method's description.
    futile: HashMap<usize, Futility>,
}

struct Failure {
    error: HttpError,
    in_a_row: u32,
    paused_until: Instant,
}

/// One call's hold on its tenant's token.
pub(crate) struct TokenHandle<'a> {
    tokens: &'a Tokens,
    owner: Tenant,
    tenant: Arc<Mutex<TenantToken>>,
}

impl Tokens {
    pub(crate) fn new(
        kind: String,
        provider: Arc<dyn TokenProvider>,
        is_configured: bool,
        max_tenants: usize,
    ) -> Self {
        let tenants = Tenants::new(max_tenants, Mutex::default);
        let dropped = CancellationToken::new();
        Self { kind, provider, is_configured, tenants, dropped }
    }

    pub(crate) fn of(&self, owner: Tenant) -> TokenHandle<'_> {
        TokenHandle { tokens: self, tenant: self.tenants.get(&owner), owner }
    }

    /// Whether the current call was made by this kind's provider, and so cannot wait for its token.
    pub(crate) fn is_being_provided(&self) -> bool {
        WAITERS.try_with(|waiters| waiters.providers.contains(&self.kind)).unwrap_or(false)
    }
}

impl Drop for Tokens {
    fn drop(&mut self) {
        self.dropped.cancel();
    }
}

impl TokenHandle<'_> {
    /// Notes that `method` got a 401 for the token of `generation`, and says whether the next
    /// [`get`](Self::get) gives another. It does not if that has lately been of no help.
    pub(crate) fn refuse(&self, generation: Generation, method: &Method) -> bool {
        let mut tenant = self.tenant.lock();
        if tenant.generation != generation {
            return true;
        }
        tenant.is_refused |= !tenant.futile.get(&address(method)).is_some_and(Futility::is_paused);
        tenant.is_refused
    }

    /// Notes whether a 401 of `method` is known to have been cured by a new token.
    pub(crate) fn note_renewal(&self, method: &Method, has_helped: bool) {
        let futile = &mut self.tenant.lock().futile;
        if has_helped {
            futile.remove(&address(method));
        } else {
            futile.entry(address(method)).or_insert_with(Futility::new).note();
        }
    }

    /// A token and its generation. `limit` is how long this call waits for one.
    pub(crate) async fn get(&self, limit: Duration) -> Fetched {
        if let Some(settled) = self.tenant.lock().settled(false) {
            return settled;
        }
        timeout_at(after(limit), Box::pin(self.wait(limit))).await.unwrap_or_else(|_| {
            let old = self.tenant.lock().still_valid();
            old.ok_or_else(|| failure(&self.tokens.kind, too_slow(limit)))
        })
    }

    async fn wait(&self, limit: Duration) -> Fetched {
        let waiters = waiters();
        let mut has_waited = false;
        let started = loop {
            let ended = {
                let mut tenant = self.tenant.lock();
                if let Some(settled) = tenant.settled(has_waited) {
                    return settled;
                }
                let fetch = tenant.fetch.as_ref().filter(|fetch| fetch.can_be_awaited(&waiters));
                let Some(fetch) = fetch else { break self.start(&mut tenant, &waiters, limit) };
                if let Some(old) = tenant.still_valid() {
                    return Ok(old);
                }
                fetch.ended.clone()
            };
            ended.cancelled().await;
            has_waited = true;
        };
        started.await
    }

    fn start(
        &self,
        tenant: &mut TenantToken,
        waiters: &Waiters,
        limit: Duration,
    ) -> Started<Fetched> {
        let kind = self.tokens.kind.clone();
        let Tenant { key, origin } = self.owner.clone();
        let provider = Arc::clone(&self.tokens.provider);
        let dropped = self.tokens.dropped.clone();
        let state = Arc::clone(&self.tenant);
        let is_refresh = tenant.is_refused;
        let limit = limit.max(FETCH_TIMEOUT);
        let mut inherited = waiters.clone();
        inherited.providers.push(kind.clone());
        let work = async move {
            let request = TokenRequest {
                kind: &kind,
                key: key.as_deref(),
                origin: origin.as_deref(),
                is_refresh,
            };
            // Every request gets this token, so it must owe nothing to the one that fetches it.
            let token = outside_request(async { provider.token(&request).await });
            let token = match timeout_at(after(limit), dropped.run_until_cancelled(token)).await {
                Ok(Some(token)) => token,
                Ok(None) => return Err(failure(&kind, "its clients are gone".into())),
                Err(_) => Err(too_slow(limit)),
            };
            let outcome = token.and_then(Credential::new).map_err(|cause| failure(&kind, cause));
            state.lock().store(outcome)
        };
        let (fetch, started) = Fetch::start(waiters, WAITERS.scope(inherited, work));
        tenant.fetch = Some(fetch);
        started
    }
}

fn address(method: &Method) -> usize {
    std::ptr::from_ref(method).addr()
}

fn too_slow(limit: Duration) -> BoxError {
    format!("no token came within {limit:?}").into()
}

fn failure(kind: &str, cause: BoxError) -> HttpError {
    HttpError::caused(ErrorKind::Authentication, &format!("cannot get a `{kind}` token"), cause)
}

impl TenantToken {
    /// The answer for a caller, unless it needs a fetch. One that `has_waited` for a fetch shares
    /// its failure.
    fn settled(&self, has_waited: bool) -> Option<Fetched> {
        if let Some(token) = &self.token
            && !self.is_refused
            && !token.is_due_for_renewal()
        {
            return Some(Ok((self.generation, token.clone())));
        }
        let failure = self.failure.as_ref()?;
        (has_waited || Instant::now() < failure.paused_until)
            .then(|| self.still_valid().ok_or_else(|| failure.error.clone()))
    }

    /// The token, if a server would take it, though it may be due for renewal.
    fn still_valid(&self) -> Option<(Generation, Credential)> {
        let token = self.token.as_ref().filter(|token| !self.is_refused && !token.has_ended())?;
        Some((self.generation, token.clone()))
    }

    /// Keeps the outcome of a fetch, and gives the answer for the call that began it.
    fn store(&mut self, outcome: Result<Credential, HttpError>) -> Fetched {
        let error = match outcome {
            Ok(token) => {
                self.generation.0 += 1;
                self.token = Some(token.clone());
                self.is_refused = false;
                self.failure = None;
                return Ok((self.generation, token));
            }
            Err(error) => error,
        };
        let in_a_row = self.failure.as_ref().map_or(1, |last| last.in_a_row.saturating_add(1));
        let mut pause = pause::after_failure(&error, in_a_row);
        let old = self.still_valid();
        if old.is_some() {
            tracing::warn!(target: "beanpole::http", %error, "a token that is about to expire stays in use");
            pause = pause.max(RENEWAL_PAUSE);
        }
        self.failure = Some(Failure { error: error.clone(), in_a_row, paused_until: after(pause) });
        old.ok_or(error)
    }
}
